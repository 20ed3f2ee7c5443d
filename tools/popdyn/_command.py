"""What popdyn-plot and popdyn-export have in common."""

import argparse
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import popdyn
from popdyn._reading import ResultError
from popdyn._view import add_options

FAILED, BAD_INPUT = 1, 2


def new_parser(name: str, description: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog=name, description=description)
    parser.add_argument("result", type=Path, help="a file that `popdyn run` wrote")
    parser.add_argument("--version", action="version", version=f"{name} {popdyn.__version__}")
    add_options(parser)
    return parser


def exit_status(name: str, work: Callable[[], None]) -> int:
    """Does the work, and turns a failure into one line and popdyn's own exit statuses."""
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda text, *_: print(f"warning: {text}", file=sys.stderr)
            work()
    except ResultError as error:
        print(f"{name}: {error}", file=sys.stderr)
        return BAD_INPUT
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}" if error.filename else str(error)
        print(f"{name}: {cause}", file=sys.stderr)
        return BAD_INPUT if isinstance(error, FileNotFoundError | IsADirectoryError) else FAILED
    return 0


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A name to write under, so that a failure leaves an earlier `path` as it was."""
    if not path.parent.is_dir():
        raise ResultError(f"there is no folder {path.parent}")
    draft = path.with_name(f".{os.getpid()}.{path.name}")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
