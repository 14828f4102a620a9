"""The table of iterations, for a verbose run and for the result."""

from typing import NamedTuple

from pwlflow.model.run import Run
from pwlflow.model.scaled import ScaledNetwork

_HEADER = (
    f"{'iter':>4} {'primal':>16} {'dual':>16} {'gap':>8} {'primal res':>10} {'dual res':>8} "
    f"{'mu':>8} {'CG steps':>8} {'pieces':>10}"
)


class Progress(NamedTuple):
    """The gap and the residuals are relative. The rest is in the network's units."""

    primal: float
    dual: float
    gap: float
    primal_residual: float
    dual_residual: float
    mu: float

    @property
    def error(self) -> float:
        return max(self.gap, self.primal_residual, self.dual_residual)


class History:
    def __init__(self, network: ScaledNetwork, run: Run) -> None:
        self.iterations = 0
        self.rows: list[dict[str, float]] = []
        self._run = run
        self._unit = 10.0 ** -(network.flow_places + network.cost_places)
        self._steps = 0

    def should_stop(self) -> bool:
        return self._run.should_stop(self.iterations)

    def say(self, line: str) -> None:
        if self._run.log is not None:
            self._run.log(line)

    def add(self, progress: Progress, total_steps: int, pieces: int) -> None:
        if not self.rows:
            self.say(_HEADER)
        primal, dual, mu = (self._unit * x for x in (progress.primal, progress.dual, progress.mu))
        row = progress._replace(primal=primal, dual=dual, mu=mu)
        steps, self._steps = total_steps - self._steps, total_steps
        self.rows.append(
            {"iteration": self.iterations, **row._asdict(), "cg_steps": steps, "pieces": pieces}
        )
        self.say(
            f"{self.iterations:4} {primal:16.9e} {dual:16.9e} {row.gap:8.1e} "
            f"{row.primal_residual:10.1e} {row.dual_residual:8.1e} {mu:8.1e} {steps:8} {pieces:10,}"
        )
