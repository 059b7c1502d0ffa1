"""Moving single nodes between the communities of a cut, without joining or splitting any.

A move can cut a piece off the community that it leaves, and the piece then joins a neighbour. If it
finds none with room, or modularity has fallen, the communities that the pieces came from are
*pinned*, so that their nodes stay, and the moves begin again. With all pinned, nothing changes.
"""

import numpy as np

from nx_walktrap._runtime.arrays import Array, Ints

from .mover import Mover, renumber
from .passes import Level

_ROUNDS = 3  # of moving nodes and then pieces
_NARROW_ATTEMPTS = 20  # Later attempts pin the neighbouring communities too.
_MOST_ATTEMPTS = 100  # After so many, the cut stays as it is.


def move_single_nodes(mover: Mover, level: Level, cut: Ints) -> Ints:
    """Return better labels than those of `cut`, whose communities must be connected."""
    is_pinned = np.zeros(len(cut), bool)
    for attempt in range(_MOST_ATTEMPTS):
        best = cut
        label = cut.copy()
        for _ in range(_ROUNDS):
            mover.move(level, label, is_pinned[cut])
            label, is_cut_off = _rehome(mover, level, label, cut)
            if label.min() < 0 or mover.modularity(level, label) < mover.modularity(level, best):
                break
            best = label
            label = label.copy()
            if not is_cut_off.any():
                break
        if best is not cut or not is_cut_off.any():
            return best
        troubled = label < 0 if label.min() < 0 else is_cut_off
        is_pinned[cut[troubled]] = True
        if attempt >= _NARROW_ATTEMPTS:
            is_near = np.repeat(is_pinned[cut], np.diff(level.start))
            is_pinned[cut[level.neighbour[: level.start[-1]][is_near]]] = True
    return cut


def _rehome(mover: Mover, level: Level, label: Ints, cut: Ints) -> tuple[Ints, Array]:
    """Let the pieces that are cut off join neighbours. Mark their nodes; the homeless get -1."""
    piece = renumber(mover.components(level, label))
    owner = np.empty(int(piece.max()) + 1, np.int32)
    owner[piece] = label
    # A community goes on in the piece with most of its first members.
    order = np.lexsort((-np.bincount(piece), -np.bincount(piece, label == cut), owner))
    is_cut_off = np.zeros(len(owner), bool)
    is_cut_off[order[1:]] = owner[order[1:]] == owner[order[:-1]]
    if is_cut_off.any():
        owner[is_cut_off] = -1
        mover.find_homes(mover.contract(level, piece), owner)
    return owner[piece], is_cut_off[piece]
