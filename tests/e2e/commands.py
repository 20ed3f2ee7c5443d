"""Starting programs other than popdyn from tests."""

import subprocess

from driver import ENVIRONMENT

# What `make test` tells its own children would steer any make that a test starts.
_OF_THE_OUTER_MAKE = ("MAKEFLAGS", "MAKELEVEL", "MFLAGS", "BUILD", "CC", "WERROR", "SANITIZE")


def environment():
    return {key: ENVIRONMENT[key] for key in ENVIRONMENT if key not in _OF_THE_OUTER_MAKE}


def shell(folder, *words, env=None):
    """Runs a command that must succeed, and returns what it printed."""
    process = subprocess.run(
        [str(word) for word in words],
        cwd=folder,
        env={**environment(), "OMPI_MCA_rmaps_base_oversubscribe": "1", **(env or {})},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=900,
        check=False,
    )
    assert process.returncode == 0, f"{words}\n{process.stdout[-3000:]}\n{process.stderr[-3000:]}"
    return process.stdout
