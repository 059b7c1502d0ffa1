"""Run the benchmarks, and write their tables and figures to results/. Needs Linux."""

import argparse
import importlib
import os
import shutil
from pathlib import Path

import measure
import report

SUITES = ["first_call", "speed", "cores", "caps", "long_runs", "growth", "million", "quality"]
SUITES += ["cluster", "neighbors", "points", "approximations", "paper_rivals", "paper_tables"]
SUITES += ["mixing", "paths", "spectral", "spectral_growth", "truth", "metacells", "levels"]
SUITES += ["atlas"]

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", help=f"of {', '.join(SUITES)}; by default all")
    parser.add_argument(
        "--graphs", type=Path, help="a folder of .npz graphs; by default generated ones"
    )
    parser.add_argument("--data", type=Path, help="a folder of data with known answers")
    parser.add_argument("--baseline", help="a commit to compare with, such as the last release")
    parser.add_argument("--resume", action="store_true", help="keep the last run's measurements")
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - set(SUITES):
        parser.error(f"no suite is called {unknown.pop()}")
    files = sorted(arguments.graphs.glob("*.npz")) if arguments.graphs else []
    if arguments.graphs and not files:
        parser.error(f"{arguments.graphs} has no .npz files")

    if not arguments.resume:
        shutil.rmtree(measure.STORE, ignore_errors=True)
        (report.RESULTS / "report.md").unlink(missing_ok=True)
        shutil.rmtree(measure.BASELINE, ignore_errors=True)
    measure.STORE.mkdir(parents=True, exist_ok=True)
    if arguments.baseline:
        measure.unpack_baseline(arguments.baseline)
    if arguments.data:
        os.environ["WALKTRAP_DATA"] = str(arguments.data.absolute())
    report.table("Machine", ["hardware", "software"], [report.machine()])
    for suite in arguments.suites or SUITES:
        importlib.import_module(suite).run(files)
