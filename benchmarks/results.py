"""What the benchmark found on each instance, and its JSON file."""

import json
import os
import platform
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from contenders import ONE_THREAD, PEERS, Timing


@dataclass(frozen=True)
class Result:
    name: str
    group: str
    nodes: int
    arcs: int
    segments: int
    machine: str
    timings: dict[str, Timing]

    @property
    def engines(self) -> list[str]:
        """Those of ours that ran with the default threads, the headline one first."""
        return [name for name in self.timings if name not in PEERS and ONE_THREAD not in name]

    def speed_up(self, ours: str, rivals: Iterable[str] = PEERS) -> float | None:
        """The fastest rival's time over ours. If all rivals were stopped, a lower bound."""
        theirs = [self.timings[name] for name in rivals if name in self.timings]
        if not theirs or ours not in self.timings:
            return None
        return min(timing.least_seconds for timing in theirs) / self.timings[ours].seconds


def describe_machine() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return f"{next(models, platform.machine())}, {len(os.sched_getaffinity(0))} cores"


def save_results(results: Sequence[Result], path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps([asdict(result) for result in results], indent=1))


def load_results(paths: Iterable[Path]) -> list[Result]:
    """An instance in a later file replaces the one of its name in an earlier file."""
    results = {}
    for path in paths:
        for saved in json.loads(path.read_text()):
            saved["timings"] = {name: Timing(**each) for name, each in saved["timings"].items()}
            results[saved["name"]] = Result(**saved)
    return list(results.values())
