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
