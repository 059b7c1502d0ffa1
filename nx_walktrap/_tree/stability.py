"""How well communities hold over the replicates of a graph."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np

from nx_walktrap._runtime.arrays import Array, Floats, Longs
from nx_walktrap._runtime.extras import needs

from . import cuts
from .record import Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Stability(Record):
    """What `walktrap_stability` returns. It is immutable, pickles, and holds no graph.

    Attributes
    ----------
    communities : list of frozenset
        Of the graph itself: largest first, then by first node.
    nodes : mapping
        For each node, the share of the replicates in which it stays in its community.
    jaccard : ndarray
        For each community, the mean of its best Jaccard index with a replicate's.
    counts : ndarray of int
        The number of communities in each replicate.
    """

    __module__ = "nx_walktrap"
    __slots__ = ("_communities", "_labels", "_shares", "counts", "jaccard", "nodes")
    _FORMAT, _MAKER = 1, "walktrap_stability"

    nodes: Mapping[Any, float]
    jaccard: Floats
    counts: Longs
    _communities: tuple[frozenset[Any], ...]
    _labels: Longs
    _shares: Floats

    def __getstate__(self) -> dict[str, Any]:
        return _state(self.nodes, self._labels, self._shares, self.jaccard, self.counts)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._check_format(state)
        self._set(
            nodes=MappingProxyType(
                dict(zip(state["nodes"], state["shares"].tolist(), strict=True))
            ),
            jaccard=state["jaccard"],
            counts=state["counts"],
            _communities=tuple(map(frozenset, cuts.as_sets(state["nodes"], state["labels"]))),
            _labels=state["labels"],
            _shares=state["shares"],
        )

    @property
    def communities(self) -> list[frozenset[Any]]:
        """The communities of the graph itself."""
        return list(self._communities)

    def __repr__(self) -> str:
        mean = self._shares.mean() if self.nodes else 1.0
        return (
            f"<Stability of {cuts.plural(len(self.jaccard), 'community', 'communities')} over "
            f"{cuts.plural(len(self.counts), 'replicate')}; a node stays in {mean:.0%} of them>"
        )

    def plot(self, *, ax: Axes | None = None) -> Figure:
        """Draw each node's share as a bar, by community; return the figure."""
        with needs("plot", "matplotlib", "plot"):
            from .plot_shares import plot_shares
        return plot_shares(list(self.nodes), self._labels, self._shares, self.jaccard, ax)


def _state(
    nodes: Iterable[Any], labels: Longs, shares: Floats, jaccard: Floats, counts: Longs
) -> dict[str, Any]:
    arrays = {"labels": labels, "shares": shares, "jaccard": jaccard, "counts": counts}
    return {"format": Stability._FORMAT, "nodes": tuple(nodes), **arrays}


def compare(labels: Longs, others: Longs) -> tuple[Array, Floats, int]:
    """Return who stays in a replicate's `others`, each community's Jaccard index, and their count.

    Communities are matched one to one, for the greatest total overlap.
    """
    from scipy.sparse import csgraph, csr_array

    sizes, theirs = np.bincount(labels), np.bincount(others)
    k, count = len(sizes), len(theirs)
    if not k:
        return np.zeros(0, bool), np.zeros(0), 0
    keys, shared = np.unique(labels * count + others, return_counts=True)
    (one, other), jaccard = np.divmod(keys, count), np.zeros(k)
    np.maximum.at(jaccard, one, shared / (sizes[one] + theirs[other] - shared))
    # Each community also has a partner of its own that shares nothing, so that all find one.
    rows = np.append(one, np.arange(k)).astype(np.int32)
    columns = np.append(other, count + np.arange(k)).astype(np.int32)
    costs = csr_array((len(labels) + 1 - np.append(shared, np.zeros(k)), (rows, columns)))
    return csgraph.min_weight_full_bipartite_matching(costs)[1][labels] == others, jaccard, count


def summarise(
    nodes: Sequence[Any], labels: Longs, comparisons: Iterable[tuple[Array, Floats, int]]
) -> Stability:
    """Average what `compare` found, in order."""
    stays, jaccard, counts = np.zeros(len(labels)), np.zeros(labels.max(initial=-1) + 1), []
    for stayed, indices, count in comparisons:
        stays += stayed
        jaccard += indices
        counts.append(count)
    means = stays / len(counts), jaccard / len(counts)
    stability = Stability.__new__(Stability)
    stability.__setstate__(_state(nodes, labels, *means, np.array(counts, np.int64)))
    return stability
