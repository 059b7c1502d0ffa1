"""The error for bad weights, apart because its base class needs igraph."""

import igraph


class IgraphWeightError(ValueError, igraph.InternalError):  # type: ignore[misc]
    """Also caught by the `except igraph.InternalError` of a script written for igraph."""
