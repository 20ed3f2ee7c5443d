"""Networks with names, codes and raw flows on several ranks. NumPy moves the same migrants.

tests/unit/test_study_networks.c has the many ways of writing a file.
"""

import numpy as np
import pandas as pd
import pytest

import popdyn as package

STUDY = """
    model: {state: {n: {file: sites.csv, column: area}}, step: [disperse: {n: 1}]}
    space: {network: {%s}}
    time: {end: 1}
"""


@pytest.mark.sanitize
@pytest.mark.parametrize("kind", ["names", "codes"])
def test_flows_between_labelled_sites(popdyn, kind):
    """There are more edges than fit in one of the blocks in which they are dealt out."""
    random = np.random.default_rng(3)
    codes = random.choice(10**9, 301, replace=False)
    labels = codes if kind == "codes" else np.array([f"Étang {code}, nord" for code in codes])
    area = pd.Series(random.random(301), labels, name="area")
    origin, destination = random.choice(labels, (2, 40000))
    weight = random.integers(1, 99, 40000)
    edges = pd.DataFrame({"destination": destination, "origin": origin, "trips": weight})
    edges.to_csv(popdyn.folder / "edges.csv")
    area.to_csv(popdyn.folder / "sites.csv", index_label="site")
    flows = edges.pivot_table("trips", "origin", "destination", aggfunc="sum", fill_value=0)
    flows.iloc[:, ::-1].to_csv(popdyn.folder / "flows.csv")
    expected = area @ flows.div(flows.sum(axis=1), axis=0)
    for source, ranks in ("file: edges.csv", 3), ("matrix: flows.csv, sites: sites.csv", 2):
        result = popdyn.same_bits(STUDY % f"{source}, normalise: true", ranks=[ranks])
        found = package.open(result.filename)["final/n"]
        assert found.sel(site=labels).values == pytest.approx(expected[labels].values, rel=1e-12)
    assert list(found["site"].values) == list(labels)


def test_resuming_notices_a_renamed_site_but_not_a_moved_file(popdyn):
    def resume(name, last):
        popdyn.write(name, f",Ash,{last}\nAsh,0,1\n{last},1,0\n")
        popdyn.write("sites.csv", f"site,area\nAsh,1\n{last},2\n")
        popdyn.write("study.yaml", STUDY % f"matrix: {name}")
        return popdyn.call("run", "study.yaml", "--resume")

    assert resume("a.csv", "Elm").returncode == 0
    assert resume("b.csv", "Elm").returncode == 0
    assert "has changed" in resume("b.csv", "Oak").stderr


@pytest.mark.parametrize("first, second", [("Ash", "Elm"), ("70", "Elm")])
def test_an_earlier_result_must_have_its_sites_in_the_same_order(popdyn, first, second):
    study = """
        model: {state: {n: 1}, step: [{map: {n: 2*n}}]}
        space: {network: {matrix: %s}}
        initial: {n: %s}
        time: {end: 1}"""
    popdyn.write("same.csv", f",{first},{second}\n{first},0,1\n{second},1,0\n")
    popdyn.write("turned.csv", f",{second},{first}\n{second},0,1\n{first},1,0\n")
    _, name = popdyn.attempt(study % ("same.csv", "1 + site"))
    earlier = f"{{file: {name}}}"
    assert list(popdyn.run(study % ("same.csv", earlier))["final/n"]) == [4, 8]
    for ranks in (1, 2):
        assert "sites in another order" in popdyn.refusal(
            study % ("turned.csv", earlier), ranks=ranks
        )
