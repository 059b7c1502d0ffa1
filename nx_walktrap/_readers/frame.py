"""Taking the labels and the values out of a pandas, polars or Arrow table."""

import sys
from typing import Any, NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Array


class Table(NamedTuple):
    """A table as it was given."""

    rows: list[Any]
    columns: list[Any]
    values: Array
    has_row_labels: bool
    has_column_labels: bool
    is_pivoted: bool  # Its axes have two names, as after `crosstab` or `pivot`.


def as_table(frame: Any) -> Table | None:
    """Return None for what is not a table."""
    if _is_a(frame, "pandas", "DataFrame"):
        return _from_pandas(frame)
    if _is_a(frame, "polars", "LazyFrame"):
        raise TypeError("G is a polars LazyFrame: pass G.collect()")
    if _is_a(frame, "polars", "DataFrame"):
        names, columns = frame.columns, frame.get_columns()
    elif _is_a(frame, "pyarrow", "Table"):
        names, columns = frame.column_names, frame.columns
    else:
        return None
    arrays = [column.to_numpy() for column in columns]
    at = _label_column(names, {at: arrays[at] for at in (0, len(arrays) - 1) if arrays})
    rows = names if len(frame) == len(names) else list(range(len(frame)))
    if at is not None:
        rows, names = arrays.pop(at).tolist(), names[:at] + names[at + 1 :]
    values = np.column_stack(arrays) if arrays else np.empty((len(rows), 0))
    return Table(rows, names, values, at is not None, True, False)


def _is_a(frame: Any, library: str, kind: str) -> bool:
    return isinstance(frame, getattr(sys.modules.get(library), kind, ()))


def _from_pandas(frame: Any) -> Table:
    def has_labels(axis: Any) -> bool:
        is_default = type(axis).__name__ == "RangeIndex" and (axis.start, axis.step) == (0, 1)
        return not is_default or axis.name is not None

    index, header = frame.index, frame.columns
    # `pivot` without `values` puts the name of the values above every column.
    while header.nlevels > index.nlevels and header.get_level_values(0).nunique() == 1:
        header = header.droplevel(0)
    rows, columns = index.tolist(), header.tolist()
    if columns and not has_labels(index) and has_labels(header):
        ends = {at: frame.iloc[:, at].to_numpy() for at in (0, len(columns) - 1)}
        if (at := _label_column(columns, ends)) is not None:
            others = [*range(at), *range(at + 1, len(columns))]
            rows, values = ends[at].tolist(), frame.iloc[:, others].to_numpy()
            return Table(rows, [columns[each] for each in others], values, True, True, False)
    is_pivoted = None not in (index.name, header.name) and index.name != header.name
    return Table(rows, columns, frame.to_numpy(), has_labels(index), has_labels(header), is_pivoted)


def _label_column(names: list[Any], ends: dict[int, Array]) -> int | None:
    """Find the first or last column that names the rows, as in a file read without an index."""
    texts = [str(name) for name in names]
    for at, column in ends.items():
        others, labels = texts[:at] + texts[at + 1 :], [str(each) for each in column.tolist()]
        if len(set(labels)) < len(labels):
            continue
        if column.dtype.kind in "iu" or all(map(_is_number, labels)):
            # Weights could be taken for numbered nodes, unless this name alone is no number.
            if _is_number(texts[at]) or not all(_is_number(each.lstrip("X")) for each in others):
                continue
            others = [each.lstrip("X") for each in others]
        if not set(others).isdisjoint(labels):
            return at
    return None


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True
