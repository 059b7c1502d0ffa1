"""The paper's Table 1 (distances computed) and the Walktrap rows of its Table 2."""

import itertools

import graphs
import numpy as np
import paper_graphs
from long_runs import WEB_OPTIONS
from measure import igraph_walktrap, measure, ours
from report import table

from nx_walktrap._core.build import build_tree
from nx_walktrap._core.records import Recipe
from nx_walktrap._readers import read
from nx_walktrap._runtime.resources import Resources

TABLE_1 = {
    "edges, m": "47,000",
    "height of the tree, H": "31.6",
    "bound 2m(n - 1)": "282,000,000",
    "bound 2mH": "2,970,000",
    "without Theorem 4": "321,000",
    "with Theorem 4": "277,000",
    "with the estimate: our default": "103,000",
    "with lower bounds: our `strict=True`": "",
}
# The paper's name: the file, and its modularity at 5 and at 2 steps.
TABLE_2 = {
    "karate": ("karate 33", 0.38, 0.38),
    "foot": ("football", 0.60, 0.60),
    "protein": ("yeast-jeong-2core", 0.67, 0.64),
    "www": ("web-NotreDame-2core", 0.91, 0.84),
}


def count_distances(graph):
    """Return a column of Table 1. Rows that we have no mode for are counted on the strict tree."""
    _, edges = read(graph.to_matrix(), "weight")
    default, strict = (build_tree(edges, Recipe(5, strict=s), Resources()) for s in (False, True))
    n, m = graph.n, len(graph.edges)
    neighbours = {node: set(row) for node, row in graph.to_networkx().adj.items()}
    heights, updated, one_sided = [0] * n, 0, 0
    for merged, (a, b) in enumerate(strict.merges.tolist(), n):
        one, other = neighbours.pop(a) - {b}, neighbours.pop(b) - {a}
        neighbours[merged] = one | other
        for neighbour in neighbours[merged]:
            neighbours[neighbour] -= {a, b}
            neighbours[neighbour].add(merged)
        updated, one_sided = updated + len(one | other), one_sided + len(one ^ other)
        heights.append(max(heights[a], heights[b]) + 1)
    bounds = 2 * m * (n - 1), 2 * m * max(heights)
    return [
        m,
        max(heights),
        *bounds,
        m + updated,
        m + one_sided,
        default.distances,
        strict.distances,
    ]


def table_1():
    grid = itertools.product((0.3, 0.42, 0.5), (2, 4), (0.3, 0.5))
    means = np.mean(
        [count_distances(paper_graphs.homogeneous(3000, *each)) for each in grid], axis=0
    )
    rows = [[*row, f"{mean:,.0f}"] for row, mean in zip(TABLE_1.items(), means, strict=True)]
    table("Table 1", ["", "paper", "ours"], rows)


def table_2(files):
    named = {graphs.name_of(file): file for file in files} | {"karate 33": "karate 33"}

    def rows():
        for name, (file, *printed) in TABLE_2.items():
            for steps, figure in zip((5, 2), printed, strict=True) if file in named else ():
                if (name, steps) == ("www", 5):  # igraph needs more than 17 GB.
                    both = None, measure(ours, named[file], **WEB_OPTIONS)
                else:
                    both = (
                        measure(call, named[file], repeats=1, steps=steps)
                        for call in (igraph_walktrap, ours)
                    )
                yield [
                    name,
                    steps,
                    f"{figure:.2f}",
                    *(f"{x.modularity:.3f}" if x else "not run" for x in both),
                ]

    table("Table 2", ["graph", "steps", "paper", "igraph", "ours"], rows())


def run(files):
    table_1()
    table_2(files)
