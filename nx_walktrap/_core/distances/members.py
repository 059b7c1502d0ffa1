"""What a source that keeps no vectors knows of each community: its rows and its length."""

from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Floats, Ints
from nx_walktrap._runtime.jit import helper, inline

from ..walks.panel import Panel, seed
from ..walks.transition import Transition


class Members(NamedTuple):
    """A linked list of rows for each community."""

    square: Floats  # (2n,) the squared length of its mean vector, by which noise is judged
    first: Ints  # (2n,)
    last: Ints  # (2n,)
    following: Ints  # (n,) of each row


def single_members(row_of: Ints, squares: Floats) -> Members:
    """Start from single vertices, given the row and the squared length of each."""
    first, last = np.tile(row_of, 2), np.tile(row_of, 2)
    return Members(np.tile(squares, 2), first, last, np.zeros(len(row_of), np.int32))


@inline
def join_members(
    members: Members, a: int, b: int, size_a: int, size_b: int, merged: int, cost: float
) -> None:
    """Follow a merge. The sum of size times squared length falls by its cost."""
    squares = size_a * members.square[a] + size_b * members.square[b]
    members.square[merged] = (squares - cost) / (size_a + size_b)
    members.following[members.last[a]] = members.first[b]
    members.first[merged], members.last[merged] = members.first[a], members.last[b]


@helper
def seed_members(
    matrix: Transition, panel: Panel, members: Members, community: int, column: int, share: float
) -> None:
    """Start `share` of a walker at each member, in one column of the panel."""
    row = members.first[community]
    while True:
        seed(panel, row, column, share * matrix.scale[row])
        if row == members.last[community]:
            break
        row = members.following[row]
