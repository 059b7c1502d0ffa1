"""Walktrap from beginning to end, in the paper's order and words, in NumPy and SciPy.

This runs while compiling would take longer than the work. The rest of the core computes the
same tree, faster.
"""

import math
import time
from collections import OrderedDict
from typing import NamedTuple

import numpy as np
from scipy import sparse

from nx_walktrap._runtime.arrays import Floats, Longs
from nx_walktrap._runtime.compiling import OverdueError
from nx_walktrap._runtime.progress import Progress

from .records import NOISE, ROUNDING, SPAN, TIE, Edges, Recipe, Tree

_BLOCK_WORK = 2**21  # multiplications between two checks of the deadline


class RandomWalk:
    """Section 2: the graph with a loop added to each vertex, and the walk on it."""

    def __init__(self, edges: Edges, coefficients: Floats) -> None:
        n = edges.n
        self.coefficients = coefficients
        self.unit = _unit(edges.weights)
        with np.errstate(over="ignore"):  # NumPy 1 reports overflow in unused vector elements.
            weights = edges.weights / self.unit
        self.weights = np.where(weights < 2.0**-SPAN, 0.0, weights)
        ends = np.concatenate([edges.tails, edges.heads])
        twice = np.tile(self.weights, 2)
        counts = np.bincount(ends, minlength=n)
        self.strength = np.bincount(ends, twice, n).astype(float)

        loops = self.strength / np.maximum(counts, 1)
        # The lightest loop makes a weightless vertex's vector the longest, so it merges last.
        loops[loops == 0] = loops[loops > 0].min() if loops.any() else 1.0
        loops[counts == 0] = 1 / max(self.unit, 1e-300)
        self.degree = self.strength + loops

        rows = np.concatenate([ends, np.arange(n, dtype=np.int32)])
        columns = np.concatenate([edges.heads, edges.tails, rows[len(ends) :]])
        chances = np.concatenate([twice, loops]) / self.degree[rows]
        self._step = sparse.coo_array((chances, (columns, rows)), (n, n))  # P, transposed

    def compress(self) -> None:
        """Convert the step to CSR, which pays for more than a few walks."""
        self._step = self._step.tocsr()

    def chances(self, starts: Floats, coefficients: Floats) -> Floats:
        """Section 3.4: multiply each column of `starts` by a polynomial in the step."""
        chances: Floats = coefficients[-1] * starts
        for coefficient in coefficients[-2::-1]:
            chances = self._step @ chances
            if coefficient:
                chances += coefficient * starts
        return chances

    def vectors(self, starts: Floats) -> Floats:
        """Section 3: walk each column of `starts`. Between the rows returned, r is Euclidean."""
        chances = self.chances(starts, self.coefficients)
        vectors: Floats = np.divide(chances.T, np.sqrt(self.degree), order="C")
        return vectors


def _unit(weights: Floats) -> float:
    """Choose a power of two in the middle of the weights' range; dividing by it is exact."""
    if not weights.any():
        return 1.0
    least = math.log2(weights[weights > 0].min())
    most = math.log2(weights.max())
    return math.ldexp(1.0, min(math.floor(max((least + most) / 2, most - SPAN)), 1023))


def distance(edges: Edges, a: list[int], b: list[int], coefficients: Floats) -> float:
    """Section 3.1: r between two sets of vertices, from one walk of their difference."""
    walk = RandomWalk(edges, coefficients)
    start = np.zeros(edges.n)
    start[a] += 1 / len(a)
    start[b] -= 1 / len(b)
    difference = walk.vectors(start)
    largest = float(np.abs(difference).max()) or 1.0  # Squares could underflow.
    return largest * float(np.linalg.norm(difference / largest)) / math.sqrt(walk.unit)


