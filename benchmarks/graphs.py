"""The graphs to measure on: generated ones, and `.npz` files."""

import os
from dataclasses import dataclass
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
from scipy import sparse, spatial


@dataclass
class Graph:
    n: int
    edges: np.ndarray  # m x 2, each edge once
    weights: np.ndarray | None = None
    labels: np.ndarray | None = None  # the planted communities

    def to_igraph(self):
        """Return the graph and the `weights` argument for it."""
        graph = igraph.Graph(self.n, self.edges)
        return graph, None if self.weights is None else self.weights.tolist()

    def to_networkx(self):
        graph = nx.empty_graph(self.n)
        if self.weights is None:
            graph.add_edges_from(self.edges.tolist())
        else:
            ends = self.edges.T.tolist()
            graph.add_weighted_edges_from(zip(*ends, self.weights.tolist(), strict=True))
        return graph

    def to_matrix(self):
        weights = np.ones(len(self.edges)) if self.weights is None else self.weights
        half = sparse.csr_array((weights, self.edges.T), shape=(self.n, self.n))
        return half + half.T


def load(path):
    """Read a file that holds `n`, `edges` and perhaps `weights` and `labels`."""
    with np.load(path) as data:
        weights = data["weights"].astype(float) if "weights" in data else None
        return Graph(int(data["n"]), data["edges"].astype(np.int64), weights, data.get("labels"))


def simple(n, tails, heads):
    """List the distinct edges that are not loops."""
    keys = np.unique((np.minimum(tails, heads) * n + np.maximum(tails, heads))[tails != heads])
    return np.column_stack(np.divmod(keys, n))


