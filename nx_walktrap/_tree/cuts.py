"""Choosing and labelling a cut of the tree (section 4.3). None recurses.

Level i is the partition after i merges. `inside` and `expected` are modularity's two terms:
for single vertices at index 0, and then what each merge adds.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, get_args

import numpy as np

from nx_walktrap._arguments.checks import as_integer, as_real, check_choice
from nx_walktrap._arguments.options import Criterion
from nx_walktrap._runtime.arrays import Array, Floats, Longs

# Modularities this close are tied.
_TIE = 1e-13
_MANY_LEVELS = 500


def check_cut(n_communities: Any, criterion: Any, resolution: Any, max_size: Any) -> float:
    """Check what can be checked without the graph, and return the resolution as a float."""
    check_choice(criterion, "criterion", get_args(Criterion))
    checked = as_real(resolution, "resolution", "a finite number that is not negative", 0)
    if max_size is not None:
        as_integer(max_size, "max_size", "a positive integer or None", 1)
    if n_communities is not None:
        as_integer(n_communities, "n_communities", "an integer or None", -np.inf)
        if criterion != "modularity" or checked != 1:
            raise ValueError("n_communities fixes the cut: leave out criterion and resolution")
        if max_size is not None:
            raise ValueError("n_communities fixes the cut: leave out max_size")
    elif criterion == "eta" and checked != 1:
        raise ValueError('resolution needs criterion "modularity" or "subtree", not "eta"')
    return checked


def check_count(n_communities: int, n: int, components: int) -> None:
    """Refuse a count that no level has."""
    if not components <= n_communities <= n:
        raise ValueError(
            f"n_communities must be from {components} to {n}, not {n_communities}: the graph has "
            f"{plural(n, 'node')} in {plural(components, 'component')}, and components never merge"
        )


def plural(count: int, noun: str, nouns: str = "") -> str:
    """Write a count with its noun."""
    return f"{count:,} {noun if count == 1 else nouns or noun + 's'}"


def best_level(inside: Floats, expected: Floats, resolution: float) -> int:
    """Find the highest modularity; on a tie, the fewest communities.

    A vertex without weight changes no modularity, but is no reason to prefer a level.
    """
    first, stop = 0, len(inside)
    if stop > _MANY_LEVELS:  # Only levels near the top need the exact comparison.
        modularity = np.append(0, (inside[1:] - resolution * expected[1:]).cumsum())
        near = np.flatnonzero(np.append(True, expected[1:] > 0))
        near = near[~(modularity[near] < modularity[near].max() - 1e-8)]
        first, stop = int(near[0]), int(near[-1]) + 1
    # In plain Python, because on a small graph NumPy's overhead would be a tenth of the call.
    best, behind, losses = 0, 0.0, expected[first:stop].tolist()
    for level, gain in enumerate(inside[first + 1 : stop].tolist(), 1):
        behind += resolution * losses[level] - gain  # How far below the best so far.
        if behind <= _TIE and losses[level] > 0:
            best, behind = level, behind if behind > 0 else 0.0
    return first + best


def best_subtrees(
    n: int, merges: Longs, inside: Floats, expected: Floats, resolution: float
) -> Array:
    """Mark the merges inside the subtrees that together have the highest modularity."""
    gains = (inside[1:] - resolution * expected[1:]).tolist()
    children, weighty = merges.tolist(), (expected[1:] > 0).tolist()
    # Of each subtree: how much more its best cut gains than making it one community.
    regret, kept = [0.0] * n, [False] * n
    for (a, b), gain, counts in zip(children, gains, weighty, strict=True):
        loss = regret[a] + regret[b] - gain
        kept.append(counts and loss <= _TIE)
        regret.append(0.0 if kept[-1] else loss)
    for step in range(len(children) - 1, -1, -1):
        if kept[n + step]:
            a, b = children[step]
            kept[a] = kept[b] = True
    return np.array(kept[n:], dtype=bool)


def increase_ratios(delta_sigma: Floats) -> Floats:
    """Return the paper's eta: each merge's cost over that of the one before."""
    eta = np.full(len(delta_sigma), np.nan)
    with np.errstate(all="ignore"):
        eta[1:] = delta_sigma[1:] / delta_sigma[:-1]
    return eta


def marks(n: int, merges: Longs, delta_sigma: Floats) -> Floats:
    """Return how marked each level but the last is, or NaN where it is no candidate.

    Costs are not monotone, so a merge is compared with the dearest before it. Twins merge for
    nothing, which would make the first levels infinitely marked: a level counts only once most
    of its communities have several vertices, and after free merges alone only once all have.
    """
    joined = np.count_nonzero(merges < n, axis=1)
    singles = (joined.sum() - joined.cumsum())[:-1]  # Isolated vertices do not count.
    groups = (joined - 1).cumsum()[:-1]
    dearest = np.maximum.accumulate(delta_sigma)[:-1]
    ratios = np.full(len(merges), np.nan)
    with np.errstate(all="ignore"):
        ratio = delta_sigma[1:] / dearest
    candidate = (ratio > 1 + 1e-9) & (singles < groups) & ((dearest > 0) | (singles == 0))
    ratios[1:][candidate] = ratio[candidate]
    return ratios


def marked_levels(n: int, merges: Longs, delta_sigma: Floats, k: int) -> list[int]:
    """List up to `k` levels, most marked first; the last level if none is marked."""
    ratios = marks(n, merges, delta_sigma)
    levels = np.flatnonzero(~np.isnan(ratios))[::-1]
    if len(levels) > k:
        levels = levels[ratios[levels] >= np.partition(ratios[levels], -k)[-k]]
    return levels[np.argsort(-ratios[levels], kind="stable")][:k].tolist() or [len(merges)]


def label_vertices(n: int, merges: Longs, kept: Array) -> Longs:
    """Number the communities that the `kept` merges make: largest first, then by first vertex."""
    parent, steps = np.arange(n + len(merges)), np.flatnonzero(kept)
    parent[merges[steps, 0]] = parent[merges[steps, 1]] = n + steps
    while not np.array_equal(above := parent[parent], parent):  # Each turn halves the depth.
        parent = above
    return rank(parent[:n])


def rank(found: Array) -> Longs:
    """Number any labels: largest community first, then by first vertex."""
    n, sizes = len(found), np.bincount(found)
    used, first = np.flatnonzero(sizes), np.full(len(sizes), n)
    np.minimum.at(first, found, np.arange(n))
    number = np.empty(len(sizes), np.int64)
    number[used[np.lexsort((first[used], -sizes[used]))]] = np.arange(len(used))
    labels: Longs = number[found]
    return labels


def as_sets(nodes: Sequence[Any], labels: Longs) -> list[set[Any]]:
    """Gather the nodes of each label."""
    members = [nodes[vertex] for vertex in np.argsort(labels, kind="stable").tolist()]
    bounds = [0, *np.bincount(labels).cumsum().tolist()]
    return [set(members[start:stop]) for start, stop in pairwise(bounds)]
