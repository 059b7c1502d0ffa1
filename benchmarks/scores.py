"""Comparing covers: communities that may overlap."""

import numpy as np


def overlapping_nmi(n, one, other):
    """McDaid, Greene and Hurley's measure, over the larger entropy, of two lists of vertex sets."""

    def as_matrix(cover):
        return np.array([np.isin(np.arange(n), list(members)) for members in cover], float)

    def h(counts):
        return -counts * np.log2(np.maximum(counts, 1e-300) / n)

    def entropies(sizes):
        return h(sizes) + h(n - sizes)

    def conditional(x, y):
        both, sizes_x, sizes_y = x @ y.T, x.sum(axis=1), y.sum(axis=1)
        only_x, only_y = sizes_x[:, None] - both, sizes_y - both
        agree, differ = h(both) + h(n - both - only_x - only_y), h(only_x) + h(only_y)
        # A community is not explained by its complement.
        left = np.where(agree >= differ, agree + differ - entropies(sizes_y), np.inf)
        return np.minimum(left.min(axis=1), entropies(sizes_x)).sum()

    x, y = as_matrix(one), as_matrix(other)
    of_x, of_y = entropies(x.sum(axis=1)).sum(), entropies(y.sum(axis=1)).sum()
    return (of_x - conditional(x, y) + of_y - conditional(y, x)) / 2 / max(of_x, of_y)


def circles(path):
    """Read the groups of a file that has `memberships`: rows of vertex and group."""
    with np.load(path) as data:
        vertices, groups = data["memberships"].T
    return [set(vertices[groups == group].tolist()) for group in np.unique(groups)]
