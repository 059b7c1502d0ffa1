"""The tree of the clusters, in the form that scanpy's plots take."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from nx_walktrap._core.refining.leaf_order import order_leaves
from nx_walktrap._results.dendrogram import Dendrogram
from nx_walktrap._runtime.arrays import Longs

_LINKAGE_METHOD = "walktrap"


def cluster_tree(tree: Dendrogram, codes: Longs, categories: list[str], key: str) -> dict[str, Any]:
    """Join the `categories` of `obs[key]`, given that of each of the tree's nodes.

    A cluster stands where its middle member does in the order of the leaves, and clusters join in
    the order in which those members do. For a plain cut, that is the tree above the cut.
    Components, and categories that the tree lacks, join last. The heights count the joins: costs
    differ by orders of magnitude, and could not be told apart.
    """
    n = len(codes)
    count = len(categories)
    order = order_leaves(n, tree.merges)
    sizes = np.bincount(codes, minlength=count)
    by_cluster = np.append(np.sort(codes.astype(np.int64) * n + order.start[:n]) % n, n)
    middle = np.where(sizes, by_cluster[sizes.cumsum() - sizes + sizes // 2], n)
    leaves = middle.argsort(kind="stable")
    # Gap i lies between the leaves i and i + 1.
    closed_by = np.maximum.reduceat(np.append(order.joined_by, len(tree.merges)), middle[leaves])
    gaps = closed_by[:-1].argsort(kind="stable").tolist()

    # At both ends of each run of leaves that is joined so far: its other end, id, x and height.
    runs = [(at, leaf, 5.0 + 10 * at, 0.0) for at, leaf in enumerate(leaves.tolist())]
    linkage, across, up = [], [], []
    for height, gap in enumerate(gaps, 1):
        first, left, left_x, left_height = runs[gap]
        last, right, right_x, right_height = runs[gap + 1]
        linkage.append([left, right, height, last - first + 1])
        across.append([left_x, left_x, right_x, right_x])
        up.append([left_height, height, height, right_height])
        joined = count + height - 1, (left_x + right_x) / 2, float(height)
        runs[first], runs[last] = (last, *joined), (first, *joined)
    names = [categories[leaf] for leaf in leaves]
    return {
        "linkage": np.array(linkage, float),
        "groupby": [key],
        "linkage_method": _LINKAGE_METHOD,
        "categories_ordered": names,
        "categories_idx_ordered": leaves.tolist(),
        "dendrogram_info": {
            "icoord": across,
            "dcoord": up,
            "ivl": names,
            "leaves": leaves.tolist(),
            "color_list": ["C0"] * len(gaps),
            "leaves_color_list": ["C0"] * count,
        },
    }


def set_cluster_tree(uns: Any, key: str, drawn: dict[str, Any] | None) -> None:
    """Write the tree where scanpy looks for it; or remove one of ours for earlier clusters."""
    name = f"dendrogram_{key}"
    if drawn:
        uns[name] = drawn
    elif isinstance(uns.get(name), Mapping) and uns[name].get("linkage_method") == _LINKAGE_METHOD:
        del uns[name]
