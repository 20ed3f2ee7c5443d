"""Movement on grids written out cell by cell, as the manual describes it."""

import itertools

import numpy as np

PERIODIC, NO_FLUX, ABSORBING = "periodic", "no-flux", "absorbing"


def centres(cells, length, origin=0.0):
    return origin + (np.arange(cells) + 0.5) * length / cells


def orders(errors):
    """The orders of accuracy shown by successive halvings of a step."""
    return np.log2(np.divide(errors[:-1], errors[1:]))


def offsets(dimensions, moore):
    every = itertools.product((-1, 0, 1), repeat=dimensions)
    return [offset for offset in every if any(offset) and (moore or sum(map(abs, offset)) == 1)]


def neighbour(cell, offset, habitat, sides):
    """Another cell, None if the way is closed, or the number that an open side holds.

    `sides` has a (low, high) pair for each axis of the array; a number is a fixed value.
    """
    target = np.add(cell, offset)
    crossed = [
        pair[int(index > 0)]
        for pair, index, cells in zip(sides, target, habitat.shape, strict=True)
        if not 0 <= index < cells and pair[0] != PERIODIC
    ]
    if NO_FLUX in crossed:
        return None
    if crossed:
        return 0.0 if crossed[0] == ABSORBING else float(crossed[0])
    target = tuple(target % habitat.shape)
    return target if habitat[target] else None


def disperse(values, fraction, sides, habitat, moore):
    ways = offsets(values.ndim, moore)
    result = values.copy()
    for cell in map(tuple, np.argwhere(habitat)):
        share = fraction(values[cell]) * values[cell] / len(ways)
        for offset in ways:
            there = neighbour(cell, offset, habitat, sides)
            if there is None:
                continue
            result[cell] -= share
            if isinstance(there, tuple):
                result[there] += share
            else:
                result[cell] += fraction(there) * there / len(ways)
    return result


def diffusion_rate(values, coefficient, spacing, sides, habitat):
    rate = np.zeros_like(values)
    for cell in map(tuple, np.argwhere(habitat)):
        for offset in offsets(values.ndim, moore=False):
            width = abs(np.dot(offset, spacing))
            there = neighbour(cell, offset, habitat, sides)
            if isinstance(there, tuple):
                resistance = width / 2 / coefficient[cell] + width / 2 / coefficient[there]
                rate[cell] += (values[there] - values[cell]) / resistance / width
            elif there is not None:
                rate[cell] += coefficient[cell] * (there - values[cell]) / (width / 2) / width
    return rate
