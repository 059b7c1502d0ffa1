"""Telling which column of a table is which row, by their labels."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Any

_PUNCTUATION = re.compile(r"\W")


def match_exactly(rows: Sequence[Any], columns: Sequence[Any]) -> dict[int, int]:
    """Map columns to the rows with their label: also as text, since CSV headers are not parsed."""
    found = _match(rows, columns, {}, lambda label: [label])
    return found | _match(rows, columns, found, lambda label: [str(label)])


def match_loosely(
    rows: Sequence[Any], columns: Sequence[Any], found: dict[int, int]
) -> dict[int, int]:
    """Map the columns not yet `found` to rows that are spelt nearly alike."""
    near = _match(rows, columns, found, _spellings)
    back = _match(columns, rows, _reverse(found | near), _spellings)
    return near | _reverse(back)


def _reverse(found: dict[int, int]) -> dict[int, int]:
    return {row: column for column, row in found.items()}


def _match(
    rows: Sequence[Any],
    columns: Sequence[Any],
    found: dict[int, int],
    spellings: Callable[[Any], list[Any]],
) -> dict[int, int]:
    """Pair up those left, where a column's first spelling is one of a single row's."""
    taken = set(found.values())
    rows_of = dict[Any, list[int]]()
    for row in unmatched(len(rows), taken):
        for spelling in set(spellings(rows[row])):
            rows_of.setdefault(spelling, []).append(row)
    pairs = {}
    for column in unmatched(len(columns), found):
        candidates = rows_of.get(spellings(columns[column])[0], [])
        if len(candidates) == 1 and candidates[0] not in taken:
            pairs[column] = candidates[0]
            taken.add(candidates[0])
    return pairs


def unmatched(count: int, taken: Iterable[int]) -> list[int]:
    """List the places of an axis that are not `taken`."""
    return sorted(set(range(count)).difference(taken))


def _spellings(label: Any) -> list[Any]:
    """List a label without its case, spaces and zeros, then as R and others would rename it."""
    text = str(label).replace("\ufeff", "").strip().casefold().removesuffix(" 00:00:00")
    renamed = [x + _PUNCTUATION.sub(mark, text) for mark in "._" for x in ("", "x")]
    with suppress(ArithmeticError):
        if (number := Decimal(text)).is_finite():
            return [number, *renamed]
    return [text, *renamed]


def is_counting(labels: Sequence[Any]) -> bool:
    """Whether labels only count, from 0 or from 1."""
    return any(list(labels) == list(range(first, first + len(labels))) for first in (0, 1))


def repeated(labels: Sequence[Any]) -> list[Any]:
    """List each label that came before."""
    if len(set(labels)) == len(labels):
        return []
    first = {label: at for at, label in reversed(list(enumerate(labels)))}
    return [label for at, label in enumerate(labels) if first[label] != at]
