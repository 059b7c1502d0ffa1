"""The picture of `Levels.explore`: a plotly treemap with a bounded number of boxes."""

import functools
import heapq
import html
import textwrap
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from plotly import graph_objects
from plotly.colors import qualitative

from nx_walktrap._partitions.nested import Nested
from nx_walktrap._runtime.arrays import Array, Floats, Longs
from nx_walktrap._runtime.text import plural, printable

_MOST_BOXES = 8000  # With more, a click takes over a second.
_MOST_PARTS = 150  # of one community: the rest would be too small to see
_NAMED = 3  # members in a name
_LINE = 14  # characters in a line of a box
_LONGEST_WORD = 20  # characters: a longer one is broken
_LONGEST_LABEL = 200  # characters of a node's label, in its own box
_FONT_SIZE = 11
_GREY = "#d9d9d9"
_PALETTE = qualitative.Pastel[:-1]
_CLOUD_BUTTONS = "sendChartToCloud", "sendDataToCloud", "editInChartStudio"


class _Tier(NamedTuple):
    """One level. Its communities are numbered from the largest."""

    members: Callable[[int], Longs]
    sizes: Longs
    shares: Floats  # of each one's weight that stays inside; NaN if it has none
    is_final: Array
    parents: Longs


class _Box(NamedTuple):
    parent: int  # its place among the boxes
    label: str  # one line, for the bar and the head of an open box
    text: str  # what the box shows while its parts are not drawn
    size: int
    hover: str
    colour: str


class _Contents(NamedTuple):
    """What a closed box holds."""

    level: int | None  # of its communities, or None if it holds nodes
    items: list[int]  # largest or best-connected first
    colour: str  # theirs; empty if each gets its own
    named: list[int]  # the vertices that its community is named after
    note: str  # what it says if it stays closed


def _cut(text: str, longest: int) -> str:
    return text if len(text) <= longest else text[: longest - 1] + "…"


def _escape(text: str) -> str:
    """Write text so that neither plotly nor MathJax takes any of it for markup."""
    return html.escape(text, quote=False).replace("$", "&#36;")


def _wrap(text: str) -> str:
    if len(text) <= _LINE:
        return _escape(text)
    lines = textwrap.wrap(text, _LINE, break_long_words=False)
    parts = [part for line in lines for part in textwrap.wrap(line, _LONGEST_WORD)]
    return "<br>".join(map(_escape, parts))


