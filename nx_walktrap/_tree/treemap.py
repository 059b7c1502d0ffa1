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

from .cuts import plural
from .export import printable

_MOST_BOXES = 12_000  # With more, a click takes over a second.
_MOST_PARTS = 150  # of one community: the rest would be too small to see
_NAMED, _LONGEST_LABEL = 3, 40  # members in a name; characters of a member's label
_GREY = "#d9d9d9"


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
    """Opens the largest community that is still closed, for as long as there are boxes left."""

    def __init__(self, nodes: Sequence[Any], tiers: list[Tier], leaf_size: int) -> None:
        self._nodes, self._tiers = nodes, tiers
        self._sizes = [np.bincount(tier.labels).tolist() for tier in tiers]
        self._members = [
            _groups(tier.labels, np.lexsort((-tier.inner, tier.labels)), len(tier.parents))
            for tier in tiers
        ]
        parts = [
            _groups(tier.parents, tier.parents.argsort(kind="stable"), len(above.parents))
            for above, tier in pairwise(tiers)
        ]
        whole = plural(len(nodes), "node")
        self.boxes, self.is_folded = [_Box(-1, f"All {whole}", len(nodes), whole, "#f4f4f4")], False
        self._closed: list[tuple[int, int, int, int]] = []  # minus the size, box, level, community
        self._add_parts(0, 0, list(range(len(self._sizes[0]))))
        while self._closed:
            _, box, level, community = heapq.heappop(self._closed)
            is_final = self.boxes[box].size <= leaf_size
            inside = self._members[level](community) if is_final else parts[level](community)
            if len(self.boxes) + min(len(inside), _MOST_PARTS + 1) > _MOST_BOXES:
                hover = self.boxes[box].hover + "<br>Too small to open in this picture"
                self.boxes[box], self.is_folded = self.boxes[box]._replace(hover=hover), True
            elif is_final:
                self._add_members(box, inside)
            else:
                self._add_parts(box, level + 1, inside)

    def _add_parts(self, parent: int, level: int, communities: list[int]) -> None:
        shown, rest = communities[:_MOST_PARTS], communities[_MOST_PARTS:]
        for community in shown:
            size, share = self._sizes[level][community], self._tiers[level].shares[community]
            best = self._members[level](community)[:_NAMED]
            name = ", ".join(_text(self._nodes[vertex]) for vertex in best) + ", …" * (
                size > _NAMED
            )
            stays = "no edges" if np.isnan(share) else f"{share:.0%} of its weight stays inside"
            palette = qualitative.Pastel[:-1]
            colour = self.boxes[parent].colour if level else palette[community % len(palette)]
            if size > 1:
                heapq.heappush(self._closed, (-size, len(self.boxes), level, community))
            self.boxes.append(
                _Box(parent, name, size, f"{plural(size, 'node')}<br>{stays}", colour)
            )
        if rest:
            size = sum(self._sizes[level][community] for community in rest)
            self._fold(parent, plural(len(rest), "smaller community", "smaller communities"), size)

    def _add_members(self, parent: int, vertices: list[int]) -> None:
        for vertex in vertices[:_MOST_PARTS]:
            label = _text(self._nodes[vertex], 5 * _LONGEST_LABEL)
            self.boxes.append(_Box(parent, label, 1, "", self.boxes[parent].colour))
        if (rest := len(vertices) - _MOST_PARTS) > 0:
            self._fold(parent, plural(rest, "more node"), rest)

    def _fold(self, parent: int, what: str, size: int) -> None:
        self.boxes.append(_Box(parent, f"{what}, folded", size, plural(size, "node"), _GREY))
        self.is_folded = True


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
        textinfo="label",
    )
    title = "Click a community to open it, and the bar above to go back."
    if layout.is_folded:
        title += "<br>Communities too small to see are folded; Levels.rows() lists them all."
    return graph_objects.Figure(
        treemap,
        {
            "title": {"text": title, "font": {"size": 13}},
            "margin": {"t": 80, "l": 8, "r": 8, "b": 8},
        },
    )
