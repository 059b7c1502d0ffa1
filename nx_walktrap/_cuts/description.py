"""The cut that describes a graph in the fewest bits.

Let a component of n vertices and m edges be cut into B communities of sizes n_r, with the share i
of its weight inside them where modularity expects x. A degree-corrected planted partition then
saves, over no communities,

    m [i ln(i / x) + (1 - i) ln((1 - i) / (1 - x))] - ln(n! / prod n_r!) - ln C(n - 1, B - 1)

Each component takes its own best level, and the savings add up: so isolated vertices and small
components neither hide evidence nor make it up. Loops say nothing of communities, and are left
out.

A weighted graph has two accounts, and a level takes the one that saves more. One counts each edge
once. The other weighs them, and its m is the effective number of edges, (sum w)^2 / sum w^2, since
otherwise a few heavy edges would pass for structure.
"""

import math
from typing import NamedTuple

import numpy as np

from nx_walktrap._core.records import Edges
from nx_walktrap._partitions.labels import rank
from nx_walktrap._partitions.quotient import quotient
from nx_walktrap._runtime.arrays import Array, Floats, Longs

from .components import Components

_LEAST_SAVING = 1e-9  # more than rounding


class Ties(NamedTuple):
    """What a description length needs of a `Tree`, beyond the terms of modularity."""

    strengths: Floats
    ends: Floats
    neighbours: Longs
    links: Longs


class Description(NamedTuple):
    """The best cut."""

    bits: float  # that it saves over the components: the evidence
    kept: Array  # marks its merges


def describe(merges: Longs, inside: Floats, ties: Ties, gain: float = 1.0) -> Description:
    """Find each component's best level, if edges saved `gain` times what they do. O(n log n)."""
    n = len(ties.strengths)
    if not len(merges):
        return Description(0.0, np.zeros(0, bool))
    components = Components(n, merges)
    weighed = _fit_levels(components, merges, inside[1:], ties.strengths, ties.ends)
    counted = _fit_levels(components, merges, 2 * ties.links, ties.neighbours, ties.neighbours)
    saving = gain * np.maximum(weighed, counted)
    sizes = components.order.size[merges[components.steps]]
    log_factorial = _LogFactorials(n)
    saving -= components.to_come(log_factorial.binomial(sizes[:, 0] + sizes[:, 1], sizes[:, 0]))
    saving -= log_factorial.binomial(components.total, components.left)
    kept, nats = components.best(saving, _LEAST_SAVING)
    return Description(nats / math.log(2), kept)


def _fit_levels(
    components: Components, merges: Longs, joined: Array, strengths: Array, ends: Array
) -> Floats:
    """Return the formula's first term for the level just before each merge, as they are listed.

    `joined` is the strength that each merge brings inside.
    """
    n = len(strengths)
    order = components.order
    totals, counts = _weigh(components.of_vertex, strengths, ends)
    before = np.zeros(n + 1)  # by place: the shares of their components that earlier leaves have
    before[order.start[:n] + 1] = strengths / totals[components.of_vertex]
    before = before.cumsum()
    parts = merges[components.steps]
    shares = before[order.start[parts] + order.size[parts]] - before[order.start[parts]]
    own = components.of_merge
    outside = components.to_come(joined[components.steps] / totals[own])
    by_chance = components.to_come(2 * shares[:, 0] * shares[:, 1])
    return np.asarray(counts[own] * _fit(outside, by_chance))


def keep_what_saves(edges: Edges, labels: Longs, ties: Ties) -> Longs:
    """Judge any connected communities: a component in which they save nothing becomes one."""
    component = edges.components()
    owner = np.empty(labels.max() + 1, np.int64)  # of each community
    owner[labels] = component
    pairs = quotient(np.array([edges.tails, edges.heads]), edges.relative_weights(), edges.n)
    low, high = pairs.ends
    is_cut = labels[low] != labels[high]

    def fit(cut_weights: Array, strengths: Array, ends: Array) -> Floats:
        totals, counts = _weigh(component, strengths, ends)
        outside = np.bincount(component[low[is_cut]], cut_weights, len(totals)) / totals
        shares = np.bincount(labels, strengths) / totals[owner]
        return counts * _fit(outside, 1 - np.bincount(owner, shares**2))

    weighed = fit(pairs.weights[is_cut] / (pairs.weights.sum() or 1.0), ties.strengths, ties.ends)
    counted = fit(np.full(is_cut.sum(), 2.0), ties.neighbours, ties.neighbours)
    log_factorial = _LogFactorials(edges.n)
    sizes = np.bincount(component)
    saving = np.maximum(weighed, counted) - log_factorial.table[sizes]
    saving += np.bincount(owner, log_factorial.table[np.bincount(labels)])
    saving -= log_factorial.binomial(sizes - 1, np.bincount(owner) - 1)
    return rank(np.where(saving[component] > _LEAST_SAVING, labels, len(owner) + component))


def _weigh(component: Array, strengths: Array, ends: Array) -> tuple[Floats, Floats]:
    """Return each component's strength, or 1 if it has none; and its effective number of edges."""
    totals = np.bincount(component, strengths).astype(np.float64)
    totals[totals == 0] = 1
    squares = np.bincount(component, (strengths / totals[component]) ** 2 / np.where(ends, ends, 1))
    return totals, 1 / np.where(squares, 2 * squares, np.inf)


def _fit(outside: Array, by_chance: Array) -> Floats:
    """Return the saving for each edge, from 1 - i and 1 - x. Only i > x shows communities."""
    outside = outside.clip(1e-300, 1 - 1e-15)
    by_chance = by_chance.clip(1e-15, 1 - 1e-15)
    fit = outside * np.log(outside / by_chance)
    fit += (1 - outside) * np.log((1 - outside) / (1 - by_chance))
    return np.where(outside < by_chance, fit, 0)


class _LogFactorials:
    def __init__(self, n: int) -> None:
        self.table = np.append(0, np.log(np.arange(1, n + 1)).cumsum())

    def binomial(self, total: Array, chosen: Array) -> Floats:
        return np.asarray(self.table[total] - self.table[chosen] - self.table[total - chosen])
