"""Every file under configs/ runs."""

import sys

import pytest
from commands import shell
from driver import PROGRAM, categories
from shorten import load, shortening

import gallery

MODELS = sorted((gallery.CONFIGS / "models").glob("*.yaml"))
USED = [load(study)["model"] for study in gallery.examples()]


@pytest.mark.parametrize("study", gallery.examples(), ids=gallery.name_of)
def test_example_runs_without_a_warning(popdyn, study):
    flags = shortening(study, gallery.comment_options(study, "Quick"))
    process, name = popdyn.attempt(study, *flags)
    assert process.returncode == 0, process.stderr
    # A few steps are too few to name a pattern; test_pattern.py runs such examples in full.
    warnings = [line for line in process.stderr.splitlines() if line.startswith("warning:")]
    assert [line for line in warnings if "pattern" not in line] == []
    result = popdyn.open(name)
    assert "done" in categories(result["status"])
    assert set(load(study).get("measure", ())) <= {name.rstrip("_") for name in result}


@pytest.mark.parametrize("model", [path.stem for path in MODELS if path.stem not in USED])
def test_model_without_an_example_runs(popdyn, model):
    result = popdyn.run(f"model: {model}\ntime: {{end: 1}}")
    assert categories(result["status"]) == ["done"]


def test_examples_say_what_they_show_and_how_to_run_quickly():
    for study in gallery.examples():
        assert gallery.caption(study), study
        if "# Large:" in study.read_text():
            assert gallery.comment_options(study, "Quick"), study


def test_no_file_is_left_out():
    assert set(gallery.CONFIGS.rglob("*.y*ml")) == {*MODELS, *gallery.examples()}


def test_gallery_runs_draws_and_lists_a_study(tmp_path):
    options = ["--program", PROGRAM, "--folder", tmp_path, "--ranks", 2]
    shell(tmp_path, sys.executable, gallery.__file__, "showcase/crystal.yaml", *options)
    assert (tmp_path / "showcase" / "crystal.png").read_bytes().startswith(b"\x89PNG")
    assert 'src="showcase/crystal.png"' in (tmp_path / "index.html").read_text()
