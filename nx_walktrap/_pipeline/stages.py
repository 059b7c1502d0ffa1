"""From a graph that has been read to a label for each node: check, grow, cut, refine."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from nx_walktrap._arguments.cut import Cut
from nx_walktrap._core.grow import grow_tree
from nx_walktrap._core.records import Edges
from nx_walktrap._core.refining.passes import Limits
from nx_walktrap._core.refining.rounds import Refinement
from nx_walktrap._cuts import criteria
from nx_walktrap._cuts.description import keep_what_saves
from nx_walktrap._cuts.subtrees import label_vertices
from nx_walktrap._partitions.labels import rank
from nx_walktrap._partitions.sizes import join_small
from nx_walktrap._readers import renumber
from nx_walktrap._results.dendrogram import (
    Dendrogram,
    as_dendrogram,
    compare_with_graph,
    cut_labels,
    hopeful_merges,
    kept_merges,
    ties_of,
    warn_of_no_evidence,
)
from nx_walktrap._runtime.arrays import Array, Longs
from nx_walktrap._runtime.warnings import warn

from .request import Request

_GIANT = 0.9  # of the nodes that have neighbours: so many in one community are nearly all
_NO_GIANT = 0.8  # of that giant, for the largest community of the best cut


class Clustering(NamedTuple):
    """What the pipeline gives."""

    tree: Dendrogram
    labels: Longs  # of the graph's nodes: largest community first, then by first node


def cluster(nodes: Sequence[Any], edges: Edges, request: Request) -> Clustering:
    """Go through all stages. The caller's tree, if there is one, is checked instead of grown."""
    check_count(request.cut, edges)
    tree = request.tree or grow(nodes, edges, request)
    place = None
    if request.tree:
        place, edges = renumber(nodes, edges, tree.nodes, "G", "tree")
        _check_fit(tree, edges, request.cut)
    labels = communities(tree, edges, request)
    return Clustering(tree, labels if place is None else rank(np.take(labels, place)))


def check_count(cut: Cut, edges: Edges) -> None:
    """Refuse a number of communities that no level has, before any walk."""
    if cut.n_communities is not None:
        criteria.check_count(cut.n_communities, edges.n, edges.count_components())


def _check_fit(tree: Dendrogram, edges: Edges, cut: Cut) -> None:
    """Refuse a tree of another graph, or warn if its cut is still one into connected parts."""
    has_strengths, is_same = compare_with_graph(tree, edges)
    if is_same:
        return
    labels = cut_labels(tree, cut)
    problem = "tree was grown on other edges or weights than those of G"
    remedy = "give walktrap_dendrogram the same graph and weight"
    # Equal strengths with other edges come from mixing up the nodes, not from reweighting.
    if has_strengths or edges.within(labels).count_components() > labels.max() + 1:
        raise ValueError(f"{problem}, and does not fit G: {remedy}")
    warn(f"{problem}, so its cut may not suit G: {remedy}")


def grow(nodes: Sequence[Any], edges: Edges, request: Request) -> Dendrogram:
    """Run Walktrap."""
    return as_dendrogram(nodes, grow_tree(edges, request.recipe, request.resources))


def communities(tree: Dendrogram, edges: Edges | None, request: Request) -> Longs:
    """Do as `partition`, and warn if that is unlikely to be what the caller wanted.

    `edges` may be None unless the cut `needs_graph`.
    """
    labels = partition(tree, edges, request) if edges else cut_labels(tree, request.cut)
    warn_of_no_evidence(tree, request.cut, labels)
    _warn_of_a_giant(tree, request.cut, labels)
    return labels


def _warn_of_a_giant(tree: Dendrogram, cut: Cut, labels: Longs) -> None:
    n = len(labels)
    if (cut.n_communities or 0) <= n - len(tree.merges) or tree.method == "balanced":
        return
    largest = int(np.bincount(labels).max())
    if largest <= _GIANT * np.count_nonzero(tree.merges < n):
        return
    best = int(np.bincount(cut_labels(tree, Cut())).max())
    if best < _NO_GIANT * largest:
        warn(
            f"of these {cut.n_communities:,} communities, one has {largest:,} of the {n:,} nodes, "
            f"while the largest of the best cut has {best:,}: the top of this tree only sheds "
            'small groups. Grow it with method="balanced", which is good at every level'
        )


def partition(tree: Dendrogram, edges: Edges, request: Request) -> Longs:
    """Cut the tree, refine the cut, and join its small communities."""
    cut = request.cut
    limits = Limits(cut.resolution, min(cut.max_size or edges.n, edges.n), bool(cut.n_communities))

    def refine(kept: Array) -> Longs:
        is_nodes_only = cut.refine == "nodes"
        job = Refinement(edges, tree.merges, kept, limits, request.resources, is_nodes_only)
        return rank(job.run())

    kept = kept_merges(tree, cut)
    if not (cut.refine and edges.n):
        labels = label_vertices(edges.n, tree.merges, kept)
    elif cut.criterion != "description_length" or tree.evidence:
        labels = refine(kept)
    elif cut.max_size:
        labels = label_vertices(edges.n, tree.merges, kept)
    else:  # Weak communities may show only once nodes have moved.
        labels = keep_what_saves(edges, refine(hopeful_merges(tree)), ties_of(tree))
    if cut.min_size > 1 and edges.n:
        labels = rank(join_small(edges, labels, cut.min_size, limits.most, cut.resolution))
    return labels
