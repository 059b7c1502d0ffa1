"""Where a walk from a vertex without a community first meets one.

With P the steps among such vertices, and B the steps from them into each community, the chances are
X = (I - P)^-1 B. Only each row's largest entry is wanted, so X is never held whole.
"""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from nx_walktrap._core.records import NOWHERE, Edges
from nx_walktrap._runtime.arrays import Array, Floats, Ints, Longs

from . import absorption_solved, absorption_sparse

_EXACT_ENTRIES = 2**22  # A connected part with more entries in X is pruned, if its walks end soon.
# Vertices that are tied to each other so many times more strongly than to any community have the
# same chances, to about one part in as many.
_INSEPARABLE = 1e8


def absorb(edges: Edges, labels: Longs) -> tuple[Longs, Floats]:
    """For each vertex labelled NOWHERE, in order: its likeliest community, and the chance."""
    is_new = labels == NOWHERE
    weights = edges.relative_weights()
    matters = (is_new[edges.tails] | is_new[edges.heads]) & (weights > 0)
    edges = Edges(edges.n, edges.tails[matters], edges.heads[matters], weights[matters])
    leader = _leaders(edges, is_new)
    edges = edges._replace(tails=leader[edges.tails], heads=leader[edges.heads])
    best, chance = _absorb(edges, labels)
    place = (np.cumsum(is_new) - 1)[leader[is_new]]
    return best[place], chance[place]


def _leaders(edges: Edges, is_new: Array) -> Ints:
    """Name one vertex for each inseparable group of new ones; any other vertex leads itself.

    A walk takes so long to leave such a group that I - P would be singular to within rounding.
    """
    n, tails, heads, weights = edges
    if weights.max(initial=0) <= _INSEPARABLE * weights.min(initial=1):
        return np.arange(n, dtype=np.int32)
    is_tight = is_new[tails] & is_new[heads]
    is_tight &= weights > _INSEPARABLE * _bottlenecks(edges, is_new)[tails]
    links = sparse.csr_array((weights[is_tight], (tails[is_tight], heads[is_tight])), (n, n))
    group = csgraph.connected_components(links, directed=False)[1]
    leader: Ints = np.unique(group, return_index=True)[1].astype(np.int32)[group]
    return leader


def _bottlenecks(edges: Edges, is_new: Array) -> Floats:
    """Return the weakest edge on each vertex's strongest path to a community; inf without one."""
    n = root = edges.n  # The root stands for all vertices that have a community.
    ends = [np.where(is_new[each], each, root).astype(np.int32) for each in edges[1:3]]
    arcs = sparse.csr_array((edges.weights, tuple(ends)), (n + 1, n + 1))
    # Strongest paths run along the maximum spanning tree.
    tree = -csgraph.minimum_spanning_tree(-(arcs + arcs.T))
    tree = sparse.coo_array(tree + tree.T)
    parent = csgraph.breadth_first_order(tree.tocsr(), root)[1]
    weakest = np.full(n + 1, np.inf)
    is_upward = parent[tree.row] == tree.col
    weakest[tree.row[is_upward]] = tree.data[is_upward]
    parent[parent < 0] = root
    for _ in range(n.bit_length()):  # Each turn doubles the stretch of the path that is covered.
        weakest = np.minimum(weakest, weakest[parent])
        parent = parent[parent]
    return weakest


def _absorb(edges: Edges, labels: Longs) -> tuple[Longs, Floats]:
    apart = edges.tails != edges.heads
    is_new = labels == NOWHERE
    ends = (edges.tails[apart], edges.heads[apart])
    new = np.flatnonzero(is_new)
    arcs = sparse.csr_array((edges.weights[apart], ends), (edges.n, edges.n))
    rows = (arcs + arcs.T)[new]
    degree = np.asarray(rows.sum(axis=1)).ravel()
    entries = rows.tocoo()
    chances = entries.data / degree[entries.row]
    leaves = ~is_new[entries.col]
    count = len(new)
    place = np.cumsum(is_new) - 1
    step = sparse.csr_array(
        (chances[~leaves], (entries.row[~leaves], place[entries.col[~leaves]])), (count, count)
    )
    best = np.full(count, NOWHERE)
    chance = np.zeros(count)
    if not leaves.any():
        return best, chance

    # The connected parts share the columns of X: each numbers the communities that it touches.
    parts, part = csgraph.connected_components(step, directed=False)
    sources = entries.row[leaves]
    width = int(labels.max()) + 1
    keys = part[sources].astype(np.int64) * width + labels[entries.col[leaves]]
    keys, pair = np.unique(keys, return_inverse=True)
    first = np.searchsorted(keys, np.arange(parts + 1) * width)
    touched = np.diff(first)
    columns = pair - first[part[sources]]
    exits = sparse.csr_array((chances[leaves], (sources, columns)), (count, int(touched.max())))
    # Parts that touch alike many communities are solved together, and each large one by itself.
    is_large = touched * np.bincount(part) > _EXACT_ENTRIES
    kind = np.where(is_large, -1 - np.arange(parts), np.frexp(touched)[1])
    for each in np.unique(kind[touched > 0]):
        some = np.flatnonzero(kind[part] == each)
        system = step[some][:, some], exits[some][:, : touched[kind == each].max()]
        found = absorption_sparse.likeliest(*system) if each < 0 else None
        column, chance[some] = found or absorption_solved.likeliest(*system, degree[some])
        best[some] = keys[first[part[some]] + column] % width
    return best, np.minimum(chance, 1)
