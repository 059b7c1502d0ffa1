"""The distance r between two sets of vertices (section 3.1), from one walk."""

import math

import numpy as np
from scipy import linalg, sparse

from .arrays import Floats
from .graph import Edges, build_graph
from .runtime.jit import run_soonest
from .walks.transition import build_transition

_INTERPRETED_EDGES = 20_000


def distance_between(edges: Edges, a: list[int], b: list[int], coefficients: Floats) -> float:
    """Walk the difference of the two starting distributions. O(steps x m)."""

    def job() -> float:
        graph = build_graph(edges)
        matrix = build_transition(graph)
        step = sparse.csr_array((matrix.value, matrix.column, matrix.start))
        start = np.zeros(edges.n)
        start[a] += 1 / len(a)
        start[b] -= 1 / len(b)
        start *= matrix.scale
        vector = coefficients[-1] * start
        for coefficient in coefficients[-2::-1]:
            vector = step @ vector + coefficient * start
        return float(linalg.norm(vector)) / math.sqrt(graph.unit)

    return run_soonest(edges.n + len(edges.tails) < _INTERPRETED_EDGES, job)