def planted(n, size=500, inside=8, outside=2, seed=0):
    """Groups of `size`, with so many neighbours inside and so many at random; shuffled."""
    rng = np.random.default_rng(seed)
    near = rng.integers(n, size=n * inside // 2)
    mates = np.minimum(near // size * size + rng.integers(size, size=len(near)), n - 1)
    far = rng.integers(n, size=(2, n * outside // 2))
    name = rng.permutation(n)
    edges = simple(n, name[np.append(near, far[0])], name[np.append(mates, far[1])])
    return Graph(n, edges, labels=np.argsort(name) // size)


def cells(n, seed=0):
    """Return points from 14 uneven clusters in 20 dimensions, and their clusters."""
    rng = np.random.default_rng(seed)
    labels = rng.choice(14, n, p=rng.dirichlet(np.full(14, 2.0)))
    return rng.normal(scale=1.15, size=(14, 20))[labels] + rng.normal(size=(n, 20)), labels


def snn(n, seed=0):
    """Such points, joined by the Jaccard index of their 11 nearest."""
    points, labels = cells(n, seed)
    nearest = spatial.KDTree(points).query(points, 11, workers=-1)[1]
    sets = sparse.csr_array((np.ones(nearest.size), nearest.ravel(), np.arange(n + 1) * 11), (n, n))
    shared = sparse.triu(sets @ sets.T, 1, format="coo")
    edges = np.column_stack([shared.row, shared.col]).astype(np.int64)
    return Graph(n, edges, shared.data / (22 - shared.data), labels)


def join_nearest(lists):
    """Join each point to the others of its list, which begins with itself."""
    others = lists[:, 1:]
    return Graph(
        len(lists), simple(len(lists), lists[:, 0].repeat(others.shape[1]), others.ravel())
    )


def nearest(n, k=4):
    """Such points in 8 dimensions, each joined to its k nearest, as for metacells."""
    points = cells(n)[0][:, :8]
    return join_nearest(spatial.KDTree(points).query(points, k + 1, workers=-1)[1])


def data():
    """Return the folder of data with known answers, which may not exist."""
    return Path(os.environ.get("WALKTRAP_DATA", os.devnull))


def has_points(source):
    name = source.split()[0].replace("atlas", "cells-kidney")
    return name in ("generated", "smooth") or (data() / f"{name}.npz").exists()


def atlas(n, seed=0):
    """Draw cells from a Gaussian fitted to each labelled group of real kidney cells."""
    with np.load(data() / "cells-kidney.npz") as stored:
        real, kinds = (
            stored["points"].astype(float),
            np.unique(stored["labels"], return_inverse=True)[1],
        )
    rng = np.random.default_rng(seed)
    labels, values = rng.choice(kinds, n), np.empty((n, real.shape[1]), np.float32)
    for kind in range(kinds.max() + 1):
        own, drawn = real[kinds == kind], labels == kind
        values[drawn] = rng.multivariate_normal(own.mean(axis=0), np.cov(own.T), drawn.sum())
    return values, labels


def labelled_points(source):
    """Return so many points of a kind, as in "cytometry 20000", shuffled; and their labels."""
    name, n = source.split()
    if name == "atlas":
        return atlas(int(n))
    if name in ("generated", "smooth"):
        values, labels = cells(int(n))
        return values[:, : 8 if name == "smooth" else None], labels
    with np.load(data() / f"{name}.npz") as stored:
        some = np.random.default_rng(0).permutation(len(stored["labels"]))[: int(n)]
        return stored["points"][some].astype(float), stored["labels"][some]


def points(source):
    return labelled_points(source)[0]


def shared(name, n, k):
    """The shared neighbours of such points, weighted by rank."""
    from nx_walktrap import shared_neighbor_graph

    values, labels = labelled_points(f"{name} {n}")
    half = sparse.triu(shared_neighbor_graph(values, int(k)), format="coo")
    return Graph(
        len(values), np.column_stack([half.row, half.col]).astype(np.int64), half.data, labels
    )


def path(n):
    return Graph(n, np.column_stack([np.arange(n - 1), np.arange(1, n)]))


def grid(n):
    side = round(n**0.5)
    nodes = np.arange(side * side).reshape(side, side)
    tails, heads = np.append(nodes[:-1], nodes[:, :-1]), np.append(nodes[1:], nodes[:, 1:])
    return Graph(side * side, simple(side * side, tails, heads))


def small_world(n, seed=0):
    """Watts and Strogatz: ten neighbours on a ring, a tenth of the edges rewired."""
    rng = np.random.default_rng(seed)
    tails = np.repeat(np.arange(n), 5)
    heads = (tails + np.tile(np.arange(1, 6), n)) % n
    heads = np.where(rng.random(5 * n) < 0.1, rng.integers(n, size=5 * n), heads)
    return Graph(n, simple(n, tails, heads))


def star(leaves):
    return Graph(leaves + 1, np.column_stack([np.zeros(leaves, int), np.arange(1, leaves + 1)]))


def unequal_star(leaves, seed=0):
    return Graph(
        leaves + 1, star(leaves).edges, np.random.default_rng(seed).uniform(0.5, 2, leaves)
    )


def two_hubs(leaves):
    """K(2, leaves)."""
    ends = np.arange(2 * leaves)
    return Graph(leaves + 2, np.column_stack([ends % 2, 2 + ends // 2]))


def complete(n):
    return Graph(n, np.column_stack(np.triu_indices(n, 1)))


def triangles(count):
    corners = 3 * np.arange(count)[:, None, None] + [[0, 1], [0, 2], [1, 2]]
    return Graph(3 * count, corners.reshape(-1, 2))


def social(n, seed=0):
    """Holme and Kim: preferential attachment of five edges, mostly closing triangles."""
    return Graph(n, np.array(nx.powerlaw_cluster_graph(n, 5, 0.7, seed).edges))


def dense_planted(n):
    return planted(n, 300, 30, 8)


def correlations(n, seed=0):
    """The absolute correlations of variables that load on 8 factors."""
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(8, 300))[rng.integers(8, size=n)] + rng.normal(size=(n, 300))
    edges = complete(n).edges
    return Graph(n, edges, abs(np.corrcoef(values))[tuple(edges.T)])


def karate(n):
    """Zachary's club, unweighted: whole at 34, and without its one leaf at 33."""
    club = nx.convert_node_labels_to_integers(nx.k_core(nx.karate_club_graph(), 35 - n))
    return Graph(n, np.array(club.edges))


GENERATORS = {
    make.__name__: make
    for make in (planted, snn, path, grid, small_world, star, complete, triangles, karate)
} | {
    make.__name__: make
    for make in (social, dense_planted, correlations, nearest, unequal_star, two_hubs)
}


def make(source):
    """Build a graph from a file's path, or from a recipe such as "planted 10000"."""
    if isinstance(source, Path):
        return load(source)
    kind, *sizes = source.split()
    if kind == "heterogeneous":  # The paper's, with a modularity in per cent.
        from paper_graphs import heterogeneous

        return heterogeneous(int(sizes[0]), 0.42, (3, 9), 2.1, int(sizes[1]) / 100)
    return shared(*sizes) if kind == "shared" else GENERATORS[kind](*map(int, sizes))


def pick(files, stand_ins):
    """List the files that `stand_ins` names; for one that is missing, its recipe, if it has one."""
    named = {file.stem: file for file in files}
    return [each for name, recipe in stand_ins.items() if (each := named.get(name, recipe))]


def name_of(source):
    return source.stem if isinstance(source, Path) else source


def title(source):
    """Write "cytometry 20000" as "cytometry, 20,000"."""
    name, n = source.split()
    return f"{name.removeprefix('cells-')}, {int(n):,}"


def planted_overlaps(n=1000, size=50, share=0.2, inside=12, outside=2, seed=0):
    """Return a graph, and its groups of `size`; a `share` of the vertices are in a second one."""
    rng = np.random.default_rng(seed)
    first, count = np.arange(n) // size, n // size
    second = np.where(rng.random(n) < share, (first + rng.integers(1, count, n)) % count, first)
    groups = [np.flatnonzero((first == group) | (second == group)) for group in range(count)]
    ends = [rng.choice(group, (2, len(group) * inside // 2)) for group in groups]
    tails, heads = np.hstack([*ends, rng.integers(n, size=(2, n * outside // 2))])
    return Graph(n, simple(n, tails, heads)), [set(group.tolist()) for group in groups]
