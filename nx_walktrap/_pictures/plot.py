"""Drawing a tree beside its modularity and eta, as the paper's Figure 1 does.

The three share one axis: the number of communities, on a logarithmic scale, which gives the
last few merges the room that they deserve.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from nx_walktrap._cuts.criteria import increase_ratios, marks
from nx_walktrap._cuts.subtrees import label_vertices
from nx_walktrap._runtime.arrays import Array, Floats, Longs
from nx_walktrap._runtime.text import plural

from .drawing import PALETTE, label_nodes
from .layout import SEVERAL, SMALL_COMPONENTS, Layout

_SHADES = {SEVERAL: "0.7", SMALL_COMPONENTS: "0.3"}


def plot_tree(
    nodes: Sequence[Any],
    merges: Longs,
    delta_sigma: Floats,
    kept: Array,
    quality: Floats,
    ax: Any,
    max_leaves: int,
) -> Figure:
    """Draw the cut that keeps the `kept` merges; `quality` is each level's modularity."""
    n = len(nodes)
    level = int(kept.sum())
    axes = _axes(ax)
    counts = n - np.arange(len(quality))
    _draw_tree(axes[0], nodes, merges, kept, max_leaves, ax is None)
    axes[0].set_title(plural(n - level, "community", "communities"))
    if len(axes) > 1:
        axes[1].plot(quality, counts, color="0.2", linewidth=1.2)
        axes[1].set_title("modularity")
    if len(axes) > 2:
        _draw_eta(axes[2], n, merges, delta_sigma, counts[:-1])
    for each in axes:
        _scale_levels(each, n, int(counts[-1]))
        if n and kept[:level].all():  # Subtrees of several levels have no one line.
            each.axhline(n - level, color="0.3", linestyle="--", linewidth=0.8)
    axes[0].set_ylabel("communities")
    return axes[0].figure.figure


def _axes(ax: Any) -> Sequence[Axes]:
    if ax is None:
        from matplotlib import pyplot

        figure = pyplot.figure(figsize=(11, 5), layout="constrained")
        return list(figure.subplots(1, 3, sharey=True, width_ratios=[6, 1, 1]))
    axes = list(np.ravel(ax))
    if not (1 <= len(axes) <= 3 and all(isinstance(each, Axes) for each in axes)):
        raise TypeError(f"ax must be a matplotlib Axes or a sequence of up to three, not {ax!r}")
    return axes


def _draw_tree(
    axes: Axes, nodes: Sequence[Any], merges: Longs, kept: Array, max_leaves: int, may_grow: bool
) -> None:
    n = len(nodes)
    layout = Layout(n, merges, kept, max_leaves)
    labels = label_vertices(n, merges, kept)
    # Colours follow one another from left to right, so that neighbours never share one.
    colours: dict[int, Any] = {}
    for _, vertex in sorted(layout.wedges + layout.lines):
        if vertex >= 0:
            colours.setdefault(labels[vertex], PALETTE[len(colours) % len(PALETTE)])
    for kind, shapes, width in (
        (PolyCollection, layout.wedges, 0.3),
        (LineCollection, layout.lines, 1),
    ):
        own = [_SHADES[vertex] if vertex < 0 else colours[labels[vertex]] for _, vertex in shapes]
        axes.add_collection(kind([points for points, _ in shapes], color=own, linewidth=width))
    axes.set_xlim(0, max(n, 1))
    if n <= max_leaves:
        label_nodes(axes, [nodes[vertex] for vertex in layout.leaves], may_grow)
        return
    axes.set_xlabel("nodes")
    keys = []
    if any(vertex == SEVERAL for _, vertex in layout.wedges):
        keys.append(Patch(color=_SHADES[SEVERAL], label="several communities, too small to draw"))
    count, width = layout.small_components
    if count:
        name = f"{plural(count, 'small component')}, of {plural(width, 'node')} in all"
        keys.append(Patch(color=_SHADES[SMALL_COMPONENTS], label=name))
    if keys:
        place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.11), "ncols": 2}
        axes.legend(handles=keys, frameon=False, fontsize="small", **place)


def _draw_eta(axes: Axes, n: int, merges: Longs, delta_sigma: Floats, counts: Array) -> None:
    """Draw eta, within the range that it has on the levels which may be marked."""
    eta = increase_ratios(delta_sigma)
    eta[~np.isfinite(eta)] = np.nan
    axes.plot(eta, counts, color="0.2", linewidth=0.8)
    marked = marks(n, merges, delta_sigma)
    heights = eta[np.isfinite(marked) & np.isfinite(eta)]
    if len(heights):
        axes.set_xlim(0, 1.1 * heights.max())
    axes.set_title("eta")


def _scale_levels(axes: Axes, n: int, components: int) -> None:
    """Stretch the axis around the last level, however many components that has."""
    zero = max(components, 1) - 1
    axes.set_yscale(
        "function",
        functions=(lambda y: np.log(np.maximum(y - zero, 0.1)), lambda y: np.exp(y) + zero),
    )
    axes.set_ylim(max(n, 1) + 0.5, zero + 0.85)
    steps = [(k, power) for power in range(10) for k in ((1, 2, 5) if n < 2000 else (1,))]
    ticks = {round(zero + k * 10**power, -power) for k, power in steps}
    axes.set_yticks(sorted(tick for tick in ticks if tick <= n))
    axes.yaxis.set_major_formatter("{x:,.0f}")
    axes.spines[["top", "right"]].set_visible(False)
