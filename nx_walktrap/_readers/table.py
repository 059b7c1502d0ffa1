"""Lining up the rows and columns of a labelled table, so that it is an adjacency matrix."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from nx_walktrap._core.records import check_size
from nx_walktrap._runtime.arrays import Array, Floats
from nx_walktrap._runtime.warnings import warn

from .frame import Table
from .labels import is_counting, match_exactly, match_loosely, repeated, unmatched
from .weights import as_floats

_SOURCES = {"source", "from", "src", "node1"}
_TARGETS = {"target", "to", "dst", "node2"}
_EDGE_LIST = {*_SOURCES, *_TARGETS, "weight"}
_TOTALS = {"all", "total", "totals", "sum", "grand total"}
_SAMPLE = 256  # rows, on which symmetry is judged


class Aligned(NamedTuple):
    """A table as an adjacency matrix."""

    nodes: Sequence[Any]
    values: Array
    columns: Sequence[int]  # the node, by its place, that each column of the table stands for
    has_warned: bool = False  # that it may be none


def align(table: Table, max_memory: int | None) -> Aligned:
    """Find the nodes, and put the rows and the columns in their order."""
    rows, columns, values = table.rows, table.columns, table.values
    if twice := repeated(rows):
        raise ValueError(f"the rows of a table name the nodes, but it has {twice[0]!r} twice")
    _warn_of_totals(table)
    is_square = len(rows) == len(columns)
    has_labels = table.has_row_labels
    if rows == columns and (has_labels or not table.has_column_labels):
        return Aligned(rows, values, range(len(rows)))
    found = match_exactly(rows, columns)
    if is_square and len(found) == len(rows) and rows is not columns:
        return _reorder(table, found)
    if not (has_labels and table.has_column_labels):
        if _counts_as_labels(table, found):
            return _on_the_union(table, found, max_memory)
        return _by_position(table, _could_be_adjacency(table))

    near = match_loosely(rows, columns, found)
    if is_square and len(found) + len(near) == len(rows):
        return _reorder(table, found | near)
    if is_square and not table.is_pivoted and (renamed := _renamed(table, found | near)):
        return _reorder(table, renamed)
    if not found and not near:
        return _by_position(table, False)
    _refuse_ambiguity(table, near)
    return _on_the_union(table, found, max_memory)


def align_with(table: Table, names: list[str]) -> tuple[list[str] | None, Array]:
    """Align a table whose nodes should be `names`, in any order.

    Return its labels as text, or None if it is to be read by position; and its values.
    """
    header = list(map(str, table.columns))
    nodes: Sequence[Any] = range(len(names))
    values = table.values
    if table.has_row_labels:
        if not list(map(str, table.rows)) == header == names:  # Else they need not be unique.
            nodes, values, *_ = align(table, None)
    elif table.has_column_labels and not set(names).isdisjoint(header):
        nodes = header
    labels = list(map(str, nodes))
    is_own = isinstance(nodes, range) or values.shape != (len(names), len(names))
    only_count = list(nodes) == list(range(len(names))) and set(labels) != set(names)
    return None if is_own or only_count else labels, values


def converters(columns: Sequence[Any], values: Any, frame: str = "df") -> str:
    """Say how to make a graph of what is no adjacency matrix. `frame` is code for a DataFrame."""
    call = "nx.from_pandas_edgelist(df, source, target, edge_attr=True)"
    if 2 <= len(columns) < 10 and isinstance(values, np.ndarray):
        call = _edge_list_call(columns, values, frame)
    return (
        f"For a list of edges, pass {call}; for a table of two kinds of node, call "
        "nx.bipartite.from_biadjacency_matrix"
    )


def _edge_list_call(columns: Sequence[Any], values: Array, frame: str) -> str:
    """Write the call that reads a list of edges with these columns, and loses no weight."""
    names = [str(name).strip().lower() for name in columns]
    left = list(range(len(columns)))
    named = [[at for at in left if names[at] in words] for words in (_SOURCES, _TARGETS)]
    ends = [named[0][0], named[1][0]] if all(named) else left[:2]
    numeric = [at for at in left if at not in ends and np.isfinite(as_floats(values[:, at])).all()]
    weights = [columns[at] for at in sorted(numeric, key=lambda at: names[at] != "weight")[:1]]
    arguments = [frame, *(repr(columns[at]) for at in ends)]
    arguments += [f"edge_attr={[name]!r}" for name in weights]
    if len({frozenset(map(str, pair)) for pair in values[:, ends].tolist()}) < len(values):
        arguments.append("create_using=nx.MultiGraph")  # A Graph keeps only a pair's last row.
    keywords = [f" with weight={name!r}" for name in weights if name != "weight"]
    return f"nx.from_pandas_edgelist({', '.join(arguments)}){''.join(keywords)}"


def _counts_as_labels(table: Table, found: dict[int, int]) -> bool:
    """Judge an axis that counts from 0, beside one of other integers.

    pandas 3 stores the labels 0, 1, 2, ... as it stores no labels, so only the values can tell.
    """
    rows, columns = table.rows, table.columns
    is_numbered = all(type(label) is int for label in (*rows, *columns))
    if not (found and is_numbered and (table.has_row_labels or table.has_column_labels)):
        return False
    if len(rows) != len(columns) or repeated(columns):
        return not repeated(columns)
    values = np.nan_to_num(as_floats(table.values.ravel())).reshape(table.values.shape)
    # A table of counts has no empty row or column, and most graphs have no loops.
    is_full = values.any(axis=0).all() and values.any(axis=1).all()
    if not is_full or (_is_symmetric(values) and np.triu(values, 1).any()):
        return False
    return bool(values.diagonal().any() or not values[list(found.values()), list(found)].any())


def _may_be_by_position(table: Table, found: dict[int, int]) -> bool:
    """Whether a table that is aligned by its labels could as well have its axes in one order."""
    if len(table.rows) != len(table.columns) or table.is_pivoted:
        return False
    part = np.nan_to_num(_sample(table.values, range(len(table.rows))))
    ties = (part != 0) & ~np.eye(len(part), dtype=bool)
    if 2 * np.count_nonzero(ties & np.isclose(part, part.T)) > np.count_nonzero(ties):
        return True  # It is mostly symmetric as it stands.
    if table.has_row_labels and table.has_column_labels:
        return False
    # Most graphs have no loops, so only a reading that alone gives none is clear.
    by_label = np.nan_to_num(as_floats(table.values[list(found.values()), list(found)]))
    return bool(by_label.any() or not np.nan_to_num(as_floats(table.values.diagonal())).any())


def _reorder(table: Table, row_of: dict[int, int]) -> Aligned:
    order = sorted(row_of, key=row_of.__getitem__)
    values = table.values if order == sorted(order) else table.values[:, order]
    return Aligned(table.rows, values, [row_of[column] for column in range(len(order))])


def _by_position(table: Table, is_plausible: bool) -> Aligned:
    rows, columns, values = table.rows, table.columns, table.values
    remedy = partial(converters, columns, values, table.as_frame)
    if len(rows) != len(columns):
        raise ValueError(
            f"an adjacency matrix must be square, but its shape is {values.shape}, and no labels "
            f"say which row is which column. {remedy()}"
        )
    if values.dtype.kind not in "biuf" and _is_edge_list(columns):
        raise ValueError(f"the columns {_some(columns)} are no adjacency matrix. {remedy()}")
    if not is_plausible:
        first = f"rows ({_some(rows)})" if rows is not columns else "unlabelled rows"
        warn(
            f"the table's {first} and columns ({_some(columns)}) seem to name different things, "
            "yet it is read by position, as an adjacency matrix. If it is one, give both axes the "
            f"same labels. {remedy()}"
        )
    return Aligned(rows, values, range(len(rows)), not is_plausible)


def _some(labels: Sequence[Any]) -> str:
    return ", ".join(map(repr, labels[:3])) + ", ..." * (len(labels) > 3)


def _is_edge_list(columns: Sequence[Any]) -> bool:
    names = {str(name).strip().lower() for name in columns}
    return len(names) < 10 and len(names & _EDGE_LIST) > 1  # More could be a network of words.


def _sample(values: Array, order: Sequence[int]) -> Floats:
    """Take some rows and the same columns, once the columns are in that `order`."""
    some = np.arange(0, len(values), 1 + len(values) // _SAMPLE)
    part = values[np.ix_(some, np.asarray(order, np.int64)[some])]
    return as_floats(part.ravel()).reshape(part.shape)


def _is_symmetric(part: Floats) -> bool:
    return bool(np.allclose(part, part.T, rtol=1e-3, atol=0, equal_nan=True))


def _is_triangle(part: Floats) -> bool:
    """Whether of each two mirrored entries one is missing."""
    gaps = np.isnan(part)
    return bool((gaps != gaps.T)[~np.eye(len(part), dtype=bool)].all())


def _could_be_adjacency(table: Table) -> bool:
    """Judge a table of which one axis has no labels. Arcs with loops look like measurements."""
    if len(table.rows) != len(table.columns):
        return False
    part = _sample(table.values, range(len(table.rows)))
    return _is_symmetric(part) or not ((part.diagonal() > 0).any() or _is_edge_list(table.columns))


def _renamed(table: Table, found: dict[int, int]) -> dict[int, int]:
    """Pair all columns with rows, if the values show that some were only renamed."""
    n = len(table.rows)
    left = unmatched(n, found), unmatched(n, found.values())
    row_of = found | dict(zip(*left, strict=True))
    part = _sample(table.values, sorted(row_of, key=row_of.__getitem__))
    if _is_symmetric(part) or (not found and _is_triangle(part)):
        return row_of
    if is_counting(table.rows) or is_counting(table.columns):  # One axis may be off by one.
        part = _sample(table.values, range(n))
        if _is_symmetric(part) and np.triu(part, 1).any():
            return {place: place for place in range(n)}
    return {}


def _refuse_ambiguity(table: Table, near: dict[int, int]) -> None:
    if twice := repeated(table.columns):
        raise ValueError(f"the columns of a table name the nodes, but it has {twice[0]!r} twice")
    for column, row in near.items():
        raise ValueError(
            f"the table's row {table.rows[row]!r} and column {table.columns[column]!r} may be one "
            "node or two: spell them alike, or give each its own row and column"
        )


def _on_the_union(table: Table, found: dict[int, int], max_memory: int | None) -> Aligned:
    """Give a node that is only a source its column, and one that is only a target its row."""
    extra = unmatched(len(table.columns), found)
    targets = [table.columns[column] for column in extra]
    count = len(table.rows)
    if all(type(row) is int for row in table.rows):  # A header is text, even if it is numbers.
        with suppress(ValueError):
            targets = [int(target) if isinstance(target, str) else target for target in targets]
    nodes = table.rows + targets
    is_in_step = count == len(table.columns) and all(a == b for a, b in found.items())
    if is_in_step and not table.is_pivoted:
        warn(
            f"the table's row {table.rows[extra[0]]!r} and column {table.columns[extra[0]]!r} "
            "are in the same place, but are read as two nodes. If they are one, label them alike"
        )
    elif _may_be_by_position(table, found):
        warn(
            f"the table's rows ({_some(table.rows)}) and columns ({_some(table.columns)}) are "
            f"aligned by these labels, as {len(nodes):,} nodes. If they are in the same order "
            "instead, pass df.to_numpy(); to say that they are labels, name the axes: "
            'df.rename_axis(index="source", columns="target")'
        )
    check_size(len(nodes), 0, max_memory)
    place = found | {column: count + at for at, column in enumerate(extra)}
    places = [place[column] for column in range(len(table.columns))]
    is_numeric = table.values.dtype.kind in "biuf"
    square = np.zeros((len(nodes), len(nodes)), table.values.dtype if is_numeric else object)
    square[:count, places] = table.values
    gaps = np.isnan(as_floats(square.ravel())).reshape(square.shape)
    if np.count_nonzero(gaps) > np.count_nonzero(gaps.diagonal()):
        # A triangle that lacks its empty row and column: those are gaps too.
        absent = np.ones(square.shape, bool)
        absent[:count, places] = False
        square[absent & ~gaps.T & ~np.triu(absent.T)] = np.nan
    return Aligned(nodes, square, places)


def _warn_of_totals(table: Table) -> None:
    rows, columns, values = table.rows, table.columns, table.values
    if min(values.shape) > 2 and str(rows[-1]).lower() == str(columns[-1]).lower() in _TOTALS:
        last = as_floats(values[-1])
        if np.isclose(np.nansum(last[:-1]), last[-1]):
            warn(
                f"the table's last row and column, {rows[-1]!r}, hold totals but are read as a "
                "node: drop them"
            )
