"""Drawing how often each node stays in its community."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from nx_walktrap._runtime.arrays import Floats, Longs

from .drawing import PALETTE, label_nodes

_MOST_LABELS = 100


def plot_shares(
    nodes: Sequence[Any], labels: Longs, shares: Floats, jaccard: Floats, ax: Any
) -> Figure:
    """Draw a bar for each node: by community, and the steadiest first."""
    if ax is None:
        from matplotlib import pyplot

        axes = pyplot.figure(figsize=(10, 4), layout="constrained").subplots()
    elif isinstance(ax, Axes):
        axes = ax
    else:
        raise TypeError(f"ax must be a matplotlib Axes, not {ax!r}")
    n = len(nodes)
    order = np.lexsort((-shares, labels))
    sizes = np.bincount(labels)
    starts = sizes.cumsum() - sizes
    outlines = []
    for start, size in zip(starts, sizes, strict=True):
        heights = np.repeat(shares[order[start : start + size]], 2)
        outlines.append(np.c_[np.repeat(start + np.arange(size + 1), 2), np.r_[0, heights, 0]])
    colours = [PALETTE[label % len(PALETTE)] for label in range(len(sizes))]
    if n <= _MOST_LABELS:
        bars = [colours[label] for label in labels[order]]
        axes.bar(np.arange(n) + 0.5, shares[order], 0.85, color=bars)
        label_nodes(axes, [nodes[vertex] for vertex in order], ax is None)
    else:
        axes.add_collection(PolyCollection(outlines, color=colours, linewidth=0))
        axes.set_xlabel("nodes")
    for label in np.flatnonzero(sizes > n / 25):
        middle = starts[label] + sizes[label] / 2
        axes.text(middle, 1.02, f"{jaccard[label]:.2f}", ha="center", fontsize="small")
    axes.set(xlim=(0, max(n, 1)), ylim=(0, 1.08), ylabel="share of replicates in its community")
    axes.set_title("Nodes by community, under its mean Jaccard index")
    axes.spines[["top", "right"]].set_visible(False)
    return axes.figure.figure
