"""Compile every kernel of nx_walktrap ahead, and keep it on disk."""

import argparse
import sys
import warnings

from ._api.precompile import precompile

if __name__ == "__main__":
    argparse.ArgumentParser("python -m nx_walktrap", description=__doc__).parse_args()
    print("Walktrap: compiling kernels", flush=True)
    warnings.simplefilter("error", UserWarning)  # Kernels that were not kept are a failure here.
    try:
        precompile()
    except (RuntimeError, UserWarning) as error:
        sys.exit(f"Walktrap: {error}")
    print("Walktrap: every kernel is compiled")
