"""Where the lines of a drawn tree go. A large tree is folded: subtrees become wedges.

Across, each vertex takes one unit. Down, a merge lies between the numbers of communities
before and after it.
"""

import numpy as np

from nx_walktrap._cuts.subtrees import subtree_sizes
from nx_walktrap._runtime.arrays import Array, Longs

# Points, and a vertex of the shape's community, or SEVERAL, or SMALL_COMPONENTS.
Shape = tuple[list[tuple[float, float]], int]
SEVERAL = -1
SMALL_COMPONENTS = -2


class Layout:
    """The shapes of a tree whose cut keeps the `kept` merges."""

    def __init__(self, n: int, merges: Longs, kept: Array, max_leaves: int) -> None:
        self.lines: list[Shape] = []
        self.wedges: list[Shape] = []
        self.small_components = 0, 0  # at the right: their number, and their vertices
        self.leaves: list[int] = []  # the vertices drawn singly, from left to right
        self._n = n
        self._children = merges.tolist()
        self._kept = kept.tolist()
        self._sizes = subtree_sizes(n, merges).tolist()
        self._fold = 0 if n <= max_leaves else -(-2 * n // max_leaves)  # the largest wedge
        self._left = 0
        self._vertex = list(range(n))
        for (a, _), inside in zip(self._children, self._kept, strict=True):
            self._vertex.append(self._vertex[a] if inside else SEVERAL)

        is_root = np.ones(len(self._sizes), bool)
        is_root[merges.ravel()] = False
        roots = sorted(np.flatnonzero(is_root).tolist(), key=lambda root: -self._sizes[root])
        for drawn, root in enumerate(roots):
            if 4 * self._sizes[root] < self._fold:  # Too narrow to see, as are all the rest.
                self._comb(roots[drawn:])
                break
            self._stem(self._place(root), root, len(roots) - 0.1)

    def _comb(self, roots: list[int]) -> None:
        """Draw small components as a row of low teeth, which no one takes for a community."""
        self.small_components = (len(roots), self._n - self._left)
        size = 0
        top = self._n - len(self._children) * 0.3
        for root in roots:
            size += self._sizes[root]
            if 4 * size >= self._fold or root == roots[-1]:
                self._wedge(size, top, SMALL_COMPONENTS)
                size = 0

    def _depth(self, node: int) -> float:
        return self._n + 0.5 - max(node - self._n + 1, 0)

    def _place(self, root: int) -> float:
        """Draw a subtree, its larger branches to the left, and return where its root is.

        Only the smaller branches recurse, so the depth is at most log n.
        """
        spine = []
        while self._sizes[root] > max(self._fold, 1):
            small, large = sorted(self._children[root - self._n], key=self._sizes.__getitem__)
            spine.append((root, small))
            root = large
        if root < self._n:
            self.leaves.append(root)
            across = self._left + 0.5
            self._left += 1
        else:
            across = self._wedge(self._sizes[root], self._depth(root), self._vertex[root])
        while spine:
            node, branch = spine.pop()
            size = self._sizes[branch]
            several = False
            # Trees of real graphs have long runs of small branches: fold those together.
            while (
                spine
                and size + self._sizes[spine[-1][1]] <= self._fold
                and self._kept[spine[-1][0] - self._n] == self._kept[node - self._n]
            ):
                node, branch = spine.pop()
                size += self._sizes[branch]
                several = True
            if several:
                other = self._wedge(size, self._depth(node), self._vertex[node])
            else:
                other = self._place(branch)
                self._stem(other, branch, self._depth(node))
            self._stem(across, root, self._depth(node))
            bar = [(across, self._depth(node)), (other, self._depth(node))]
            self.lines.append((bar, self._vertex[node]))
            across = across + (other - across) * size / self._sizes[node]
            root = node
        return across

    def _stem(self, across: float, node: int, top: float) -> None:
        self.lines.append(([(across, self._depth(node)), (across, top)], self._vertex[node]))

    def _wedge(self, size: int, top: float, vertex: int) -> float:
        left = self._left
        middle = self._left + size / 2
        bottom = self._depth(0)
        self._left += size
        self.wedges.append(([(left, bottom), (middle, top), (self._left, bottom)], vertex))
        return middle