class _Communities:
    """Section 3.3: members and vectors. A vector that found no room is walked again."""

    def __init__(self, walk: RandomWalk, capacity: int) -> None:
        self._walk = walk
        self._capacity = capacity
        self._n = len(walk.degree)
        self.members = {vertex: [vertex] for vertex in range(self._n)}
        self.least_square = math.inf  # of a vertex's vector
        self._kept: OrderedDict[int, tuple[Floats, float]] = OrderedDict()  # with their squares

    def walk(self, communities: range) -> None:
        starts = np.zeros((self._n, len(communities)))
        for column, community in enumerate(communities):
            starts[self.members[community], column] = 1 / len(self.members[community])
        for community, vector in zip(communities, self._walk.vectors(starts), strict=True):
            self._keep(community, vector.copy())

    def _keep(self, community: int, vector: Floats) -> None:
        self._kept[community] = vector, _square(vector)
        if community < self._n:
            self.least_square = min(self.least_square, self._kept[community][1])
        if len(self._kept) > self._capacity:
            self._kept.popitem(last=False)

    def _vector(self, community: int) -> tuple[Floats, float]:
        if community not in self._kept:
            self.walk(range(community, community + 1))
        self._kept.move_to_end(community)
        return self._kept[community]

    def cost(self, a: int, b: int) -> float:
        """Theorem 3: n times the rise in sigma if `a` and `b` merge."""
        one, square = self._vector(a)
        other, other_square = self._vector(b)
        size_a = len(self.members[a])
        size_b = len(self.members[b])
        squared = _square(one - other)
        is_noise = squared <= NOISE**2 * (square + other_square)
        return 0.0 if is_noise else size_a * size_b / (size_a + size_b) * squared

    def merge(self, a: int, b: int, merged: int) -> None:
        share = len(self.members[b]) / (len(self.members[a]) + len(self.members[b]))
        self.members[merged] = self.members.pop(a) + self.members.pop(b)
        one = self._kept.pop(a, None)
        other = self._kept.pop(b, None)
        if one and other:
            self._keep(merged, one[0] + share * (other[0] - one[0]))


def _square(vector: Floats) -> float:
    # BLAS would hand a long vector to threads of its own.
    return float(vector @ vector if len(vector) < 8192 else np.einsum("i,i", vector, vector))


class _Pair(NamedTuple):
    """Two adjacent communities."""

    first_edge: int  # the lowest of the edges between them, which settles ties
    a: int
    b: int
    cost: float
    is_exact: bool
    weight: float  # of the edges between them
    links: int  # the pairs of vertices that have that weight


class _Pairs:
    """Section 4.1: only adjacent communities merge, and the cheapest pair first.

    Costs near the least are tied (see TIE), and the lowest first edge wins. To find it,
    level 0 of a tournament holds the costs by first edge, and each higher level the minima of
    16 entries of the level below.
    """

    def __init__(self, n: int, m: int) -> None:
        self.of: dict[int, dict[int, _Pair]] = {vertex: {} for vertex in range(n)}
        self._by_edge: dict[int, _Pair] = {}
        self._levels = [[math.inf] * max(m, 1)]
        while len(self._levels[-1]) > 1:
            self._levels.append([math.inf] * math.ceil(len(self._levels[-1]) / 16))

    def put(self, pair: _Pair) -> None:
        self.of[pair.a][pair.b] = self.of[pair.b][pair.a] = self._by_edge[pair.first_edge] = pair
        self._set_cost(pair.first_edge, pair.cost)

    def remove(self, edge: int) -> None:
        del self._by_edge[edge]
        self._set_cost(edge, math.inf)

    def _set_cost(self, node: int, new: float) -> None:
        below = self._levels[0]
        old = below[node]
        below[node] = new
        for level in self._levels[1:]:
            node //= 16
            if new >= level[node]:
                if old > level[node]:
                    break
                new = min(below[16 * node : 16 * node + 16])
            old, level[node], below = level[node], new, level

    def cheapest(self, rounding: float) -> _Pair | None:
        least = self._levels[-1][0]
        node = 0
        if least == math.inf:
            return None
        limit = least + TIE * abs(least) + rounding * math.sqrt(abs(least))
        for level in self._levels[-2::-1]:
            node *= 16
            while level[node] > limit:
                node += 1
        return self._by_edge[node]


