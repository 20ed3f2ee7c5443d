"""Every file under configs/ runs."""

import pytest
from driver import categories
from shorten import load, shortening

import gallery

MODELS = sorted((gallery.CONFIGS / "models").glob("*.yaml"))


@pytest.mark.parametrize("study", gallery.examples(), ids=gallery.name_of)
def test_example_runs(popdyn, study):
    result = popdyn.run(study, *shortening(study, gallery.comment_options(study, "Quick")))
    assert "done" in categories(result["status"])
    assert set(load(study).get("measure", ())) <= {name.rstrip("_") for name in result}


def test_examples_say_what_they_show_and_how_to_run_quickly():
    for study in gallery.examples():
        assert gallery.caption(study), study
        if "# Large:" in study.read_text():
            assert gallery.comment_options(study, "Quick"), study


def test_no_file_is_left_out():
    assert set(gallery.CONFIGS.rglob("*.y*ml")) == {*MODELS, *gallery.examples()}


def test_gallery_runs_draws_and_lists_a_study(tmp_path, popdyn):
    from python_tools import call_python

    from driver import PROGRAM

    arguments = ["showcase/crystal.yaml", "--program", PROGRAM, "--folder", tmp_path, "--ranks", 2]
    call_python(tmp_path, gallery.__file__, *arguments)
    assert (tmp_path / "showcase" / "crystal.png").read_bytes().startswith(b"\x89PNG")
    assert 'src="showcase/crystal.png"' in (tmp_path / "index.html").read_text()
