"""Colours, type and wording that all figures share."""

import re
from typing import Any

from matplotlib import rcsetup

# The palette of Okabe and Ito, which stays distinct under the common kinds of colour blindness.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PINK, SKY, YELLOW, BLACK = "#CC79A7", "#56B4E9", "#F0E442", "#000000"
LINES = (BLUE, VERMILION, GREEN, ORANGE, PINK, SKY, BLACK, "#882255", "#999933", "#332288")
AREAS = (SKY, ORANGE, GREEN, YELLOW, BLUE, VERMILION, PINK, "#332288", "#999933", "#882255")
GUIDE = "#777777"
NEUTRAL = "#F2F2F2"  # the category in which nothing happens
MISSING = "#B0B0B0"
SEQUENTIAL = "viridis"
DIVERGING = "RdBu_r"

SETTINGS: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "figure.titlesize": 10,
    "legend.fontsize": 8,
    "legend.title_fontsize": 8,
    "legend.frameon": False,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "axes.linewidth": 0.6,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.5,
    "axes.prop_cycle": rcsetup.cycler(color=LINES),
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": True,
    "axes.formatter.limits": (-4, 6),
    "agg.path.chunksize": 10_000,
    "pdf.fonttype": 42,  # text that journals can search and edit
    "svg.fonttype": "none",
}

GREEK = frozenset(
    {
        *("alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "kappa"),
        *("lambda", "mu", "nu", "xi", "rho", "sigma", "tau", "phi", "chi", "psi", "omega"),
    }
)


def line_colour(number: int) -> str:
    return LINES[number % len(LINES)]


def stroke(stable: bool) -> dict[str, Any]:
    return {"linewidth": 1.5} if stable else {"linewidth": 0.9, "linestyle": (0, (3, 2))}


def symbol(name: object) -> str:
    """A name as it would be printed: mu_h as a Greek letter with a subscript."""
    text = str(name)
    if text.startswith("initial."):
        return f"initial {symbol(text.removeprefix('initial.'))}"
    stem, _, subscript = re.sub(r"^(\w)(\d+)$", r"\1_\2", text.rstrip("_")).partition("_")
    is_letter = stem.isascii() and stem.isalpha() and len(stem) == 1
    is_plain = not subscript or (subscript.isascii() and subscript.isalnum())
    if not (is_letter or stem in GREEK) or not is_plain:
        return text.rstrip("_").replace("_", " ")
    stem = stem if is_letter else "\\" + stem
    if len(subscript) > 1:
        subscript = "\\" + subscript if subscript in GREEK else rf"\mathrm{{{subscript}}}"
    return f"${stem}_{{{subscript}}}$" if subscript else f"${stem}$"


def words(category: str) -> str:
    """A category such as cold-spots, as it would be printed."""
    return re.sub(r"(?<=[a-z])-(?=[a-z])", " ", category).replace("turing", "Turing")


def number(value: float, digits: int = 4) -> str:
    text = f"{value:.0f}" if abs(value) < 1e9 and value == round(value) else f"{value:.{digits}g}"
    return text.replace("-", "\N{MINUS SIGN}", 1 if value < 0 else 0)
