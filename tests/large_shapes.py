"""Large graphs that are quick to cluster, and checks of a tree that need no oracle."""

import graphs
import numpy as np
import pytest
from scipy import sparse
from scipy.sparse import csgraph

from nx_walktrap import walktrap_communities, walktrap_dendrogram


def hubs(n, count):
    """Hubs on a path, which share out the other vertices unevenly, as leaves."""
    leaves = np.arange(count, n)
    owners = (count * np.linspace(0, 1, len(leaves), endpoint=False) ** 0.8).astype(int)
    return np.vstack([graphs.path(count).edges, np.column_stack([owners, leaves])])


def pairs_on_a_hub(n):
    """A windmill's worth of adjacent twins, in groups small enough to be quick."""
    first = np.arange(0, n - 20, 21)[:, None]
    blades = first + np.arange(1, 21, 2)
    ends = [(first + 0 * blades, blades), (first + 0 * blades, blades + 1), (blades, blades + 1)]
    return np.vstack([np.column_stack([a.ravel(), b.ravel()]) for a, b in ends])


def twins_on_a_ring(n):
    """Each vertex of a ring becomes three, with the same neighbours."""
    vertices = np.arange(n // 3 * 3)
    ahead = [(vertices // 3 * 3 + 3 + k) % len(vertices) for k in range(3)]
    return np.column_stack([np.tile(vertices, 3), np.concatenate(ahead)])


def pieces(n):
    """Stars of many sizes, triangles and isolated vertices."""
    sizes = np.random.default_rng(0).geometric(0.05, n // 40)
    centre = np.repeat(sizes.cumsum() - sizes, sizes)
    stars = graphs.simple(n, centre, np.arange(len(centre)))
    return np.vstack([stars, len(centre) + graphs.triangles((n - len(centre)) // 4).edges])


SHAPES = {
    "star": lambda n: hubs(n, 1),
    "two hubs": lambda n: hubs(n, 2),
    "seven hubs": lambda n: hubs(n, 7),
    "caterpillar": lambda n: hubs(n, n // 4),
    "path": lambda n: graphs.path(n).edges,
    "adjacent twins": pairs_on_a_hub,
    "twins on a ring": twins_on_a_ring,
    "pieces": pieces,
}


def make(shape, n, is_shuffled):
    name = np.random.default_rng(n).permutation(n) if is_shuffled else np.arange(n)
    return graphs.Graph(n, name[SHAPES[shape](n)]).to_matrix()


def total_variance(matrix, component, steps):
    """Return sigma of the components, for an unweighted graph.

    Leaves of one hub have equally long vectors, so one is walked for each hub.
    """
    n = matrix.shape[0]
    degree = np.asarray(matrix.sum(axis=1)).ravel() + 1
    step = sparse.diags_array(1 / degree) @ (matrix + sparse.eye_array(n))
    hub = np.where(degree == 2, matrix @ np.arange(n), -1 - np.arange(n))
    _, walked, copies = np.unique(hub, return_index=True, return_counts=True)

    def squared_lengths(starts):
        for _ in range(steps):
            starts = starts @ step
        return starts.multiply(starts) @ (1 / degree)

    sizes = np.bincount(component)
    means = sparse.csr_array((1 / sizes[component], (component, np.arange(n))))
    vertices = sparse.eye_array(n, format="csr")[walked]
    return (copies @ squared_lengths(vertices) - sizes @ squared_lengths(means)) / n


def modularity(matrix, labels):
    entries, strength = matrix.tocoo(), np.asarray(matrix.sum(axis=1)).ravel()
    inside = entries.data[labels[entries.row] == labels[entries.col]].sum() / strength.sum()
    return inside - np.square(np.bincount(labels, strength) / strength.sum()).sum()


def check(matrix, variance_within=1e-7, **options):
    """Build a tree, and check its forest, its costs, its modularities and its refined cut."""
    n, tree = matrix.shape[0], walktrap_dendrogram(matrix, **options)
    components, component = csgraph.connected_components(matrix)
    assert len(tree.merges) == n - components
    assert len(np.unique(tree.merges)) == tree.merges.size
    assert (tree.merges < n + np.arange(len(tree.merges))[:, None]).all()
    assert len(np.unique(tree.labels(components) * n + component)) == components

    assert (tree.delta_sigma >= 0).all()
    if variance_within:
        expected = total_variance(matrix, component, tree.steps)
        assert tree.delta_sigma.sum() == pytest.approx(expected, rel=variance_within)

    for count in np.geomspace(components, n, 5).round().astype(int):
        found = modularity(matrix, tree.labels(count))
        assert tree.modularities[n - count] == pytest.approx(found, abs=1e-9)
    for refine in ("nodes", True):
        labels = np.full(n, -1)
        for label, members in enumerate(walktrap_communities(matrix, tree=tree, refine=refine)):
            labels[list(members)] = label
        assert modularity(matrix, labels) >= tree.modularities.max() - 1e-9
