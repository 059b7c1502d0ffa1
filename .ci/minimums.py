"""Print a requirement that pins each dependency, extras too, to its declared minimum."""

import tomllib
from pathlib import Path

# What those minimums need of their own dependencies, and did not yet know to say.
OF_THEIR_TIME = ["pandas<2.3", "pyarrow<18", "pyparsing<3.2"]

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = [each for extra in project["optional-dependencies"].values() for each in extra]
pins = {each.replace(">=", "==") for each in project["dependencies"] + extras if ">=" in each}
print(*sorted(pins), *OF_THEIR_TIME, sep="\n")
