"""The options of a run, validated."""

from typing import NamedTuple

from .arrays import Floats
from .runtime.threads import usable_cores


class Settings(NamedTuple):
    """What the caller asked for."""

    coefficients: Floats  # of the walk, a polynomial in the step
    gain: float  # the factor that the caller's polynomial has besides
    strict: bool
    n_jobs: int  # -1 for all usable cores, -2 for all but one
    max_memory: int | None
    progress: bool | None
    method: str
    samples: int  # 0 for the default
    seed: int

    def threads(self) -> int:
        """Resolve `n_jobs`."""
        if self.n_jobs > 0:
            return self.n_jobs
        return max(len(usable_cores()) + 1 + self.n_jobs, 1)
