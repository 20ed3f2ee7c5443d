"""Every test drives the real program in a folder of its own."""

import pytest
from driver import Workspace


@pytest.fixture
def popdyn(tmp_path):
    workspace = Workspace(tmp_path)
    yield workspace
    workspace.close()
