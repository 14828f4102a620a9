"""What the three methods share: from an elastic optimum to a proven status.

Each method solves the *elastic* problem, in which a shared capacity may be exceeded at a penalty a
unit. That problem has an optimum whenever each commodity has one by itself. If it overloads no arc,
it is the answer. Otherwise its prices may prove that no routing fits; or the same method, run
without costs, settles that; or else the penalty was too low.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pwlflow.checks import ProofError
from pwlflow.checks.multi.bounds import (
    allowed_overload,
    check_flows,
    check_gap,
    lower_bound,
    relative_gap,
)
from pwlflow.checks.multi.obstacles import check_overload
from pwlflow.engines.multi.clock import Clock
from pwlflow.engines.multi.errors import StalledError
from pwlflow.engines.multi.numbers import is_badly_scaled
from pwlflow.engines.multi.routing.pricing import Pricing
from pwlflow.model.multi.answer import CommodityCut, MultiAnswer
from pwlflow.model.multi.data import MultiData
from pwlflow.model.multi.tables import Flows
from pwlflow.model.numbers import Floats
from pwlflow.model.report import Report
from pwlflow.model.status import Status

_GAP_SHARE = 0.9  # the rest is left for the rounding errors of the check
_UNDERCUT = 5e-7  # the relative gap by which a cost may lie below its bound
_ALONE = "the routing of one commodity by itself"


@dataclass
class Statistics:
    """What a method records over all its attempts. `counters` is only ever shown."""

    backend: str = ""  # the block solver of an interior point
    cg_steps: int = 0
    counters: dict[str, int] = field(default_factory=dict)

    def add(self, **counts: int) -> None:
        for name, count in counts.items():
            self.counters[name] = self.counters.get(name, 0) + count


@dataclass(frozen=True)
class ElasticProblem:
    """One attempt: the elastic problem at one `penalty`, to be solved to the relative `gap`."""

    pricing: Pricing
    penalty: float
    gap: float
    clock: Clock
    statistics: Statistics
    is_careful: bool = False  # whether to spend time on digits, for badly scaled numbers

    @property
    def data(self) -> MultiData:
        return self.pricing.data

    def is_close(self, objective: float, bound: float) -> bool:
        allowed = self.gap if objective >= bound else min(self.gap, _UNDERCUT)
        return relative_gap(self.data, objective, bound) <= allowed

    def report_master(self, objective: float, bound: float, rows: int, columns: int) -> None:
        """Ends an iteration of column generation."""
        self.statistics.counters.update(capacity_rows=rows, columns=columns)
        self.clock.tick(
            f"cost {objective:.10g}  bound {bound:.10g}  rows {rows}  columns {columns}"
        )


class Candidate(NamedTuple):
    """Flows that keep all but perhaps the shared capacities, and prices with their bound."""

    flows: Flows
    price: Floats
    bound: float


# Yields ever better candidates for as long as it is asked to and can.
Method = Callable[[ElasticProblem], Iterator[Candidate]]


def _penalties(data: MultiData, is_careful: bool) -> list[float]:
    """The first is above the cost of most paths. A penalty far too high would cost precision."""
    costs = np.abs(np.append(data.cost, data.terms.cost))
    largest, usual = float(costs.max(initial=0)), (data.num_nodes + 1) * data.typical_cost
    first, ample = usual + 10 * min(largest, 1000 * data.typical_cost), usual + 10 * largest
    if not is_careful:
        return sorted({first, *(ample * 100**power for power in range(4))})
    levels = np.unique(np.ceil(np.log10(np.append(costs[costs > 0], data.typical_cost)) / 2))
    levels = np.append(levels, levels[-1] + np.arange(1, 4))
    penalties: list[float] = (2 * (data.num_nodes + 1) * 100**levels).tolist()
    return penalties


@dataclass
class PenaltySearch:
    """Runs a method on elastic problems, until their optima prove a status."""

    data: MultiData
    name: str
    method: Method
    gap: float
    clock: Clock
    statistics: Statistics
    is_careful: bool = False
    leeway: float = 0.0  # by which the method may exceed each shared capacity, relative

    def answer(self) -> MultiAnswer:
        """Raises `StalledError` if there is none."""
        pricing = Pricing(self._widened)
        obstacle = pricing.find_obstacle(self.clock)
        if isinstance(obstacle, CommodityCut):
            return self._blocked(obstacle)
        if obstacle is not None:  # the cycle proves nothing until some flow is feasible
            answer = self._any_feasible_flow()
            if answer.status is Status.INFEASIBLE:
                return answer
            report = Report(found_by=_ALONE)
            return replace(
                answer, status=Status.UNBOUNDED, price=None, cycle=obstacle, report=report
            )

        for attempt, penalty in enumerate(_penalties(self.data, self.is_careful)):
            if (settled := self._attempt(self.data, pricing, penalty)) is not None:
                return settled
            if attempt == 0 and (answer := self._any_feasible_flow()).status is Status.INFEASIBLE:
                return answer
        raise StalledError(f"{self.name} found no prices high enough to keep the shared capacities")

    @cached_property
    def _widened(self) -> MultiData:
        data = self.data
        return replace(data, capacity=data.capacity * (1 + self.leeway)) if self.leeway else data

    @cached_property
    def _costless(self) -> Pricing:
        return Pricing(self._widened.without_costs())

    @cached_property
    def _needs_checking(self) -> bool:
        """Whether rounding errors may spoil a candidate whose own figures look right."""
        return self.is_careful or is_badly_scaled(self.data)

    def _any_feasible_flow(self) -> MultiAnswer:
        if isinstance(obstacle := self._costless.find_obstacle(self.clock), CommodityCut):
            return self._blocked(obstacle)
        answer = self._attempt(self.data.without_costs(), self._costless, 1.0)
        assert answer is not None
        return answer

    def _attempt(self, data: MultiData, pricing: Pricing, penalty: float) -> MultiAnswer | None:
        """None if the elastic optimum overloads arcs, but proves nothing."""
        is_costless = not (data.cost.any() or data.terms.cost.any())
        gap = _GAP_SHARE * self.gap
        problem = ElasticProblem(
            pricing, penalty, gap, self.clock, self.statistics, self.is_careful
        )
        closest, is_too_low = np.inf, False
        for flows, price, bound in self.method(problem):
            cost = data.total_cost(flows)
            overload = (data.row_load(flows.arc, flows.amount) - data.row_capacity).clip(min=0)
            if (overload <= allowed_overload(data)).all():
                proof = (np.zeros_like(price), 0.0) if is_costless else (price, bound)
                if problem.is_close(cost, proof[1]) and self._holds(data, pricing, flows, proof[0]):
                    evidence = pricing.node_prices(proof[0], self.clock.run.threads)
                    return MultiAnswer(
                        Status.OPTIMAL, self.name, flows=flows, price=proof[0], node_prices=evidence
                    )
                closest = min(closest, relative_gap(data, cost, bound))
            if overload.any() and price.max() > penalty / 2:
                if (answer := self._overloaded(price)) is not None:
                    return answer
                elastic_cost = cost + penalty * overload.sum()
                is_too_low = not is_costless and (
                    self.is_careful or problem.is_close(elastic_cost, bound)
                )
                if is_too_low and not self.is_careful:
                    break
        if is_too_low:
            return None
        where = "before it had a feasible flow, or a proof that none exists"
        if closest < np.inf:
            where = f"at a relative gap of {closest:.2g}"
        raise StalledError(f"{self.name} stalled {where}")

    def _holds(self, data: MultiData, pricing: Pricing, flows: Flows, price: Floats) -> bool:
        if self._needs_checking:
            try:
                check_flows(data, flows)
                evidence = pricing.node_prices(price, self.clock.run.threads)
                check_gap(data, flows, lower_bound(data, price, evidence), self.gap)
            except ProofError:
                return False
        return True

    def _overloaded(self, price: Floats) -> MultiAnswer | None:
        """Tries simpler prices first, since they name only the arcs that are to blame."""
        share, pricing = price / price.max(), self._costless
        for toll in (np.where(share > 0.9, 1.0, 0.0), np.where(share > 0.01, share, 0.0), share):
            if pricing.bound(toll, self.clock) <= 0:
                continue
            evidence = pricing.node_prices(toll, self.clock.run.threads)
            try:
                excess = lower_bound(self.data.without_costs(), toll, evidence)
                check_overload(self.data, toll, excess, data_error=0.0)
            except ProofError:
                continue
            evidence = pricing.node_prices(toll, self.clock.run.threads)
            return MultiAnswer(Status.INFEASIBLE, self.name, price=toll, node_prices=evidence)
        return None

    def _blocked(self, cut: CommodityCut) -> MultiAnswer:
        note = "one commodity fails by itself, so the engine did not need to run"
        report = Report(note=note, found_by=_ALONE)
        return MultiAnswer(Status.INFEASIBLE, self.name, cut=cut, report=report)
