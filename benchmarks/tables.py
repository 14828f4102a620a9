"""The benchmark's results as Markdown."""

import statistics
from collections.abc import Iterable, Iterator, Sequence

from contenders import LEMON_SIMPLEX, ONE_THREAD, PEERS, Timing
from results import Result


def markdown(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> str:
    rule = ["---"] * text_columns + ["--:"] * (len(header) - text_columns)
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))


def report(results: Sequence[Result]) -> str:
    machines = "; ".join(dict.fromkeys(result.machine for result in results))
    header = ["Instances", "Speed-up of", "Worst on", "Worst", "Geometric mean"]
    parts = [
        f"Median wall seconds on {machines}. A time after > is where a run was stopped.",
        _times(results),
        markdown(header, _summaries(results), text_columns=3),
        "Peak memory in MB.",
        _memory(results),
    ]
    return "\n\n".join([*parts, *_segment_growth(results)])


def _contenders(results: Sequence[Result]) -> list[str]:
    return list(dict.fromkeys(name for result in results for name in result.timings))


def _times(results: Sequence[Result]) -> str:
    names = _contenders(results)
    rows = []
    for result in results:
        headline = result.engines[0]
        segments = f" ({_count(result.segments)})" if result.segments > result.arcs else ""
        speed_up = result.speed_up(headline)
        is_bound = not any(result.timings[name].runs for name in PEERS if name in result.timings)
        rows.append(
            [
                result.name,
                result.timings[headline].engine or "",
                _count(result.nodes),
                _count(result.arcs) + segments,
                *(_seconds(result.timings.get(name)) for name in names),
                "" if speed_up is None else f"{'>' * is_bound}{speed_up:.2f}",
            ]
        )
    header = ["Instance", "Engine", "Nodes", "Arcs (segments)", *names, "Speed-up"]
    return markdown(header, rows, text_columns=2)


def _summaries(results: Sequence[Result]) -> Iterator[list[str]]:
    for group in dict.fromkeys(result.group for result in results):
        members = [result for result in results if result.group == group]
        headline, *others = engines = members[0].engines
        comparisons: list[tuple[str, str, Sequence[str]]] = [
            (headline, "the fastest peer", PEERS),
            (headline + ONE_THREAD, "the fastest peer", PEERS),
        ]
        if all(result.segments == result.arcs for result in members):
            comparisons.append(("simplex", LEMON_SIMPLEX, [LEMON_SIMPLEX]))
        elif headline != "simplex":
            comparisons.append(("simplex", "the fastest peer", PEERS))
        if others:
            comparisons.append((headline, "our fastest engine", engines))
            comparisons.append((headline + ONE_THREAD, "our fastest engine", engines))
        for ours, wording, rivals in comparisons:
            found = {result.name: result.speed_up(ours, rivals) for result in members}
            if ratios := {name: ratio for name, ratio in found.items() if ratio is not None}:
                worst = min(ratios, key=ratios.__getitem__)
                mean = statistics.geometric_mean(ratios.values()) if ratios[worst] else 0.0
                yield [
                    group,
                    f"{ours} over {wording}",
                    worst,
                    f"{ratios[worst]:.2f}",
                    f"{mean:.2f}",
                ]


def _memory(results: Sequence[Result]) -> str:
    names = [name for name in _contenders(results) if name == LEMON_SIMPLEX or name not in PEERS]
    names = [name for name in names if ONE_THREAD not in name]
    rows = []
    for result in results:
        peaks = {name: timing.peak_bytes for name, timing in result.timings.items()}
        megabytes = [f"{peaks[name] / 1e6:.0f}" if name in peaks else "" for name in names]
        rows.append([result.name, *megabytes, f"{peaks[result.engines[0]] / result.segments:.0f}"])
    return markdown(["Instance", *names, f"{results[0].engines[0]}, bytes a segment"], rows)


def _segment_growth(results: Sequence[Result]) -> Iterator[str]:
    seconds = {result.name: result.timings[result.engines[0]].seconds for result in results}
    for name, few in seconds.items():
        partner = name.replace("segments-8", "segments-256")
        if partner != name and partner in seconds:
            yield f"From {name} to {partner}, the time grows {seconds[partner] / few:.1f} times."


def _seconds(timing: Timing | None) -> str:
    if timing is None:
        return ""
    seconds = timing.least_seconds
    digits = 3 if seconds < 0.1 else 2 if seconds < 10 else 1
    return f"{'' if timing.runs else '>'}{seconds:.{digits}f}"


def _count(count: int) -> str:
    if count >= 10**6:
        return f"{count / 1e6:.3g}M"
    return f"{count / 1e3:.0f}k" if count >= 1000 else str(count)
