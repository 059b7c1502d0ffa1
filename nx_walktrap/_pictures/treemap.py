"""The picture of `Levels.explore`: a plotly treemap with a bounded number of boxes."""

import heapq
import html
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from plotly import graph_objects
from plotly.colors import qualitative

from nx_walktrap._runtime.arrays import Array, Floats, Longs
from nx_walktrap._runtime.text import plural, printable

_MOST_BOXES = 8000  # With more, a click takes over a second.
_MOST_PARTS = 150  # of one community: the rest would be too small to see
_NAMED = 3  # members in a name
_LONGEST_LABEL = 40  # characters
_GREY = "#d9d9d9"
_PALETTE = qualitative.Pastel[:-1]


class Tier(NamedTuple):
    """One level. Its communities are numbered from the largest."""

    labels: Array  # of each node
    inner: Array  # of each node: the weight of its edges inside its community
    parents: Longs  # of each community, in the level before
    shares: Floats  # of each community's weight that stays inside; NaN if it has none


class _Box(NamedTuple):
    parent: int  # its place among the boxes
    label: str
    size: int
    hover: str
    colour: str


class _Contents(NamedTuple):
    """What a closed box holds."""

    level: int | None  # of its communities, or None if it holds nodes
    items: list[int]  # largest or best-connected first
    colour: str  # theirs; empty if each gets its own


def _text(node: Any, longest: int = _LONGEST_LABEL) -> str:
    """Write a label so that neither plotly nor MathJax takes any of it for markup."""
    text = printable(str(node))
    text = text if len(text) <= longest else text[: longest - 1] + "…"
    return html.escape(text, quote=False).replace("$", "&#36;")


def _groups(keys: Array, order: Longs, count: int) -> Any:
    """Return a function from a key to its items, given an `order` that sorts the `keys`."""
    starts = np.searchsorted(keys[order], np.arange(count + 1))
    return lambda key: order[starts[key] : starts[key + 1]].tolist()


class _Layout:
    """Opens the closed box with the largest community, for as long as there are boxes left."""

    def __init__(self, nodes: Sequence[Any], tiers: list[Tier], leaf_size: int) -> None:
        self._nodes = nodes
        self._tiers = tiers
        self._leaf_size = leaf_size
        self._sizes = [np.bincount(tier.labels).tolist() for tier in tiers]
        self._members = [
            _groups(tier.labels, np.lexsort((-tier.inner, tier.labels)), len(tier.parents))
            for tier in tiers
        ]
        self._parts = [
            _groups(tier.parents, tier.parents.argsort(kind="stable"), len(above.parents))
            for above, tier in pairwise(tiers)
        ]
        whole = plural(len(nodes), "node")
        self.boxes = [_Box(-1, f"All {whole}", len(nodes), whole, "#f4f4f4")]
        self.is_folded = False
        self._closed = [(0, 0, _Contents(0, list(range(len(self._sizes[0]))), ""))]
        while self._closed:
            _, box, contents = heapq.heappop(self._closed)
            if len(self.boxes) + min(len(contents.items), _MOST_PARTS + 1) <= _MOST_BOXES:
                self._open(box, contents)
            else:
                hover = self.boxes[box].hover + "<br>Too small to open in this picture"
                self.boxes[box] = self.boxes[box]._replace(hover=hover)
                self.is_folded = True

    def _open(self, box: int, contents: _Contents) -> None:
        level, items, colour = contents
        for item in items[:_MOST_PARTS]:
            if level is None:
                self.boxes.append(
                    _Box(box, _text(self._nodes[item], 5 * _LONGEST_LABEL), 1, "", colour)
                )
            else:
                self._add_community(box, level, item, colour or _PALETTE[item % len(_PALETTE)])
        if rest := items[_MOST_PARTS:]:
            sizes = [1 if level is None else self._sizes[level][item] for item in rest]
            what = "more nodes" if level is None else "smaller communities"
            heapq.heappush(
                self._closed, (-sizes[0], len(self.boxes), contents._replace(items=rest))
            )
            hover = plural(sum(sizes), "node")
            self.is_folded = True
            self.boxes.append(_Box(box, f"{len(rest):,} {what}, folded", sum(sizes), hover, _GREY))

    def _add_community(self, parent: int, level: int, community: int, colour: str) -> None:
        members = self._members[level](community)
        share = self._tiers[level].shares[community]
        if (size := len(members)) > 1:
            contents = _Contents(None, members, colour)
            if size > self._leaf_size:
                contents = _Contents(level + 1, self._parts[level](community), colour)
            heapq.heappush(self._closed, (-size, len(self.boxes), contents))
        name = ", ".join(_text(self._nodes[vertex]) for vertex in members[:_NAMED])
        stays = "no edges" if np.isnan(share) else f"{share:.0%} of its weight stays inside"
        hover = f"{plural(size, 'node')}<br>{stays}"
        self.boxes.append(_Box(parent, name + ", …" * (size > _NAMED), size, hover, colour))


def draw_treemap(nodes: Sequence[Any], tiers: list[Tier], leaf_size: int) -> graph_objects.Figure:
    """Draw nested levels."""
    layout = _Layout(nodes, tiers, leaf_size)
    parents, labels, sizes, hovers, colours = zip(*layout.boxes, strict=True)
    treemap = graph_objects.Treemap(
        ids=[f"b{box}" for box in range(len(parents))],
        parents=[f"b{parent}" if parent >= 0 else "" for parent in parents],
        labels=labels,
        values=sizes,
        branchvalues="total",
        hovertext=hovers,
        hovertemplate="<b>%{label}</b><br>%{hovertext}<extra></extra>",
        marker={"colors": colours, "line": {"color": "white", "width": 1}},
        maxdepth=3 if len(nodes) <= 500 else 2,
        pathbar={"visible": True},
        sort=False,
        textinfo="label",
    )
    title = "Click a community to open it, and the bar above to go back."
    if layout.is_folded:
        title += "<br>Communities too small to see are folded; Levels.rows() lists them all."
    return graph_objects.Figure(
        treemap,
        {
            "title": {"text": title, "font": {"size": 13}},
            "margin": {"t": 90, "l": 8, "r": 8, "b": 8},
        },
    )
