"""The `columns` engine: column generation.

A master problem shares out the capacities among the columns known so far, and so prices them. Under
those prices each commodity finds its cheapest way, which gives both a lower bound and new columns.
A capacity enters the master only once it has been exceeded. Before the first master, some rounds of
an augmented Lagrangian find most of the paths and tight capacities at far less cost.
"""

import math
import os
from collections.abc import Iterator

import numpy as np

from pwlflow.checks.multi_bounds import allowed_overload
from pwlflow.engines.multi.arc_store import ArcStore
from pwlflow.engines.multi.elastic import Candidate, Task, solve_elastic
from pwlflow.engines.multi.master import Master
from pwlflow.engines.multi.path_store import PathStore
from pwlflow.engines.multi.splitting import joined
from pwlflow.model.multi_answer import DEFAULT_GAP, MultiAnswer
from pwlflow.model.multi_data import MultiData
from pwlflow.model.numbers import Floats
from pwlflow.model.run import Run

P = lambda k, d: float(os.environ.get(k, d))
_ROUNDS_OF_DROPPING = 200  # after these no path is dropped, so the method must end


def solve(data: MultiData, run: Run, *, gap: float = DEFAULT_GAP) -> MultiAnswer:
    return solve_elastic(data, run, gap, "columns", _generate)


def _generate(task: Task) -> Iterator[Candidate]:
    data, pricing, clock = task.data, task.pricing, task.clock
    paths = PathStore(data, pricing.trees.requests, pricing.free_routes(clock))
    arcs = ArcStore(data, pricing.flows) if pricing.flows else None
    stores = [paths] if arcs is None else [paths, arcs]
    master = Master(task, stores)
    price = _warm_up(task, paths, arcs)
    overload = sum(store.load() for store in stores) - data.row_capacity
    if P("CRASH", 0):
        paths._is_basic = paths._flow > 0
        master._is_slack = ~(price > 0)
    master.has_row |= (price > P("PMIN", 1e-6) * data.typical_cost) | (
        overload > -P("NEAR", 0) * data.row_capacity
    )
    best_bound, best_price = -math.inf, price
    noise = allowed_overload(data) / 100

    for rounds in range(2**31):
        price = master.solve()
        if P("PRIMAL", 0):
            master._highs.setOptionValue("simplex_strategy", 4)
        overload = sum(store.load() for store in stores) - data.row_capacity
        exceeded = (overload > noise) & ~master.has_row
        master.has_row |= exceeded
        objective = sum(store.total_cost() for store in stores)
        objective += task.penalty * overload[overload > noise].sum()

        bound, routes = pricing.search(price, paths.to_beat(data.on_arcs(price)), clock)
        if bound > best_bound:
            best_bound, best_price = bound, price
        added = len(routes.request) + (0 if arcs is None else arcs.renew())
        rows, columns = int(master.has_row.sum()), sum(map(len, stores))
        task.details.update(capacity_rows=rows, columns=columns, master_pivots=master.pivots)
        clock.tick(
            f"cost {objective:.10g}  bound {bound:.10g}  rows {rows}  columns {columns} added {added} piv {master.pivots} t {__import__('time').process_time():.3f}"
        )

        is_complete = not added and not exceeded.any()
        if is_complete or (not exceeded.any() and task.is_close(objective, best_bound)):
            flows = joined([paths.flows(), *([] if arcs is None else arcs.flows())])
            yield Candidate(flows, best_price, best_bound)
        if is_complete:
            return
        paths.renew(routes, P("PAT", 3) if rounds < _ROUNDS_OF_DROPPING else math.inf)


def _warm_up(task: Task, paths: PathStore, arcs: ArcStore | None) -> Floats:
    data, trees = task.data, task.pricing.trees
    multiplier = np.zeros(len(data.row_arc))
    overload = paths.load() + (0 if arcs is None else arcs.load()) - data.row_capacity
    if not len(paths) or not (overload > 0).any():
        return multiplier
    stiffness = (
        P("RHO", 1)
        * data.typical_cost
        / (
            data.row_capacity ** P("EXP", 1) * data.typical_amount ** (1 - P("EXP", 1))
            + data.typical_amount
        )
    )
    for _ in range(int(P("WARM", 10))):
        toll = data.on_arcs((multiplier + stiffness * overload).clip(0, task.penalty))
        routes = trees.route(toll, paths.to_beat(toll), task.clock)
        paths.renew(routes, P("WPAT", 1))
        paths.equilibrate(
            overload, multiplier, stiffness, task.penalty, int(P("SW", 20)), P("STEP", 0.5)
        )
        stiffness *= P("GROW", 1)
        task.clock.tick(
            f"warm {paths.total_cost():.10g} over {overload.clip(0).sum():.5g} added {len(routes.request)} paths {len(paths)} t {__import__('time').process_time():.3f}"
        )
    paths.renew(
        routes._replace(request=routes.request[:0], size=routes.size[:0], arcs=routes.arcs[:0]),
        P("FPAT", 2),
    )
    return multiplier
