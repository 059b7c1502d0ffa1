"""The stages of a balanced walk. After each, the vectors are centred and rescaled.

What is left of a vector shrinks as the second eigenvalue's power, so a long walk that was centred
only at its end would have lost all digits. Importing this loads no Numba.
"""

import numpy as np

from nx_walktrap._runtime.arrays import Floats

from ..steps import polynomial

_LONGEST = 8  # steps in a stage
_NOISE = 30  # times epsilon: the rounding of one step


def stages(coefficients: Floats) -> list[Floats]:
    """Split (I + S) / 2 f(S) into polynomials whose product it is.

    The stages of 2, 4, 8, 16, ... steps each begin those of every longer walk.
    """
    power = int(np.flatnonzero(coefficients)[0])
    ends = [end for end in (2, 4, *range(_LONGEST, power, _LONGEST)) if end < power]
    lengths = np.diff([0, *ends, power]).tolist()
    lazy = np.convolve([0.5, 0.5], coefficients[power:])
    first = np.append(np.zeros(lengths[0]), lazy)
    return [first, *(polynomial(length).coefficients for length in lengths[1:])]


def least_remainder(stage: Floats, dtype: type) -> float:
    """Return the share of a vector's length below which all that a stage leaves is rounding.

    That is so in a clique, where one step leaves nothing. A further step shrinks the rounding too.
    """
    return float(_NOISE * np.finfo(dtype).eps) ** (2 if stage[:2].tolist() == [0, 0] else 1)
