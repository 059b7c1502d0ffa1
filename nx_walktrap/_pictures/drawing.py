"""What the plots share: colours, and the nodes' labels."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

# The dark ones first, and no greys.
PALETTE = [colormaps["tab20"](k) for k in (*range(0, 20, 2), *range(1, 20, 2)) if k // 2 != 7]
_LETTER = 0.6 / 72  # inches for each point of a font's size
_MOST_GROWTH = 6  # inches


def label_nodes(axes: Axes, nodes: Sequence[Any], may_grow: bool) -> None:
    """Write a label under each unit of the x axis; cut it only where the figure lacks the room."""
    figure = axes.figure.figure
    names = [" ".join(str(node).splitlines()) for node in nodes]
    size = min(9, 480 / max(len(names), 1))
    if may_grow:
        room = min(max(map(len, names), default=0) * size * _LETTER, _MOST_GROWTH)
        figure.set_figheight(figure.get_figheight() + max(room - 1, 0))
    else:
        room = 0.6 * axes.get_position().height * figure.get_figheight()
    most = max(round(room / (size * _LETTER)), 24)
    names = [name if len(name) <= most else name[: most - 1] + "…" for name in names]
    axes.set_xticks(np.arange(len(names)) + 0.5, names, parse_math=False, usetex=False)
    axes.tick_params(axis="x", length=0, labelrotation=90, labelsize=size)
