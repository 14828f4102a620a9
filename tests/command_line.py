"""Runs the command, in this process or in one of its own."""

import io
import json
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from fractions import Fraction
from typing import NamedTuple

from pwlflow.cli import main

COMMAND = [sys.executable, "-m", "pwlflow"]

# Example 2.1 of Marins's thesis, whose optimum is 72.
EXAMPLE = """p pwl 3 4
n 1 16
n 2 -4
n 3 -12
a 1 2 0 10 2 20 4
a 2 3 0 100 3 200 5 inf 7
a 1 3 0 1 10 inf 20
a 1 3 0 4 5 inf 9
"""
BOTTLENECK = "p min 4 3\nn 1 9\nn 3 -3\nn 4 -6\na 1 2 0 9 1\na 2 3 0 8 2\na 2 4 0 4 3\n"
MAXIMUM = "p max 4 5\nn 1 s\nn 4 t\na 1 2 5\na 1 3 3\na 2 3 1\na 2 4 3\na 3 4 6\n"


class Ran(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def records(self):
        return [json.loads(line, parse_float=Fraction) for line in self.out.splitlines()]

    @property
    def record(self):
        (only,) = self.records
        return only

    @property
    def fields(self):
        pairs = (line.partition("  ") for line in self.out.splitlines())
        return {label: text.strip() for label, _, text in pairs}


def run(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        code = main(list(map(str, arguments)))
    return Ran(code, out.getvalue(), err.getvalue())


def run_process(*arguments, **settings):
    command = [*COMMAND, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, **settings)
    return Ran(done.returncode, done.stdout, done.stderr)
