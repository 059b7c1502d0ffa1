"""Clustering only some cells again, as scanpy's `restrict_to` does."""

import re
from typing import Any

import numpy as np

from nx_walktrap._runtime.arrays import Array, Longs

from .lookup import annotation


class Restriction:
    """The cells that `restrict_to` chooses, and the names that scanpy gives their clusters."""

    def __init__(self, adata: Any, restrict_to: Any) -> None:
        if not (isinstance(restrict_to, tuple | list) and len(restrict_to) == 2):
            raise TypeError(
                'restrict_to must be a column of obs and some of its values, such as ("walktrap", '
                f'["0", "3"]), not {restrict_to!r}'
            )
        key, values = restrict_to
        column = annotation(adata, key, "restrict_to")
        self._names = np.array(column.astype(str), object)
        self._names[np.asarray(column.isna())] = None
        is_one = np.ndim(values) == 0 and not isinstance(values, set)
        self._values = [str(value) for value in ([values] if is_one else values)]
        present = set(self._names) - {None}
        if not self._values or not present.issuperset(self._values):
            raise ValueError(
                f"restrict_to names {self._values}, but the cells of obs[{key!r}] have only "
                f"{sorted(present, key=_natural)[:50]}"
            )
        self.chosen: Array = np.isin(self._names.astype(str), self._values)
        self.chosen &= np.asarray(column.notna())

    def rename(self, labels: Longs) -> Any:
        """Label all cells, given the chosen ones' clusters."""
        import pandas as pd

        names = self._names.copy()
        prefix = "-".join(self._values)
        names[self.chosen] = [f"{prefix},{label}" for label in labels.tolist()]
        categories = sorted(set(names) - {None}, key=_natural)
        return pd.Categorical(names, pd.Index(categories, dtype=object))


def _natural(name: str) -> list[Any]:
    """Sort "2" before "10"."""
    return [int(part) if at % 2 else part for at, part in enumerate(re.split(r"(\d+)", name))]
