"""Taking the labels and the values out of a pandas, polars or Arrow table."""

import re
import sys
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Array

_INDEX_COLUMN = re.compile(r"__index_level_\d+__")  # where Arrow keeps an unnamed index of pandas


class Table(NamedTuple):
    """A table as it was given."""

    rows: list[Any]
    columns: list[Any]
    values: Array
    has_row_labels: bool
    has_column_labels: bool
    is_pivoted: bool  # Its axes have two names, as after `crosstab` or `pivot`.
    as_frame: str = "df"  # code that gives it as NetworkX's converters take it


def in_memory(given: Any) -> Any:
    """Compute an array or a table of Dask's, and load what AnnData left on disk."""
    if hasattr(given, "__dask_graph__"):
        return given.compute()
    is_on_disk = hasattr(type(given), "to_memory") and not hasattr(type(given), "obs")
    return given.to_memory() if is_on_disk else given


def unwrap(frame: Any) -> tuple[list[Any] | None, list[Any], Array] | None:
    """Return a table's index if it has one, its header and its values; or None for no table."""
    frame = _with_index(frame)
    if _is_a(frame, "pandas", "DataFrame"):
        return frame.index.tolist(), frame.columns.tolist(), frame.to_numpy()
    if (columns := _columns(frame)) is None:
        return None
    rows, names, arrays = columns
    return rows, names, np.column_stack(arrays) if arrays else np.empty((len(frame), 0))


def as_table(frame: Any) -> Table | None:
    """Read a table whose rows and columns may name nodes. Return None for what is not a table."""
    frame = _with_index(frame)
    if _is_a(frame, "pandas", "DataFrame"):
        return _from_pandas(frame)
    if (columns := _columns(frame)) is None:
        return None
    rows, names, arrays = columns
    ends = {at: arrays[at] for at in (0, len(arrays) - 1) if arrays}
    if rows is None and (at := _label_column(names, ends)) is not None:
        rows = arrays.pop(at).tolist()
        names = names[:at] + names[at + 1 :]
    values = np.column_stack(arrays) if arrays else np.empty((len(frame), 0))
    if rows is not None:
        return Table(rows, names, values, True, True, False)
    rows = names if len(frame) == len(names) else list(range(len(frame)))
    as_frame = "df.to_pandas()" if _is_arrow(frame) else "df"
    return Table(rows, names, values, False, True, False, as_frame)


def _with_index(frame: Any) -> Any:
    """Give a table that came from pandas by way of Arrow its index back, as a DataFrame."""
    if _is_arrow(frame) and frame.schema.pandas_metadata and find_spec("pandas"):
        restored = frame.to_pandas()
        # Arrow's own header names the nodes, if there were no other labels.
        if _has_labels(restored.index) or restored.columns.tolist() != frame.schema.names:
            frame = restored
    if _is_a(frame, "pandas", "DataFrame") and (levels := _index_columns(frame.columns)):
        return frame.set_index(levels).rename_axis(index=[None] * len(levels))
    return frame


def _index_columns(names: Any) -> list[str]:
    return [name for name in names if isinstance(name, str) and _INDEX_COLUMN.fullmatch(name)]


def _columns(frame: Any) -> tuple[list[Any] | None, list[Any], list[Array]] | None:
    """Split a polars or Arrow table into its index, if it has one, its header and its columns."""
    if _is_a(frame, "polars", "LazyFrame"):
        raise TypeError("a polars LazyFrame holds no values yet: pass G.collect()")
    if _is_a(frame, "polars", "DataFrame"):
        names = frame.columns
        arrays = [column.to_numpy() for column in frame.get_columns()]
        levels = _index_columns(names)
    elif _is_arrow(frame):
        names = frame.schema.names
        arrays = [np.asarray(column) for column in frame.columns]
        stored = (frame.schema.pandas_metadata or {}).get("index_columns", [])
        levels = [name for name in stored if name in names] or _index_columns(names)
    else:
        return None
    index = [arrays[names.index(level)].tolist() for level in levels]
    rows = None if not index else index[0] if len(index) == 1 else list(zip(*index, strict=True))
    kept = [at for at, name in enumerate(names) if name not in levels]
    return rows, [names[at] for at in kept], [arrays[at] for at in kept]


def _is_arrow(frame: Any) -> bool:
    return _is_a(frame, "pyarrow", "Table") or _is_a(frame, "pyarrow", "RecordBatch")


def _has_labels(axis: Any) -> bool:
    is_default = type(axis).__name__ == "RangeIndex" and (axis.start, axis.step) == (0, 1)
    return not is_default or axis.name is not None


def _is_a(frame: Any, library: str, kind: str) -> bool:
    return isinstance(frame, getattr(sys.modules.get(library), kind, ()))


def _from_pandas(frame: Any) -> Table:
    index, header = frame.index, frame.columns
    # `pivot` without `values` puts the name of the values above every column.
    while header.nlevels > index.nlevels and header.get_level_values(0).nunique() == 1:
        header = header.droplevel(0)
    rows = index.tolist()
    columns = header.tolist()
    if columns and not _has_labels(index) and _has_labels(header):
        ends = {at: frame.iloc[:, at].to_numpy() for at in (0, len(columns) - 1)}
        if (at := _label_column(columns, ends)) is not None:
            others = [*range(at), *range(at + 1, len(columns))]
            rows = ends[at].tolist()
            values = frame.iloc[:, others].to_numpy()
            return Table(rows, [columns[each] for each in others], values, True, True, False)
    is_pivoted = None not in (index.name, header.name) and index.name != header.name
    return Table(
        rows, columns, frame.to_numpy(), _has_labels(index), _has_labels(header), is_pivoted
    )


def _label_column(names: list[Any], ends: dict[int, Array]) -> int | None:
    """Find the first or last column that names the rows, as in a file read without an index."""
    texts = [str(name) for name in names]
    for at, column in ends.items():
        others = texts[:at] + texts[at + 1 :]
        labels = [str(each) for each in column.tolist()]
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
