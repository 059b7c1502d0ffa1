"""Choosing a cut of the tree.

Level i is the partition after i merges. `inside` and `expected` are modularity's two terms:
for single vertices at index 0, and then what each merge adds.
"""

import numpy as np

from nx_walktrap._runtime.arrays import Array, Floats, Longs
from nx_walktrap._runtime.text import plural

# Modularities this close are tied.
_TIE = 1e-13
_MANY_LEVELS = 500


def check_count(n_communities: int, n: int, components: int) -> None:
    """Refuse a count that no level has."""
    if not components <= n_communities <= n:
        remedy = (
            ". To cut only the largest, pass G.subgraph(max(nx.connected_components(G), key=len)), "
            "or igraph's g.connected_components().giant()"
        )
        raise ValueError(
            f"n_communities must be from {components} to {n}, not {n_communities}: the graph has "
            f"{plural(n, 'node')} in {plural(components, 'component')}, and components never merge"
            + (remedy if 0 < n_communities < components else "")
        )


def best_level(inside: Floats, expected: Floats, resolution: float) -> int:
    """Find the highest modularity; on a tie, the fewest communities.

    A vertex without weight changes no modularity, but is no reason to prefer a level.
    """
    first = 0
    stop = len(inside)
    if stop > _MANY_LEVELS:  # Only levels near the top need the exact comparison.
        modularity = np.append(0, (inside[1:] - resolution * expected[1:]).cumsum())
        near = np.flatnonzero(np.append(True, expected[1:] > 0))
        near = near[~(modularity[near] < modularity[near].max() - 1e-8)]
        first = int(near[0])
        stop = int(near[-1]) + 1
    # In plain Python, because on a small graph NumPy's overhead would be a tenth of the call.
    best = 0
    behind = 0.0
    losses = expected[first:stop].tolist()
    for level, gain in enumerate(inside[first + 1 : stop].tolist(), 1):
        behind += resolution * losses[level] - gain  # How far below the best so far.
        if behind <= _TIE and losses[level] > 0:
            best = level
            behind = behind if behind > 0 else 0.0
    return first + best


def best_subtrees(
    n: int, merges: Longs, inside: Floats, expected: Floats, resolution: float
) -> Array:
    """Mark the merges inside the subtrees that together have the highest modularity."""
    gains = (inside[1:] - resolution * expected[1:]).tolist()
    children = merges.tolist()
    weighty = (expected[1:] > 0).tolist()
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
