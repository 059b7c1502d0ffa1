"""The tree in other tools' formats."""

import sys
from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np

from nx_walktrap._cuts.subtrees import subtree_sizes
from nx_walktrap._runtime.arrays import Floats, Longs
from nx_walktrap._runtime.text import printable

# The least rise from one merge to the next, as a share of the tree's height.
_LEAST_RISE = 1e-12


def join_components(n: int, merges: Longs) -> Longs:
    """Extend the merges to one root, pairing components so that the tree stays shallow."""
    is_root = np.ones(n + len(merges), bool)
    is_root[merges.ravel()] = False
    roots = deque(np.flatnonzero(is_root).tolist())
    joins = list[tuple[int, int]]()
    while len(roots) > 1:
        joins.append((roots.popleft(), roots.popleft()))
        roots.append(len(is_root) + len(joins) - 1)
    return np.concatenate([merges, np.array(joins, np.int64).reshape(-1, 2)])


def linkage(n: int, merges: Longs, delta_sigma: Floats) -> Floats:
    """Build SciPy's linkage matrix, with sigma as the height."""
    whole = join_components(n, merges)
    most = float(delta_sigma.max(initial=0))
    if most and not 1e-295 < most < 1e307 / len(delta_sigma):  # Floats would not hold the sums.
        most = min(most, sys.float_info.max)
        delta_sigma = np.minimum(delta_sigma, most) / most * (1e290 if most > 1 else 1e-280)
    top = float(delta_sigma.sum()) or 1.0
    # Strictly rising heights let SciPy cut at every level.
    rises = np.full(len(whole), _LEAST_RISE * top)
    rises[: len(merges)] = np.maximum(delta_sigma, _LEAST_RISE * top)
    rises[len(merges) : len(merges) + 1] = top / 10
    return np.column_stack([whole, rises.cumsum(), subtree_sizes(n, whole)[n:]])


def newick(nodes: Sequence[Any], matrix: Floats) -> str:
    """Write a linkage matrix as Newick text."""
    n = len(nodes)
    children = matrix[:, :2].astype(np.int64).tolist()
    heights = [0.0] * n + matrix[:, 2].tolist()
    pieces: list[str] = []
    stack: list[int | str] = [";", len(heights) - 1] if n else [";"]
    while stack:
        item = stack.pop()
        if isinstance(item, str):
            pieces.append(item)
        elif item < n:
            pieces.append("'" + printable(str(nodes[item])).replace("'", "''") + "'")
        else:
            a, b = children[item - n]
            to_a, to_b = heights[item] - heights[a], heights[item] - heights[b]
            stack += [f":{to_b!r})", b, f":{to_a!r},", a, "("]
    return "".join(pieces)
