"""Trees that are kept in `uns`, under a fingerprint of all that they depend on."""

import hashlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from nx_walktrap._runtime.arrays import Longs


def fingerprint(source: Any, groups: Longs, parameters: tuple[Any, ...]) -> str:
    """Hash all that the tree depends on."""
    arrays = [source]
    if sparse.issparse(source):
        rows = source.tocsr()
        arrays = [rows.data, rows.indices.astype(np.int64), rows.indptr.astype(np.int64)]
    digest = hashlib.sha256(repr((source.shape, parameters)).encode())
    for array in (*arrays, groups):
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()


def stored_merges(adata: Any, fingerprint: str) -> Longs | None:
    for stored in adata.uns.values():
        if isinstance(stored, Mapping) and str(stored.get("fingerprint")) == fingerprint:
            return np.array(stored["merges"], np.int64)
    return None
