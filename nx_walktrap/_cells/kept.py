"""Trees that are kept in `uns`, under a fingerprint of all that they depend on.

`uns[key]` has the "fingerprint" of the tree that `obs[key]` was cut from. An entry that also has
"merges" *holds* that tree. Of the keys that share a tree of clusters, only one holds it.
"""

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from scipy import sparse

from nx_walktrap._core.records import Recipe
from nx_walktrap._pipeline.request import Request
from nx_walktrap._results.dendrogram import ARRAYS, Dendrogram

_TREE = (*ARRAYS, "steps", "method")  # the fields of an entry that make up its tree


def fingerprint(
    source: Any, others: Iterable[Any], graph: tuple[Any, ...], request: Request, *marks: Any
) -> str:
    """Hash the points or matrix and `others` arrays, the `graph`'s parameters, and the recipe.

    Without a seed, any tree of a random method will do, so the one that was drawn is left out.
    """
    recipe = request.recipe._replace(seed=None) if request.seed is None else request.recipe
    arrays = [source]
    if sparse.issparse(source):
        rows = source.tocsr()
        arrays = [rows.data, rows.indices.astype(np.int64), rows.indptr.astype(np.int64)]
    digest = hashlib.sha256(repr((source.shape, (*graph, *recipe, *marks))).encode())
    for array in (*arrays, *others):
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()


def _entries(uns: Mapping[str, Any], key: str) -> Iterator[tuple[str, Any]]:
    for name, entry in uns.items():
        if isinstance(entry, Mapping) and str(entry.get("fingerprint")) == key:
            yield name, entry


def find(uns: Mapping[str, Any], key: str) -> dict[str, Any] | None:
    """Return the fields of the tree with that fingerprint, if any entry holds it."""
    for _, entry in _entries(uns, key):
        if "merges" in entry:
            return {name: entry[name] for name in _TREE if name in entry}
    return None


def keep(uns: Any, name: str, entry: dict[str, Any], tree: dict[str, Any]) -> None:
    """Write `uns[name]`, with the `tree` unless another entry holds it.

    A tree that the former entry held goes to another key that was cut from it.
    """
    former = uns.pop(name, None)
    if isinstance(former, Mapping) and "fingerprint" in former:
        key = str(former["fingerprint"])
        held = find({name: former}, key)
        heir = next(_entries(uns, key), None)
        if held and heir and not find(uns, key):
            uns[heir[0]] = {**heir[1], **held}
    is_held = "fingerprint" not in entry or find(uns, entry["fingerprint"])
    uns[name] = entry if is_held else entry | tree


def as_fields(tree: Dendrogram) -> dict[str, Any]:
    """Give what an .h5ad file can hold of a tree. Other kinds of steps are in the fingerprint."""
    state = tree.__getstate__()
    fields = {name: np.array(state[name]) for name in ARRAYS} | {"method": tree.method}
    return fields | ({"steps": tree.steps} if isinstance(tree.steps, int) else {})


def as_tree(fields: dict[str, Any], recipe: Recipe) -> Dendrogram:
    """Undo `as_fields`, for a tree that `recipe` asks for."""
    arrays = {name: np.array(fields[name]) for name in ARRAYS}
    steps = int(fields["steps"]) if "steps" in fields else recipe.steps
    recipe = recipe._replace(steps=steps, method=str(fields["method"]))
    nodes = tuple(range(len(arrays["strengths"])))
    return Dendrogram._from_state({"nodes": nodes} | arrays | recipe._asdict())
