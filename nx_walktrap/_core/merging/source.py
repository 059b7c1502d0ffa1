"""What the Ward loop asks of a source of distances. The loop is compiled once for each source."""

from typing import Protocol

from nx_walktrap._runtime.jit import method

# The status of a distance. Any other, which is positive, is the source's own reason for not having
# it; the loop then stops, and the source's Python side supplies what is missing.
FOUND = 0


class Source(Protocol):
    """A named tuple of arrays. Kernels reach its methods through the functions below."""

    def squared_distance(self, a: int, b: int, size_a: int, size_b: int) -> tuple[int, float]: ...
    def unite(self, a: int, b: int, size_a: int, size_b: int, merged: int, cost: float) -> None: ...
    def expect(self, community: int, is_next: bool) -> None: ...


@method
def squared_distance(source: Source, a: int, b: int, size_a: int, size_b: int) -> tuple[int, float]:
    """Return a status and, if that is FOUND, r squared between two communities."""
    return source.squared_distance(a, b, size_a, size_b)


@method
def unite(
    source: Source, a: int, b: int, size_a: int, size_b: int, merged: int, cost: float
) -> None:
    """Follow a merge."""
    source.unite(a, b, size_a, size_b, merged, cost)


@method
def expect(source: Source, community: int, is_next: bool) -> None:
    """Prefetch the address of a community's vector or, if it `is_next`, the vector itself."""
    source.expect(community, is_next)
