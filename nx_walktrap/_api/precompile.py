"""Compiling ahead."""

from nx_walktrap._runtime import compiling
from nx_walktrap._runtime.memory import Budget
from nx_walktrap._runtime.public import public
from nx_walktrap._runtime.resources import Resources
from nx_walktrap._runtime.run import Run
from nx_walktrap._runtime.warnings import warn


@public
def precompile() -> None:
    """Compile every kernel now and keep it on disk, so that no later call waits for that.

    For container images and CI; `python -m nx_walktrap` does the same. Kernels are kept beside
    the package, or in the user's cache folder, or in `NUMBA_CACHE_DIR` if that is set. They serve
    only the same kind of processor, with the same Python and Numba.

    Raises
    ------
    RuntimeError
        If Numba cannot be used.

    Warns
    -----
    WalktrapWarning
        If no folder for the kernels can be written to.

    See Also
    --------
    walktrap_dendrogram : Compiles what it needs, once that pays.

    Examples
    --------
    >>> precompile()
    """
    try:
        compiling.load("nx_walktrap._core.all_kernels").call_all()
        with Run(Resources(1, progress=False), Budget("compiling", 0, None), quick=True) as run:
            compiling.load("nx_walktrap._points.pruned").call_all(run)
    except compiling.NotCompiledError as error:
        raise RuntimeError(f"nothing can be compiled: {error}") from error.__cause__
    compiling.warn_of_reports()
    if unsaved := compiling.load("nx_walktrap._runtime.numba_hooks").unsaved:
        warn(
            f"the kernels could not be kept ({unsaved[-1]}), so they serve only this process: "
            "set NUMBA_CACHE_DIR to a folder that can be written to"
        )
