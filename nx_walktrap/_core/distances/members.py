"""What a source that keeps no vectors knows of each community: its rows and its length."""

from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Floats, Ints
from nx_walktrap._runtime.jit import helper, inline

from ..merging.pairs import UNKNOWN
from ..walks.panel import Panel, seed
from ..walks.transition import Transition
from .problem import CANCELLATION


class Members(NamedTuple):
    """Linked lists of rows."""

    square: Floats  # of each community: the squared length of its mean vector
    first: Ints
    last: Ints
    following: Ints  # of each row
    stationary: Floats  # of each row: what `square` leaves out
    noise: Floats  # one number: a squared distance that could be noise beside any of those


def single_members(row_of: Ints, squares: Floats) -> Members:
    """Start from single vertices, given the row and the squared length of each."""
    n, first, last = len(row_of), np.tile(row_of, 2), np.tile(row_of, 2)
    following = np.zeros(n, np.int32)
    return Members(np.tile(squares, 2), first, last, following, np.zeros(n), np.zeros(1))


@inline
def join_members(
    members: Members, a: int, b: int, size_a: int, size_b: int, merged: int, cost: float
) -> None:
    """Follow a merge."""
    squares = size_a * members.square[a] + size_b * members.square[b]
    members.square[merged] = (squares - cost) / (size_a + size_b)
    members.following[members.last[a]] = members.first[b]
    members.first[merged], members.last[merged] = members.first[a], members.last[b]


@inline
def from_inner_product(members: Members, a: int, b: int, product: float) -> float:
    """Return r squared, given the inner product of the mean vectors; UNKNOWN if it cancelled."""
    squares = members.square[a] + members.square[b]
    squared = squares - 2 * product
    return squared if squared > CANCELLATION * abs(squares) + members.noise[0] else UNKNOWN


@inline
def whole_squares(members: Members, a: int, b: int) -> float:
    """Add up the squared lengths of two adjacent communities, to tell noise by."""
    return float(members.square[a] + members.square[b] + 2 * members.stationary[members.first[a]])


@helper
def seed_members(
    matrix: Transition, panel: Panel, members: Members, community: int, lane: int, share: float
) -> None:
    """Start `share` of a walker at each member."""
    row = members.first[community]
    while True:
        seed(panel, row, lane, share * matrix.scale[row])
        if row == members.last[community]:
            break
        row = members.following[row]
