"""What the Ward loop asks of a source of distances. It is compiled once for each source."""

from typing import Protocol

from nx_walktrap._runtime.jit import method


class Source(Protocol):
    """A named tuple of arrays. Kernels reach its methods through the functions below."""

    def squared_distance(self, a: int, b: int, size_a: int, size_b: int) -> float: ...
    def unite(self, a: int, b: int, size_a: int, size_b: int, merged: int, cost: float) -> None: ...
    def expect(self, community: int, is_next: bool) -> None: ...


@method
def squared_distance(source: Source, a: int, b: int, size_a: int, size_b: int) -> float:
    """Return r squared between two communities, or NaN if it is not at hand."""
    return source.squared_distance(a, b, size_a, size_b)


@method
def unite(
    source: Source, a: int, b: int, size_a: int, size_b: int, merged: int, cost: float
) -> None:
    """Follow a merge."""
    source.unite(a, b, size_a, size_b, merged, cost)


@method
def expect(source: Source, community: int, is_next: bool) -> None:
    """Prefetch where a community's vector is, or, if it `is_next`, the vector."""
    source.expect(community, is_next)
