"""Letting vertices belong to further communities."""

import numpy as np
from scipy import sparse

from nx_walktrap._core.records import Edges
from nx_walktrap._runtime.arrays import Longs
from nx_walktrap._runtime.warnings import warn


def overlap(edges: Edges, labels: Longs, threshold: float, most: int | None) -> list[Longs]:
    """List the members of each community: largest first, then by first vertex.

    A vertex also joins each in which it has two or more neighbours, by edges that weigh at least
    `threshold` times what the members have inside on average. If that would make more than `most`
    members, the most strongly tied get in. Communities that come out equal are listed once.
    """
    n = edges.n
    sizes = np.bincount(labels)
    apart = edges.tails != edges.heads
    weights = edges.relative_weights()[apart]
    arcs = sparse.csr_array((weights, (edges.tails[apart], edges.heads[apart])), (n, n))
    pairs = (arcs + arcs.T).tocoo()
    pairs.eliminate_zeros()
    # The real part adds up weights, and the imaginary part counts neighbours.
    ties = sparse.csr_array(
        (pairs.data + 1j, (pairs.row, labels[pairs.col])), (n, len(sizes))
    ).tocoo()
    vertex = ties.row
    community = ties.col
    weight = ties.data.real
    is_own = labels[vertex] == community
    inside = np.bincount(community[is_own], weight[is_own], len(sizes)) / sizes
    joins = ~is_own & (ties.data.imag > 1) & (weight >= threshold * inside[community] * (1 - 1e-12))

    vertex = np.append(np.arange(n), vertex[joins])
    community = np.append(labels, community[joins])
    order = np.lexsort((np.append(np.full(n, -np.inf), -weight[joins]), community))
    groups = [each[:most] for each in np.split(vertex[order], np.bincount(community).cumsum()[:-1])]
    groups = list({np.sort(members).tobytes(): members for members in groups}.values())
    if len(sizes) > 1 and 2 * np.count_nonzero(2 * np.bincount(vertex) > len(sizes)) > n:
        warn(
            f"at threshold={threshold:g}, most nodes join most of the {len(sizes)} communities, as "
            "happens where nearly all pairs have an edge: raise threshold, or drop the weak edges"
        )
    return sorted(groups, key=lambda members: (-len(members), members.min()))
