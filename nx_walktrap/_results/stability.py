"""How well communities hold over the replicates of a graph."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np

from nx_walktrap._partitions.labels import as_sets
from nx_walktrap._runtime.arrays import Floats, Longs
from nx_walktrap._runtime.extras import needs
from nx_walktrap._runtime.public import public
from nx_walktrap._runtime.text import plural

from .record import Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@public
class Stability(Record):
    """How well communities hold, as `walktrap_stability` returns it.

    It is immutable and holds no graph. Its pickles open in every later release.

    Attributes
    ----------
    communities : list of frozenset
        Of the graph itself: largest first, then by first node.
    nodes : mapping
        For each node, the share of the replicates in which it stays in its community. Only
        replicates that have the node count; if none has, the share is NaN.
    jaccard : ndarray
        For each community, the mean of its best Jaccard index with a replicate's.
    counts : ndarray of int
        The number of communities in each replicate.

    See Also
    --------
    walktrap_stability : Makes one.

    Examples
    --------
    >>> stability = nx.community.walktrap_stability(nx.barbell_graph(8, 0), replicates=5, seed=0)
    >>> stability.nodes[0], stability.counts.tolist()
    (1.0, [2, 2, 2, 2, 2])
    """

    __slots__ = ("_communities", "_labels", "_shares", "counts", "jaccard", "nodes")
    _FORMAT = 1
    _MAKER = "walktrap_stability"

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
            _communities=tuple(map(frozenset, as_sets(state["nodes"], state["labels"]))),
            _labels=state["labels"],
            _shares=state["shares"],
        )

    @property
    def communities(self) -> list[frozenset[Any]]:
        """The communities of the graph itself."""
        return list(self._communities)

    def __repr__(self) -> str:
        mean = np.nanmean(self._shares) if self.nodes else 1.0
        return (
            f"<Stability of {plural(len(self.jaccard), 'community', 'communities')} over "
            f"{plural(len(self.counts), 'replicate')}; a node stays in {mean:.0%} of them>"
        )

    def plot(self, *, ax: Axes | None = None) -> Figure:
        """Draw each node's share as a bar, by community.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default in a new figure.

        Returns
        -------
        matplotlib.figure.Figure
            The new figure, or that of `ax`.

        Raises
        ------
        ImportError
            If matplotlib is missing; it comes with the extra ``plot``.

        See Also
        --------
        Dendrogram.plot : Draws the tree.

        Examples
        --------
        >>> figure = nx.community.walktrap_stability(nx.karate_club_graph(), seed=0).plot()
        """
        with needs("plot", "matplotlib", "plot"):
            from nx_walktrap._pictures.plot_shares import plot_shares
        return plot_shares(list(self.nodes), self._labels, self._shares, self.jaccard, ax)


def _state(
    nodes: Iterable[Any], labels: Longs, shares: Floats, jaccard: Floats, counts: Longs
) -> dict[str, Any]:
    arrays = {"labels": labels, "shares": shares, "jaccard": jaccard, "counts": counts}
    return {"format": Stability._FORMAT, "nodes": tuple(nodes), **arrays}


def as_stability(
    nodes: Sequence[Any], labels: Longs, shares: Floats, jaccard: Floats, counts: Longs
) -> Stability:
    """Record the averages over the replicates."""
    return Stability._from_state(_state(nodes, labels, shares, jaccard, counts))
