"""Prints one set of requirements from pyproject.toml: an extra, a dependency group, or `core`.

The Makefile installs them apart from pwlflow, so that adding a set compiles nothing again.
"""

import sys
import tomllib
from pathlib import Path

settings = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))
project, groups = settings["project"], settings["dependency-groups"]
core = project["dependencies"] + settings["build-system"]["requires"] + groups["compile"]
sets = {"core": core, **project["optional-dependencies"], **groups}
print(*sets[sys.argv[1]], sep="\n")
