"""The tree in other tools' formats."""

import re
import sys
from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np

from nx_walktrap._runtime.arrays import Floats, Longs

# The least rise from one merge to the next, as a share of the tree's height.
_LEAST_RISE = 1e-12
# Newick allows no line break or other control character in a label, even a quoted one.
_UNPRINTED = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")


def join_components(n: int, merges: Longs) -> Longs:
    """Extend the merges to one root, pairing components so that the tree stays shallow."""
    is_root = np.ones(n + len(merges), bool)
    is_root[merges.ravel()] = False
    roots, joins = deque(np.flatnonzero(is_root).tolist()), list[tuple[int, int]]()
    while len(roots) > 1:
        joins.append((roots.popleft(), roots.popleft()))
        roots.append(len(is_root) + len(joins) - 1)
    return np.concatenate([merges, np.array(joins, np.int64).reshape(-1, 2)])


def subtree_sizes(n: int, merges: Longs) -> Longs:
    """Count the vertices under each id."""
    sizes = [1] * n
    for a, b in merges.tolist():
        sizes.append(sizes[a] + sizes[b])
    return np.array(sizes, np.int64)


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


def printable(text: str) -> str:
    """Escape line breaks and other control characters, as Python does."""
    return _UNPRINTED.sub(lambda found: ascii(found[0])[1:-1], text)


def newick(nodes: Sequence[Any], matrix: Floats) -> str:
    """Write a linkage matrix as Newick text."""
    n, children = len(nodes), matrix[:, :2].astype(np.int64).tolist()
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
