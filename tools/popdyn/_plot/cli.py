"""The popdyn-plot command."""

import argparse
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

import matplotlib

import popdyn
from popdyn._command import exit_status, new_parser, replacing
from popdyn._plot import animation, facets, figure, style
from popdyn._reading import ResultError
from popdyn._view import View, narrowed

ENDINGS = (".png", ".svg", ".pdf", *animation.ENDINGS)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = new_parser("popdyn-plot", "Draws the figure that suits what a result holds.")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        help="a .png, .svg or .pdf, or an animation as .gif or .mp4; by default RESULT.png",
    )
    parser.add_argument(
        "--overlay", type=Path, metavar="CURVES.h5", help="bifurcation curves to lay over a plane"
    )
    parser.add_argument("--title", help="in place of the model's name; may be empty")
    parser.add_argument("--dpi", type=int, default=200, help="pixels per inch (default: 200)")
    options = parser.parse_args(arguments)
    return exit_status(parser.prog, lambda: _plot(options))


def _plot(options: argparse.Namespace) -> None:
    output = options.output or options.result.with_suffix(".png")
    if output.suffix.lower() not in ENDINGS:
        raise ResultError(f"the output must end in one of {', '.join(ENDINGS)}: {output}")
    if not 20 <= options.dpi <= 1200:
        raise ResultError("--dpi must be between 20 and 1200")
    with ExitStack() as stack:
        view = narrowed(View.of(stack.enter_context(popdyn.open(options.result))), options)
        curves = options.overlay and _curves(
            View.of(stack.enter_context(popdyn.open(options.overlay)))
        )
        split = facets.split(view)
        for axis in split.thinned:
            print(
                f"popdyn-plot: only some values of {axis} are drawn; see --select", file=sys.stderr
            )
        stack.enter_context(matplotlib.rc_context(style.SETTINGS))
        draft = stack.enter_context(replacing(output))
        if output.suffix.lower() in animation.ENDINGS:
            animation.save(view, split, draft, options.title)
        else:
            page = figure.draw(view, split, curves, options.title)
            page.savefig(draft, dpi=options.dpi, bbox_inches="tight", pad_inches=0.06)
    print(output)


def _curves(view: View) -> View:
    if "curves" not in view.groups:
        raise ResultError("--overlay needs a result of `branches` with a `second` parameter")
    if view.status.size > 1:
        raise ResultError("--overlay needs the curves of one run, not of a sweep")
    return view.at(dict.fromkeys(view.axes, 0))