class _Layout:
    """Opens the closed box with the largest community, for as long as there are boxes left."""

    def __init__(self, nodes: Sequence[Any], nested: Nested, root: tuple[int, int] | None) -> None:
        self._nodes = nodes
        self._nested = nested
        self._tier = functools.cache(self._read_tier)
        self.boxes: list[_Box] = []
        self.has_closed = False
        self._closed: list[tuple[int, int, _Contents]] = []  # a heap, by size
        if root:
            self._add_community(-1, *root, "#f4f4f4", [])
        else:
            whole = plural(len(nodes), "node")
            self.boxes.append(
                _Box(-1, f"All {whole}", f"All {whole}", len(nodes), whole, "#f4f4f4")
            )
            self._closed.append((0, 0, _Contents(0, list(range(len(nested.ids[0]))), "", [], "")))
        while self._closed:
            _, at, contents = heapq.heappop(self._closed)
            if len(self.boxes) + min(len(contents.items), _MOST_PARTS + 1) <= _MOST_BOXES:
                self._open(at, contents if at else contents._replace(colour=""))
            else:
                box = self.boxes[at]
                text = f"{box.text}<br><i>{contents.note}</i>"
                hover = f"{box.hover}<br>{contents.note.rpartition('<br>')[2]}"
                self.boxes[at] = box._replace(text=text, hover=hover)
                self.has_closed = True

    def _read_tier(self, level: int) -> _Tier:
        nested = self._nested
        return _Tier(
            nested.members(level),
            np.bincount(nested.labels[level]),
            nested.pairs(level).shares_inside(),
            nested.is_final(level),
            nested.parents(level),
        )

    def _label(self, vertex: int) -> str:
        return printable(str(self._nodes[vertex]))

    def _open(self, box: int, contents: _Contents) -> None:
        level, items, colour, named, _ = contents
        for at, item in enumerate(items[:_MOST_PARTS]):
            if level is None:
                label = _cut(self._label(item), _LONGEST_LABEL)
                line = _escape(_cut(label, 4 * _LINE))
                self.boxes.append(_Box(box, line, _wrap(label), 1, "", colour or _PALETTE[0]))
            else:
                self._add_community(box, level, item, colour or _PALETTE[at % len(_PALETTE)], named)
        if rest := items[_MOST_PARTS:]:
            sizes = [1] * len(rest) if level is None else self._tier(level).sizes[rest].tolist()
            name = f"{len(rest):,} {'more nodes' if level is None else 'smaller communities'}"
            where = "membership()" if level is None else "table()"
            note = f"Closed: {where} lists them"
            folded = contents._replace(items=rest, note=note)
            heapq.heappush(self._closed, (-sizes[0], len(self.boxes), folded))
            self.boxes.append(_Box(box, name, name, sum(sizes), plural(sum(sizes), "node"), _GREY))

    def _add_community(
        self, parent: int, level: int, community: int, colour: str, taken: list[int]
    ) -> None:
        tier = self._tier(level)
        members = tier.members(community).tolist()
        size = len(members)
        named = members[:_NAMED]
        if set(named) == set(taken):  # Its parent is named after these.
            named = members[1 : _NAMED + 1]
        id_ = self._nested.ids[level][community]
        if size > 1:
            note = f"Closed: id {id_}<br>{plural(size, 'node')}<br>explore(community={id_})"
            contents = _Contents(None, members, colour, named, note)
            if not tier.is_final[community]:
                parts = np.flatnonzero(self._tier(level + 1).parents == community).tolist()
                contents = contents._replace(level=level + 1, items=parts)
            heapq.heappush(self._closed, (-size, len(self.boxes), contents))
        names = [_cut(self._label(vertex), 2 * _LINE) for vertex in named]
        name = ", ".join(names + ["…"] * (size > len(named)))
        share = tier.shares[community]
        stays = "no edges" if np.isnan(share) else f"{share:.0%} of its weight stays inside"
        hover = f"{plural(size, 'node')}<br>{stays}<br>id {id_}"
        text = "<br>".join(map(_wrap, names))
        self.boxes.append(_Box(parent, _escape(name), text, size, hover, colour))


def draw_treemap(
    nodes: Sequence[Any], nested: Nested, root: tuple[int, int] | None
) -> graph_objects.Figure:
    """Draw all levels; or from the `root`, a level and a community of it, down."""
    layout = _Layout(nodes, nested, root)
    parents, labels, texts, sizes, hovers, colours = zip(*layout.boxes, strict=True)
    is_small = sizes[0] <= 500
    has_short_names = np.median([len(str(node)) for node in nodes[:500]] or [0]) <= _LINE
    treemap = graph_objects.Treemap(
        ids=[f"b{box}" for box in range(len(parents))],
        parents=[f"b{parent}" if parent >= 0 else "" for parent in parents],
        labels=labels,
        text=texts,
        values=sizes,
        branchvalues="total",
        hovertext=hovers,
        hovertemplate="<b>%{label}</b><br>%{hovertext}<extra></extra>",
        marker={"colors": colours, "line": {"color": "white", "width": 1}},
        maxdepth=3 if is_small and has_short_names else 2,
        pathbar={"visible": True, "thickness": 26},
        sort=False,
        textinfo="text",
        textfont={"size": _FONT_SIZE},
    )
    title = "Click a community to open it, and the bar above to go back."
    if layout.has_closed:
        title += "<br>Not all fit in one picture: a box that is closed says which call opens it."
    return graph_objects.Figure(
        treemap,
        {
            "title": {"text": title, "font": {"size": 13}},
            "margin": {"t": 110, "l": 8, "r": 8, "b": 8},
            # Text that does not fit its box is hidden until a click enlarges that, and not shrunk.
            "uniformtext": {"minsize": _FONT_SIZE, "mode": "hide"},
            "modebar": {"remove": _CLOUD_BUTTONS},  # These graphs are often private.
        },
    )
