"""Writing results as Markdown tables and figures."""

import os
import platform
from importlib.metadata import version
from pathlib import Path

import psutil

RESULTS = Path("results")


def table(title, header, rows):
    """Print a table row by row, as it is measured, and append it to results/report.md."""

    def emit(line):
        print(line, flush=True)
        with (RESULTS / "report.md").open("a", encoding="utf-8") as file:
            print(line, file=file)

    emit(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        emit(f"| {' | '.join(map(str, row))} |")


def seconds(value):
    return f"{value:.3g} s" if value < 1000 else f"{value:,.0f} s"


def size(count):
    return f"{count / 1e9:.2f} GB" if count >= 1e9 else f"{count / 1e6:.0f} MB"


def target(value, form, least=None, most=None, unit=""):
    """Write a figure, with its target if it has one."""
    text = f"{value:{form}}{unit}"
    if least is None and most is None:
        return text
    met = value >= least if most is None else value <= most
    aim = f"at least {least}" if most is None else f"at most {most}"
    return f"{text} ({aim}{'' if met else ': missed'})"


def ratio(value, least=None, most=None):
    return target(value, ".1f" if value >= 2 else ".2f", least, most, "x")


def versus(theirs, mine, least=1):
    """Write how many times quicker `mine` is than a result that may be missing."""
    return ratio(theirs.seconds / mine.seconds, least) if theirs else ""


def machine():
    memory = size(psutil.virtual_memory().total)
    packages = [f"{name} {version(name)}" for name in ("igraph", "networkx", "numba", "numpy")]
    python = f"Python {platform.python_version()}"
    return [
        f"{os.cpu_count()} cores, {platform.machine()}, {memory}",
        ", ".join([python, *packages]),
    ]
