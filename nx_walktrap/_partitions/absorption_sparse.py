"""Each row's largest entry of X = (I - P)^-1 B, from a sparse X without its small entries.

A hub can reach thousands of communities, and would pass them all on to each of its neighbours. So
walks first stop at hubs too. With Y the chances of meeting a community before any hub, and Z those
of meeting each hub first, X = Y + Z H, where H holds the hubs' own rows.
"""

import numpy as np
from scipy import sparse

from nx_walktrap._runtime.arrays import Floats, Longs

from .absorption_solved import TIE

_PRUNED = 3e-4  # An entry below this share of its row's largest is dropped.
_SURVIVING = 1e-5  # Steps are taken until so small a share of every vertex's walks goes on.
_MOST_STEPS = 150
_HUB_DEGREE = 256  # neighbours that have no community
_MOST_HUBS = 32
_CANDIDATES = 32  # Of each hub, so many of the likeliest communities are tried for its neighbours.


def likeliest(step: sparse.csr_array, exits: sparse.csr_array) -> tuple[Longs, Floats] | None:
    """Return each row's likeliest column and its chance; or None, if walks take too long to end."""
    count = exits.shape[1]
    degree = np.diff(step.indptr)
    hubs = np.argsort(-degree, kind="stable")[:_MOST_HUBS]
    hubs = hubs[degree[hubs] >= _HUB_DEGREE]
    hub_steps = step[hubs]
    hub_exits = exits[hubs].toarray()
    # A walk that is at a hub takes no step, and ends in that hub's column.
    goes_on = sparse.diags_array(np.isin(np.arange(len(degree)), hubs, invert=True).astype(float))
    at_hub = sparse.eye_array(len(degree), format="csr")[:, hubs]
    stops = sparse.hstack([sparse.csr_array(goes_on @ exits), at_hub], "csr")
    step = sparse.csr_array(goes_on @ step)
    if (steps := _count_steps(step)) is None:
        return None
    chances = stops
    for _ in range(steps):
        chances = stops + step @ chances
        chances.data[chances.data < _PRUNED * _largest_in_row(chances)] = 0
        chances.eliminate_zeros()
    if len(hubs):
        onward = (hub_steps @ chances).toarray()
        of_hubs = _hub_rows(hub_exits + onward[:, :count], onward[:, count:])
        chances = _through_hubs(chances[:, :count], chances[:, count:], of_hubs)
    largest = _largest_in_row(chances)
    starts = chances.indptr[:-1]
    columns = np.where(chances.data >= largest - TIE, chances.indices, count)
    return np.minimum.reduceat(columns, starts).astype(np.int64), largest[starts]


def _count_steps(step: sparse.csr_array) -> int | None:
    """Count the steps after which nearly every walk has ended, unless they are too many."""
    surviving = np.ones(step.shape[0])
    for steps in range(1, _MOST_STEPS):
        surviving = step @ surviving
        if surviving.max() < _SURVIVING:
            return steps
    return None


def _largest_in_row(matrix: sparse.csr_array) -> Floats:
    """Return for each entry the largest of its row."""
    lengths = np.diff(matrix.indptr)
    largest = np.maximum.reduceat(matrix.data, matrix.indptr[:-1][lengths > 0])
    return np.repeat(largest, lengths[lengths > 0])


def _hub_rows(exits: Floats, between: Floats) -> Floats:
    """Solve H = `exits` + `between` H. A walk that returns to its hub only starts again."""
    np.fill_diagonal(between, 0)
    leaving = np.diag(exits.sum(axis=1) + between.sum(axis=1))
    return np.asarray(np.linalg.solve(leaving - between, exits))


def _through_hubs(
    direct: sparse.csr_array, to_hubs: sparse.csr_array, of_hubs: Floats
) -> sparse.csr_array:
    """Return Y + Z H, at the entries of Y and at the candidates of each hub that a row meets."""
    is_candidate = np.zeros(of_hubs.shape)
    order = np.argsort(-of_hubs.round(12), kind="stable")
    np.put_along_axis(is_candidate, order[:, :_CANDIDATES], 1, axis=1)
    wanted = direct + to_hubs @ sparse.csr_array(is_candidate)
    rows = np.repeat(np.arange(wanted.shape[0]), np.diff(wanted.indptr))
    wanted.data[:] = 0
    for chance, of_hub in zip(to_hubs.T.toarray(), of_hubs, strict=True):
        wanted.data += chance[rows] * of_hub[wanted.indices]
    return direct + wanted
