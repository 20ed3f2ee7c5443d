"""Study, model and data files, from the bytes on disk to the result."""

import shutil
import textwrap

import numpy as np
import pytest
from driver import contents

COPY = """
    model:
      state: {n: 0}
      parameters: {gain: 1}
      step:
        - map: {n: gain*n}
    space: {grid: [5, 3]}
    initial:
      n: {file: field.csv}
    time: {end: 1}
"""
FIELD = np.random.default_rng(1).uniform(-1, 1, (3, 5))
SMALL = "# taxa de crescimento intrínseca\nmodel: logistic\nparameters:\n  r: 2.5\n  K: 1\n"
SMALL += "initial:\n  n: 0.5\ntime:\n  end: 1\n"


def table(rows, separator=",", mark="."):
    lines = [separator.join(repr(float(value)).replace(".", mark) for value in row) for row in rows]
    return "\n".join(lines) + "\n"


@pytest.mark.sanitize
def test_each_rank_reads_its_own_part_of_a_raster(popdyn):
    np.savetxt(popdyn.folder / "field.csv", FIELD, delimiter=",")
    assert np.array_equal(popdyn.same_bits(COPY, ranks=(4,))["final/n"], FIELD)


@pytest.mark.sanitize
@pytest.mark.parametrize("ranks", [1, 4])
def test_neighbours_in_a_raster_wrap_round_a_periodic_grid(popdyn, ranks):
    """One Euler step, against fluxes through faces with the harmonic mean of their two cells."""
    n, spread = np.random.default_rng(2).uniform(0.5, 1, (2, 36, 40))
    popdyn.write("n.csv", table(n))
    popdyn.write("spread.csv", table(spread))
    study = """
        model:
          state: {n: {file: n.csv}}
          parameters: {D: {file: spread.csv}}
          rates: {}
          diffusion: {n: D}
        space: {grid: [40, 36], boundary: periodic}
        time: {end: 0.1, dt: 0.1, method: euler}
    """
    gain = sum(
        2 / (1 / spread + 1 / np.roll(spread, shift, axis)) * (np.roll(n, shift, axis) - n)
        for axis in (0, 1)
        for shift in (-1, 1)
    )
    assert popdyn.run(study, ranks=ranks)["final/n"][()] == pytest.approx(n + 0.1 * gain, rel=1e-13)


@pytest.mark.sanitize
def test_an_esri_grid_has_north_at_the_top_and_no_data_as_walls(popdyn):
    saved = FIELD.copy()
    saved[0, 1] = -9999
    header = "ncols 5\nnrows 3\nxllcorner 0\nyllcorner 0\ncellsize 1\nNODATA_value -9999\n"
    popdyn.write("field.csv", header + table(saved[::-1], " "))
    assert "field.csv:9: a value is missing" in popdyn.refusal(COPY)
    result = popdyn.run(COPY, "--set", "space.mask={file: field.csv}", ranks=2)
    assert np.array_equal(result["final/n"], np.where(saved == -9999, 0, saved))


def test_a_raster_from_a_european_spreadsheet(popdyn):
    text = "Densité 2024;;;;\n;;;;\na;b;c;d;e\n" + table(FIELD, ";", ",")
    popdyn.write("field.csv", text.replace("\n", "\r\n").encode("utf-16"))
    assert np.array_equal(popdyn.run(COPY)["final/n"], FIELD)


@pytest.mark.sanitize
@pytest.mark.parametrize("space", ["space: {grid: [5, 3]}", ""], ids=["grid", "point"])
def test_a_run_continues_from_an_earlier_result(popdyn, space):
    study = f"""
        model: fast_predator
        parameters: {{mu_h: 0.3, mu_p: 0.1}}
        {space}
        initial:
          h: uniform(0.1, 0.3)
        time: {{end: 10}}
    """
    first = popdyn.run(study).filename
    initial = f"initial={{h: {{file: {first}}}, p: {{file: {first}}}}}"
    second = popdyn.run(study, "--set", initial, ranks=2)
    whole = popdyn.run(study, "--set", "time.end=20")
    assert contents(second["final"]) == contents(whole["final"])
    message = popdyn.refusal(study, "--set", initial, "--set", "initial.p.variable=P")
    assert "has no variable 'P'; did you mean 'p'?" in message


