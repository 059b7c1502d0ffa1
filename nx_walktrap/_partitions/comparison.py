"""Comparing the partitions of a graph's replicates with its own."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Array, Floats, Longs

from .matching import match


class Comparison(NamedTuple):
    """One replicate against the graph. NaN marks a node or a community that the replicate lacks."""

    stays: Array  # of each node, in float16: 1 if it is in its community's match, else 0
    jaccard: Floats  # of each community: its best index with one of the replicate's
    communities: int  # of the replicate


def compare(labels: Longs, present: Longs, others: Longs) -> Comparison:
    """Compare the graph's `labels` with a replicate's `others`, of the `present` vertices."""
    k = int(labels.max(initial=-1)) + 1
    own = labels[present]
    theirs = np.bincount(others)
    sizes = np.bincount(own, minlength=k)
    count = len(theirs)
    stays = np.full(len(labels), np.nan, np.float16)
    jaccard = np.where(sizes, 0.0, np.nan)
    if k:
        keys, shared = np.unique(own * count + others, return_counts=True)
        one, other = np.divmod(keys, count)
        np.maximum.at(jaccard, one, shared / (sizes[one] + theirs[other] - shared))
        stays[present] = match(one, other, shared, (k, count))[own] == others
    return Comparison(stays, jaccard, count)


def average(labels: Longs, comparisons: Iterable[Comparison]) -> tuple[Floats, Floats, Longs]:
    """Average each figure, in order, over the replicates that have it.

    Return each node's share, each community's Jaccard index, and each replicate's count.
    """
    sums, seen = np.zeros((2, len(labels) + labels.max(initial=-1) + 1))
    counts = []
    for stays, jaccard, count in comparisons:
        figures = np.append(stays, jaccard)
        sums += np.nan_to_num(figures)
        seen += ~np.isnan(figures)
        counts.append(count)
    shares, jaccard = np.split(sums / np.where(seen, seen, np.nan), [len(labels)])
    return shares, jaccard, np.array(counts, np.int64)