def walktrap(
    edges: Edges,
    walk: RandomWalk,
    recipe: Recipe,
    capacity: int,
    progress: Progress,
    deadline: float,
) -> Tree:
    """Section 4, with at most `capacity` vectors at a time."""

    def reach(done: int) -> None:
        progress.reach(done)
        if time.monotonic() > deadline:
            raise OverdueError

    n = edges.n
    walk.compress()
    communities = _Communities(walk, capacity)
    adjacent = list(
        zip(*(each.tolist() for each in adjacent_pairs(edges, walk.weights)), strict=True)
    )
    progress.begin("walks", min(n, capacity))
    block = min(_BLOCK_WORK // (n + len(adjacent)) // len(walk.coefficients), capacity // 8) + 1
    for first in range(0, min(n, capacity), block):
        communities.walk(range(first, min(first + block, n, capacity)))
        reach(min(first + block, n, capacity))

    progress.begin("edges", len(adjacent))
    pairs = _Pairs(n, len(adjacent))
    distances = len(adjacent)
    for edge, (a, b, weight) in enumerate(adjacent):
        pairs.put(_Pair(edge, a, b, communities.cost(a, b), True, weight, int(weight > 0)))
        reach(edge + 1)
    del adjacent

    progress.begin("merges", n - 1)
    merged: list[_Pair] = []
    rounding = ROUNDING * math.sqrt(communities.least_square)
    while pair := pairs.cheapest(rounding):
        if pair.is_exact:
            distances += _merge(pair, n + len(merged), pairs, communities, recipe.strict)
            merged.append(pair)
        else:
            cost = communities.cost(pair.a, pair.b)
            distances += 1
            pairs.put(pair._replace(cost=cost, is_exact=True))
        reach(len(merged))
    progress.reach(n - 1)

    inside, expected = _modularity_terms(edges, walk, merged)
    return Tree(
        np.array([(pair.a, pair.b) for pair in merged], np.int64).reshape(-1, 2),
        np.array([pair.cost for pair in merged], float),
        recipe.gain / walk.unit * recipe.gain / n,
        inside,
        expected,
        *_count_ends(edges, walk),
        np.array([pair.links for pair in merged], np.int64),
        distances,
        recipe,
    )


def adjacent_pairs(edges: Edges, weights: Floats) -> tuple[Longs, Longs, Floats]:
    """List the pairs of adjacent vertices in order: both ends, and the weight between them."""
    low, high = np.minimum(edges.tails, edges.heads), np.maximum(edges.tails, edges.heads)
    keys, pair = np.unique((low.astype(np.int64) * edges.n + high)[low < high], return_inverse=True)
    return keys // edges.n, keys % edges.n, np.bincount(pair, weights[low < high]).astype(float)


def _merge(pair: _Pair, merged: int, pairs: _Pairs, communities: _Communities, strict: bool) -> int:
    """Section 4.2: merge a pair and update its neighbours. Count the distances that it takes."""
    of_a = pairs.of.pop(pair.a)
    of_b = pairs.of.pop(pair.b)
    members = communities.members
    a = len(members[pair.a])
    b = len(members[pair.b])
    ab = pair.cost
    distances = 0
    communities.merge(pair.a, pair.b, merged)
    pairs.remove(pair.first_edge)
    pairs.of[merged] = {}
    for neighbour in (of_a.keys() | of_b.keys()) - {pair.a, pair.b}:
        one, other = pairs.of[neighbour].pop(pair.a, None), pairs.of[neighbour].pop(pair.b, None)
        # Theorem 4. The cost of this merge stands in for a term that is unknown (section 4.4).
        c = len(members[neighbour])
        ac = one.cost if one else ab
        bc = other.cost if other else ab
        cost = ((a + c) * ac + (b + c) * bc - c * ab) / (a + b + c)
        if one and other:
            edge = min(one.first_edge, other.first_edge)
            weight = one.weight + other.weight
            links = one.links + other.links
            is_exact = one.is_exact and other.is_exact
            pairs.remove(max(one.first_edge, other.first_edge))
        else:
            known = one or other
            assert known
            edge = known.first_edge
            weight = known.weight
            links = known.links
            is_exact = False
        if strict and not is_exact:
            cost = communities.cost(neighbour, merged)
            is_exact = True
            distances += 1
        pairs.put(_Pair(edge, neighbour, merged, cost, is_exact, weight, links))
    return distances


def _modularity_terms(edges: Edges, walk: RandomWalk, merged: list[_Pair]) -> tuple[Floats, Floats]:
    """Section 4.3: the sums of e and of a squared for single vertices, and what each merge adds."""
    total = float(walk.strength.sum()) or 1.0
    share = (walk.strength / total).tolist()
    inside = [2 * float(walk.weights[edges.tails == edges.heads].sum()) / total]
    expected = [sum(each * each for each in share)]
    for pair in merged:
        inside.append(2 * pair.weight / total)
        expected.append(2 * share[pair.a] * share[pair.b])
        share.append(share[pair.a] + share[pair.b])
    return np.array(inside), np.array(expected)


def _count_ends(edges: Edges, walk: RandomWalk) -> tuple[Floats, Floats, Longs]:
    """Return `Tree.strengths`, `Tree.ends` and `Tree.neighbours`."""
    low, high, weights = adjacent_pairs(edges, walk.weights)
    ends = np.append(low, high)
    weights = np.tile(weights, 2)
    strengths = np.bincount(ends, weights, edges.n)
    squares = np.bincount(ends, (weights / np.where(weights, strengths[ends], 1)) ** 2, edges.n)
    neighbours = np.bincount(ends[weights > 0], minlength=edges.n).astype(np.int64)
    total = walk.strength.sum() or 1.0
    return strengths / total, 1 / np.where(squares, squares, np.inf), neighbours
