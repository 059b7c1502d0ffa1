"""Samples of rows and of short edges, by which a graph is judged."""

import numpy as np

from nx_walktrap._runtime.arrays import Array, Floats, Longs

from .transition import Transition

_MOST_NEIGHBOURS = 256  # of one row


def spaced(stop: int, count: int) -> Longs:
    """Return `count` evenly spaced numbers below `stop`."""
    return (2 * np.arange(count) + 1) * stop // (2 * count)


def shortest_edges(
    matrix: Transition, walked: Array, count: int, noise: float
) -> tuple[Longs, Floats, Floats]:
    """Take the shortest edge of each of about `count` rows, as Ward's first merges do.

    `walked` is f(S) R. Return the (2, pairs) rows; and in that projection, each first row's squared
    distance to the second, and its median one to all its neighbours. A distance below `noise` times
    the squared length is a twin's, and is taken last.
    """
    lengths = np.diff(matrix.start)
    rows = np.flatnonzero(lengths > 1)
    rows = rows[spaced(len(rows), min(count, len(rows)))] if len(rows) else rows
    most = min(int(lengths[rows].max(initial=1)), _MOST_NEIGHBOURS)
    entries = matrix.start[rows, None] + np.arange(most) * lengths[rows, None] // most
    others = matrix.column[entries]
    scale = matrix.scale / matrix.scale.max()
    own = walked[rows] * scale[rows, None]
    squared = np.zeros(others.shape)
    for at, column in enumerate(others.T):
        squared[:, at] = np.square(walked[column] * scale[column, None] - own).sum(axis=1)
    rank = np.where(squared > noise * np.square(own).sum(axis=1)[:, None], squared, 1e300)
    best = np.arange(len(rows)), np.where(others == rows[:, None], np.inf, rank).argmin(axis=1)
    squared *= matrix.scale.max() ** 2
    return np.array([rows, others[best]]), squared[best], np.median(squared, axis=1)
