"""Libraries that only some names need."""

from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def needs(extra: str, library: str, user: str) -> Iterator[None]:
    """Name the extra to install if an import fails inside."""
    try:
        yield
    except ImportError as error:
        raise ImportError(
            f"{user} needs {library}: pip install {library}, or install nx-walktrap[{extra}]"
        ) from error
