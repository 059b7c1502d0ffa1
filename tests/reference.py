"""Walktrap as the paper writes it: dense, slow and plain. It shares no code with the package."""

from typing import NamedTuple

import numpy as np


class Tree(NamedTuple):
    merges: list
    delta_sigma: list
    distances: int  # how many were computed


class Pair(NamedTuple):
    cost: float
    exact: bool
    first_edge: tuple  # settles ties


def transition(n, edges):
    """Return P and the degrees d, with a loop of the mean weight added to each vertex."""
    adjacency, ends = np.zeros((n, n)), np.zeros(n)
    for u, v, weight in edges:
        for one, other in ((u, v), (v, u)):
            adjacency[one, other] += weight
            ends[one] += 1
    adjacency += np.diag(
        [row.sum() / k if k else 1 for row, k in zip(adjacency, ends, strict=True)]
    )
    degree = adjacency.sum(axis=1)
    return adjacency / degree[:, None], degree


def vectors(n, edges, walk):
    """Return the rows between which r is Euclidean. `walk` is a length or a function of P."""
    step, degree = transition(n, edges)
    return (walk(step) if callable(walk) else np.linalg.matrix_power(step, walk)) / np.sqrt(degree)


def walktrap(n, edges, walk=4, strict=False):
    return ward(vectors(n, edges, walk), edges, strict)


def ward(points, edges, strict=False):
    """Merge adjacent communities, as section 4 does."""
    n, shortest = len(points), np.linalg.norm(points, axis=1).min()
    members = {vertex: [vertex] for vertex in range(n)}

    def cost(a, b):  # Theorem 3
        one, other = points[members[a]].mean(axis=0), points[members[b]].mean(axis=0)
        squared = np.square(one - other).sum()
        if squared < 1e-26 * (one @ one + other @ other):
            return 0.0
        return squared / (1 / len(members[a]) + 1 / len(members[b])) / n

    keys = {(min(u, v), max(u, v)) for u, v, _ in edges if u != v}
    pairs = {key: Pair(cost(*key), True, key) for key in keys}
    merges, costs, distances = [], [], len(pairs)
    while pairs:
        least = min(pair.cost for pair in pairs.values())
        limit = least + 1e-10 * abs(least) + 4e-15 * shortest * np.sqrt(abs(least) / n)
        tied = [key for key, pair in pairs.items() if pair.cost <= limit]
        a, b = key = min(tied, key=lambda key: pairs[key].first_edge)
        if not pairs[key].exact:
            pairs[key] = pairs[key]._replace(cost=cost(a, b), exact=True)
            distances += 1
            continue
        ab, merged = pairs.pop(key).cost, n + len(merges)
        merges.append([a, b])
        costs.append(ab)
        size_a, size_b = len(members[a]), len(members[b])
        members[merged] = members.pop(a) + members.pop(b)
        for c in members:
            known = [pairs.pop((min(side, c), max(side, c)), None) for side in (a, b)]
            if not any(known):
                continue
            first_edge = min(pair.first_edge for pair in known if pair)
            if strict:
                pairs[c, merged] = Pair(cost(c, merged), True, first_edge)
                continue
            # Theorem 4, with the cost of this merge for a term that is unknown (section 4.4).
            ac, bc = (pair.cost if pair else ab for pair in known)
            size = len(members[c])
            value = (size_a + size) * ac + (size_b + size) * bc - size * ab
            exact = all(pair and pair.exact for pair in known)
            pairs[c, merged] = Pair(value / (size_a + size_b + size), exact, first_edge)
    return Tree(merges, costs, distances)
