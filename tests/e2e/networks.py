"""Networks as dense matrices, and exponents found from them with no reduction."""

import numpy as np
import scipy.linalg

BUILT_IN = ["global", "weighted", "bipartite", "half", "preferred", "ring"]
WEIGHT = 2.5


def group_of_sites(groups):
    return np.repeat(np.arange(len(groups)), groups)


def shares(network, groups):
    """[target, source]: the share of the source's migrants that reach the target."""
    group = group_of_sites(groups)
    sites = len(group)
    other = 1 - np.eye(sites)
    same = group[:, None] == group
    last = group == len(groups) - 1
    forward = np.roll(np.eye(sites), 1, axis=0)
    following = scipy.linalg.block_diag(*(np.roll(np.eye(size), 1, axis=0) for size in groups))
    liking = {
        "global": other,
        "weighted": other * np.where(same, WEIGHT, 1),
        "bipartite": 1.0 * ~same,
        "half": other + following * (sites - 3),
        "preferred": other * (last[:, None] | last),
        "ring": forward + forward.T,
    }[network]
    return liking / liking.sum(axis=0)


def arrivals(network, groups, leaving):
    """shares(network, groups) @ leaving, for networks too large for a matrix."""
    if network == "ring":
        return (np.roll(leaving, 1) + np.roll(leaving, -1)) / 2
    same = np.eye(len(groups), dtype=bool)
    liking = {
        "weighted": np.where(same, WEIGHT, 1),
        "bipartite": 1.0 * ~same,
        "preferred": 1.0 * (same[-1][:, None] | same[-1]),
    }.get(network, np.ones(same.shape))
    extra = len(leaving) - 3 if network == "half" else 0
    group = group_of_sites(groups)
    each = leaving / (groups @ liking - liking.diagonal() + extra)[group]
    parts = np.split(each, np.cumsum(groups)[:-1])
    forward = np.concatenate([np.roll(part, 1) for part in parts])
    totals = liking @ [part.sum() for part in parts]
    return totals[group] - liking.diagonal()[group] * each + extra * forward


def space(network, groups):
    weight = f", weight: {WEIGHT}" if network == "weighted" else ""
    return f"{{network: {network}, groups: {list(groups)}{weight}}}"


def edge_file(matrix, seed=0):
    """The matrix as CSV, with its rows in no order."""
    edges = np.random.default_rng(seed).permutation(np.argwhere(matrix))
    return "source,target,weight\n" + "".join(f"{s},{t},{matrix[t, s]:.17g}\n" for t, s in edges)


def exponents_at_rest(jacobian, groups, continuous=False):
    """Parallel and transverse exponents of a constant Jacobian of [variable, site] unknowns."""
    group = group_of_sites(groups)
    level = np.kron(np.eye(len(jacobian) // len(group)), np.eye(len(groups))[group])
    found = []
    for basis in scipy.linalg.orth(level), scipy.linalg.null_space(level.T):
        values = np.linalg.eigvals(basis.T @ jacobian @ basis)
        found.append(values.real.max() if continuous else np.log(np.abs(values).max()))
    return found
