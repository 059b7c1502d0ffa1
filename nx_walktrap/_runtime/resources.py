"""What a call may use. None of it can change a tree."""

from typing import Any, NamedTuple


class Resources(NamedTuple):
    """The options of these names, checked."""

    n_jobs: int | None = None  # -1 for all usable cores, -2 for all but one
    max_memory: int | None = None  # bytes
    progress: bool | None = None
    client: Any = None  # of Dask

    def quiet(self) -> "Resources":
        """Show no bars, as for a step of a job that has its own."""
        return self._replace(progress=False)