@pytest.mark.sanitize
def test_a_bad_edge_is_reported_once_with_its_line(popdyn):
    popdyn.write("edges.csv", "source,target,weight\n0,1,0.75\n\n0,2,0.5\n")
    study = "{model: metapopulation, space: {network: {file: edges.csv}}, time: {end: 1}}"
    message = popdyn.refusal(study, ranks=3)
    assert message.count("edges.csv:4:5: the weights from site 0 add up to 1.25") == 1


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_study_in_any_encoding(popdyn, encoding):
    saved = SMALL.replace("2.5", "5 × (1 – 0.5)").replace("\n", "\r\n").encode(encoding)
    assert popdyn.run(saved)["final/n"][()] == 0.625


def test_an_error_shows_the_line_and_a_caret(popdyn):
    message = popdyn.refusal(SMALL.replace("n: 0.5", "n: 0.5*k + 1").encode("utf-16"))
    assert "study.yaml:7:10: unknown name 'k'; did you mean 'K'?\n" in message
    assert "\n      n: 0.5*k + 1\n             ^" in message


def test_the_stored_study_runs_again_from_another_folder(popdyn):
    (popdyn.folder / "project").mkdir()
    popdyn.write("project/field.csv", table(FIELD))
    popdyn.write(
        "project/mine.yaml",
        """
        description: |
          Grows by λ.

          Nothing else.
        state: {n: {file: field.csv}}
        parameters: {λ: 1}
        step: [{map: {n: λ*n}}]
        """,
    )
    study = "{model: mine.yaml, space: {grid: [5, 3]}, time: {end: 2}}"
    first = popdyn.run(popdyn.write("project/study.yaml", study), "--set", "parameters.λ=2")
    assert np.array_equal(first["final/n"], 4 * FIELD)
    (popdyn.folder / "project/mine.yaml").unlink()
    text = first.attrs["study"]
    text = text.decode() if isinstance(text, bytes) else text
    assert contents(popdyn.run(textwrap.dedent(text))) == contents(first)


def test_resuming_survives_a_move_but_not_a_change(popdyn):
    (popdyn.folder / "here").mkdir()
    popdyn.write("here/field.csv", table(FIELD))
    popdyn.write("here/study.yaml", COPY)
    assert popdyn.call("run", "here/study.yaml", "-o", "here/out.h5").returncode == 0
    shutil.move(popdyn.folder / "here", popdyn.folder / "there")

    def resume(*flags):
        return popdyn.call("run", "there/study.yaml", "-o", "there/out.h5", "--resume", *flags)

    assert resume("--set", "parameters.gain=1.00").returncode == 0
    changed = resume("--set", "parameters.gain=2")
    assert changed.returncode == 2 and "parameters.gain was 1 and is now 2" in changed.stderr
    popdyn.write("there/field.csv", table(-FIELD))
    changed = resume()
    assert changed.returncode == 2 and "field.csv (initial.n.file) has changed" in changed.stderr


def test_counts_and_durations_may_differ_between_sites(popdyn):
    final = popdyn.run("""
        model:
          state: {a: 1, b: 1, c: 1}
          step:
            - {flow: {a: -a}, duration: 1 + group + t}
            - {flow: {b: 1}, duration: 1 + group + t, substeps: 2}
            - {repeat: site, do: [{map: {c: 2*c}}]}
        space: {network: ring, groups: [1, 2]}
        time: {end: 2}
    """)["final"]
    assert final["a"][()] == pytest.approx(np.exp([-3, -5, -5]), rel=1e-6)
    assert final["b"][()] == pytest.approx([4, 6, 6])
    assert final["c"][()].tolist() == [1, 4, 16]


def test_tabs_on_blank_and_comment_lines_do_no_harm(popdyn):
    text = SMALL.replace("  K: 1\n", "\t\n \t# capacity\n  K: 1\n")
    popdyn.write("tabs.yaml", text.encode())
    assert popdyn.call("check", "tabs.yaml").returncode == 0
