"""Results in the forms that scanpy and an .h5ad file take."""

import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from nx_walktrap._runtime.arrays import Array


def as_categorical(labels: Array) -> Any:
    """Write labels as scanpy does: a categorical of strings, in the order of the numbers."""
    import pandas as pd

    names = np.arange(labels.max(initial=-1) + 1).astype(str).tolist()
    return pd.Categorical.from_codes(labels, pd.Index(names, dtype=object))


def storable(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Give what an .h5ad file can hold of each parameter that is not None."""

    def convert(value: Any) -> Any:
        if isinstance(value, str | bool | float | np.generic):
            return value
        is_integer = isinstance(value, numbers.Integral) and abs(int(value)) < 2**63
        return int(value) if is_integer else repr(value)

    return {name: convert(value) for name, value in parameters.items() if value is not None}


def for_anndata(matrix: Any) -> Any:
    """Make a sparse result a `csr_matrix`, which every version of AnnData and scanpy takes."""
    return sparse.csr_matrix(matrix) if sparse.issparse(matrix) else matrix
