"""Times pwlflow beside LEMON and OR-Tools, and prints the tables of docs/speed.md."""

import argparse
import math
import sys
from collections.abc import Iterator
from pathlib import Path

from contenders import ONE_THREAD, PEERS, Effort, race
from families import FAMILIES, GROUPS, shuffled
from jobs import Arrays
from results import Result, describe_machine, load_results, save_results
from tables import report

import pwlflow
from pwlflow.engines.table import engines_for


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    engines = [engine.name for engine in engines_for("flow")]
    add("--families", nargs="+", choices=[*GROUPS, *FAMILIES], help="default: linear piecewise")
    add("--files", nargs="+", type=Path, default=[], help="problem files to time")
    add("--seeds", nargs="+", type=int, default=[0])
    add("--scale", type=float, default=1.0, help="multiplies the arcs of each family")
    add("--shuffle", action="store_true", help="put nodes and arcs in random order")
    add("--engines", nargs="+", choices=engines, default=["auto", "simplex"], help="headline first")
    add("--no-peers", action="store_true", help="time only pwlflow")
    add("--no-one-thread", action="store_true", help="skip the first engine's single-thread run")
    add("--repeats", type=int, default=Effort.repeats, help="most runs of a contender")
    add("--budget", type=float, default=Effort.budget, help="seconds after which none is repeated")
    add("--cut-off", type=float, default=Effort.cut_off, help="inf lets every peer finish")
    add("--time-limit", type=float, default=math.inf, help="seconds for any one run")
    add("--json", type=Path, default=Path("build/speed.json"), help="where the results go")
    add("--load", nargs="+", type=Path, help="report saved results instead of measuring")
    add("--chart", type=Path, help="a .png or .svg file for a chart of the speed-ups")
    arguments = parser.parse_args()
    if min(arguments.repeats, arguments.scale, arguments.cut_off, arguments.time_limit) <= 0:
        parser.error("--repeats, --scale, --cut-off and --time-limit must be positive")
    if missing := [path for path in arguments.files + (arguments.load or []) if not path.is_file()]:
        parser.error(f"no such file: {missing[0]}")
    return arguments


def instances(arguments: argparse.Namespace) -> Iterator[tuple[str, str, pwlflow.Network | Arrays]]:
    """The name, group and network of each instance, built when its turn comes."""
    chosen = arguments.families or ([] if arguments.files else ["linear", "piecewise"])
    for group, recipes in GROUPS.items():
        for name, recipe in recipes.items():
            if group in chosen or name in chosen:
                for seed in arguments.seeds:
                    label = f"{name}, seed {seed}" if len(arguments.seeds) > 1 else name
                    yield label, group, recipe(seed, arguments.scale)
    for path in arguments.files:
        network = pwlflow.read(path)
        if not isinstance(network, pwlflow.Network):
            raise pwlflow.InputError(f"{path} has several commodities")
        yield path.name, "files", network


def measure(arguments: argparse.Namespace) -> list[Result]:
    first, *others = arguments.engines
    names = [] if arguments.no_peers else list(PEERS)
    names += [first, *others] if arguments.no_one_thread else [first, first + ONE_THREAD, *others]
    effort = Effort(arguments.repeats, arguments.budget, arguments.cut_off, arguments.time_limit)
    machine = describe_machine()
    results = []
    for name, group, given in instances(arguments):
        instance = shuffled(given) if arguments.shuffle else given
        network = instance.network() if isinstance(instance, Arrays) else instance
        print(f"{name}: {network}", file=sys.stderr)
        sizes = network.num_nodes, network.num_arcs, network.num_segments
        results.append(Result(name, group, *sizes, machine, race(instance, names, effort)))
        save_results(results, arguments.json)  # each time, so that an interruption loses little
    return results


def main() -> None:
    arguments = parse_arguments()
    results = load_results(arguments.load) if arguments.load else measure(arguments)
    print(report(results))
    if arguments.chart:
        from chart import draw_chart

        draw_chart(results, arguments.chart)


if __name__ == "__main__":
    try:
        main()
    except pwlflow.InputError as error:
        sys.exit(f"error: {error}")
