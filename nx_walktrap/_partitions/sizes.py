"""Getting rid of communities that are too small."""

import heapq

import numpy as np

from nx_walktrap._core.records import Edges
from nx_walktrap._runtime.arrays import Longs


def join_small(edges: Edges, labels: Longs, least: int, most: int, resolution: float) -> Longs:
    """Join each community below `least` vertices to the neighbour that is best for modularity.

    The smallest goes first. One stays if no neighbour can take it within `most` vertices.
    """
    sizes = np.bincount(labels)
    weights = edges.relative_weights()
    ends = np.append(labels[edges.tails], labels[edges.heads])
    others = np.roll(ends, len(weights))
    weights = np.tile(weights, 2)
    strength = np.bincount(ends, weights, len(sizes)).tolist()
    factor = resolution / (sum(strength) or 1.0)
    outward = (sizes[ends] < least) & (ends != others)
    keys, pair = np.unique(ends[outward] * len(sizes) + others[outward], return_inverse=True)
    links: dict[int, dict[int, float]] = {}  # of the small ones
    for key, weight in zip(
        keys.tolist(), np.bincount(pair, weights[outward]).tolist(), strict=True
    ):
        links.setdefault(key // len(sizes), {})[key % len(sizes)] = weight

    size = sizes.tolist()
    leader = list(range(len(sizes)))

    heap = sorted((size[small], small) for small in links)
    while heap:
        count, small = heapq.heappop(heap)
        if count != size[small]:
            continue
        around: dict[int, float] = {}
        for other, weight in links.pop(small).items():
            if (other := find_leader(leader, other)) != small:
                around[other] = around.get(other, 0.0) + weight
        offers = [
            (weight - factor * strength[small] * strength[other], -other)
            for other, weight in around.items()
            if count + size[other] <= most
        ]
        if offers:
            leader[small] = best = -max(offers)[1]
            size[best] += count
            strength[best] += strength[small]
            if size[best] < least:
                for other, weight in around.items():
                    links[best][other] = links[best].get(other, 0.0) + weight
                heapq.heappush(heap, (size[best], best))
    return np.array([find_leader(leader, community) for community in range(len(size))], np.int64)[
        labels
    ]


def gather_small(wholes: Longs, parts: Longs, least: int) -> Longs:
    """Put each part below `least` vertices in the largest part of its whole, adjacent or not."""
    sizes = np.bincount(parts)
    largest = np.empty(wholes.max() + 1, np.int64)
    order = sizes[parts].argsort(kind="stable")
    largest[wholes[order]] = parts[order]
    return np.where(sizes[parts] < least, largest[wholes], parts)


def find_leader(leader: list[int], community: int) -> int:
    """Follow a community's joins to their end, and shorten the way for the next time."""
    while leader[community] != community:
        leader[community] = leader[leader[community]]
        community = leader[community]
    return community
