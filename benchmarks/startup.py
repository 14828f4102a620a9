"""Times a tiny `pwlflow solve` beside `python -c "import numpy, typer"`, turn and turn about."""

import argparse
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

TINY = "p pwl 2 2\nn 1 9\nn 2 -9\na 1 2 0 4 1 7 3 12 8\na 1 2 0 9 5\n"


def seconds(command: list[str], environment: dict[str, str]) -> tuple[float, float]:
    """On the wall clock, and of processor time."""
    before, started = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    subprocess.run(command, env=environment, stdout=subprocess.DEVNULL, check=True)
    wall, after = time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN)
    return wall, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=21)
    runs = parser.parse_args().runs
    with tempfile.TemporaryDirectory() as folder:
        problem = Path(folder, "tiny.pwl")
        problem.write_text(TINY)
        # An installed package has its bytecode, so a first round compiles it, outside the tree.
        environment = os.environ | {"PYTHONPYCACHEPREFIX": folder, "PYTHONDONTWRITEBYTECODE": ""}
        solve = [str(Path(sys.executable).with_name("pwlflow")), "solve", str(problem)]
        commands = {
            'python -c "import numpy, typer"': [sys.executable, "-c", "import numpy, typer"],
            "pwlflow solve tiny.pwl": solve,
            "pwlflow solve tiny.pwl --json -o tiny.sol": [
                *solve,
                "--json",
                "-o",
                f"{folder}/t.sol",
            ],
        }
        _, *rounds = [
            [seconds(command, environment) for command in commands.values()]
            for _ in range(runs + 1)
        ]
    medians = [
        [statistics.median(clock) for clock in zip(*timings, strict=True)]
        for timings in zip(*rounds, strict=True)
    ]
    base_wall, base_processor = medians[0]
    print(f"| Command | Median of {runs} runs | Ratio | Ratio of processor time |")
    print("|---|---:|---:|---:|")
    for name, (wall, processor) in zip(commands, medians, strict=True):
        ratios = f"{wall / base_wall:.2f} | {processor / base_processor:.2f}"
        print(f"| `{name}` | {wall * 1000:.0f} ms | {ratios} |")


if __name__ == "__main__":
    main()
