"""How the multicommodity engines get their answers: searches, masters, rescues and `auto`."""

import itertools
import sys
import time
from functools import partial

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import pwlflow
from pwlflow import MultiNetwork
from pwlflow.checks.multi.bounds import lower_bound
from pwlflow.engines.multi import auto
from pwlflow.engines.multi.barrier import affine, block_program, blocks
from pwlflow.engines.multi.clock import Clock
from pwlflow.engines.multi.columns import chains, dense_master, generation, highs, master, warm_up
from pwlflow.engines.multi.routing import trees
from pwlflow.engines.multi.routing.pricing import Pricing
from pwlflow.engines.options import MultiOptions
from pwlflow.generators.parts import both_ways, grid_edges
from pwlflow.model.errors import UnsuitableEngineError
from pwlflow.model.run import Run
from pwlflow.witnesses.multi import highs_multi

grid = partial(pwlflow.generate, "multi-grid", rows=7, columns=7, commodities=80)
planar = partial(pwlflow.generate, "multi-planar", nodes=30, commodities=200)
inventory = partial(pwlflow.generate, "inventory")


def with_own_capacities(commodities=8, nodes=20, arcs=150):
    rng = np.random.default_rng(0)
    tail, head = rng.integers(nodes, size=(2, arcs))
    flow = rng.integers(1, 30, (commodities, arcs)) * (rng.random((commodities, arcs)) < 0.1)
    return MultiNetwork.from_arrays(
        tail,
        head,
        supply=flow @ (np.eye(nodes)[tail] - np.eye(nodes)[head]),
        cost=rng.integers(-30, 100, flow.shape),
        capacity=flow.sum(axis=0) + 5,
        own_capacity=flow + 5,
    )


def street_map(side, pairs, origins):
    """Whole costs, so that paths tie; some streets are one-way for commodity 0."""
    rng = np.random.default_rng(1)
    tail, head = both_ways(*grid_edges(side, side))
    ends = rng.permutation(side * side)
    return (
        MultiNetwork.from_demands(
            tail,
            head,
            origin=ends[np.arange(pairs) % origins],
            destination=ends[-pairs:],
            demand=1,
            cost=rng.integers(0, 9, len(tail)),
            capacity=1,
        )
        .with_terms(0, np.arange(0, len(tail) // 2, 7), own_capacity=0)
        ._data
    )


def scipy_distances(data, pairs, toll):
    distances = []
    for commodity, destination in zip(pairs.commodity, pairs.destination, strict=True):
        cost, limit = data.terms_of(commodity)
        graph = csr_array(((cost + toll)[limit > 0], (data.tail[limit > 0], data.head[limit > 0])))
        distances.append(dijkstra(graph, indices=data.pairs()[1][commodity])[destination])
    return distances


@pytest.mark.parametrize(
    ("side", "pairs", "origins"),
    [(12, 60, 10), (46, 24, 24), (46, 24, 12)],
    ids=["bundles", "from both ends", "few destinations"],
)
@pytest.mark.parametrize("landmark_work", [0, np.inf])
def test_every_search_finds_the_distances_and_proves_them(
    side, pairs, origins, landmark_work, monkeypatch
):
    monkeypatch.setattr(trees, "_LANDMARK_WORK", landmark_work)
    data, rng = street_map(side, pairs, origins), np.random.default_rng(2)
    pricings = {threads: Pricing(data) for threads in (1, 3)}
    commodity, destination, _ = pricings[1].trees.pairs
    origin = data.pairs()[1][commodity]
    for _ in range(3):
        toll = rng.integers(5, size=data.num_arcs) * (rng.random(data.num_arcs) < 0.2) / 2
        alone, together = (
            pricing.trees.route(toll, np.full(pairs, np.inf), Clock(Run(threads=threads)))
            for threads, pricing in pricings.items()
        )
        assert all(map(np.array_equal, alone, together))
        assert alone.distance.tolist() == scipy_distances(data, pricings[1].trees.pairs, toll)
        for pair, path in enumerate(np.split(alone.arcs, alone.size.cumsum()[:-1])):
            assert alone.distance[pair] == (data.terms_of(commodity[pair])[0] + toll)[path].sum()
            assert sorted([*data.tail[path], destination[pair]]) == sorted(
                [*data.head[path], origin[pair]]
            )
        for threads, pricing in pricings.items():
            proven = lower_bound(data, toll, pricing.node_prices(toll, threads)).value
            assert proven == alone.distance.sum() - toll.sum()


@pytest.mark.parametrize(
    ("side", "pairs", "origins"),
    [(12, 90, 45), (12, 30, 3), (46, 40, 8), (46, 24, 24)],
    ids=["bundles", "repaired trees", "bundles on a large graph", "corridors"],
)
@pytest.mark.parametrize("portable", [False, True])
def test_later_rounds_find_what_the_first_would(side, pairs, origins, portable, monkeypatch):
    """With the lengths of known paths to beat, as tolls rise and fall."""
    if portable:
        monkeypatch.setenv("PWLFLOW_PORTABLE", "1")
    data, rng, clock = street_map(side, pairs, origins), np.random.default_rng(3), Clock(Run())
    pricing = Pricing(data)
    free = pricing.trees.free_routes(clock)
    for share in (0.002, 0.02, 0.1, 0.01, 0.3):
        toll = rng.integers(9, size=data.num_arcs) * (rng.random(data.num_arcs) < share) / 2
        known = free.distance + np.add.reduceat(toll[free.arcs], free.size.cumsum() - free.size)
        routes = pricing.trees.route(toll, known, clock)
        expected = scipy_distances(data, pricing.trees.pairs, toll)
        assert routes.distance.tolist() == expected
        assert routes.pair.tolist() == np.flatnonzero(expected < known).tolist()
        assert (
            lower_bound(data, toll, pricing.node_prices(toll)).value == sum(expected) - toll.sum()
        )


def test_an_origin_that_pays_no_toll_is_not_searched_again():
    searches, clock = Pricing(data := street_map(12, 20, 20)).trees, Clock(Run())
    free = searches.free_routes(clock)
    toll = np.zeros(data.num_arcs)
    toll[free.arcs[0]] = 100
    known = free.distance + np.add.reduceat(toll[free.arcs], free.size.cumsum() - free.size)
    routes = searches.route(toll, known, clock)
    assert searches.searches - 20 == np.count_nonzero(known > free.distance) < 20
    assert routes.distance.tolist() == searches.distances(toll, clock).tolist()


@pytest.mark.parametrize("build", [grid, inventory, with_own_capacities])
def test_a_slowed_clock_changes_nothing(build, monkeypatch):
    usual, ticks = pwlflow.solve(build()), itertools.count(time.monotonic(), 7.0)
    for name in ("monotonic", "perf_counter", "time"):
        monkeypatch.setattr(time, name, lambda: next(ticks))
    slowed = pwlflow.solve(build())
    assert slowed.seconds > 100
    assert (slowed.iterations, slowed.details) == (usual.iterations, usual.details)
    assert all(map(np.array_equal, slowed.sparse_flow, usual.sparse_flow))


def test_the_master_is_interrupted_between_pivots(monkeypatch):
    run, pivots = highs.LivingModel._run, []

    def run_with_listener(model, *arguments):
        def listen(_):
            pivots.append(1)
            if len(pivots) == 5:
                raise KeyboardInterrupt

        model._clock = Clock(Run(on_progress=listen))
        return run(model, *arguments)

    monkeypatch.setattr(highs.LivingModel, "_run", run_with_listener)
    monkeypatch.setattr(warm_up.WarmUp, "run", lambda self: self._toll)
    with pytest.raises(KeyboardInterrupt):
        pwlflow.solve(with_own_capacities(), "columns")
    assert len(pivots) == 5


@pytest.mark.parametrize("build", [grid, inventory, with_own_capacities])
@pytest.mark.parametrize("engine", ["columns", "blocks", "affine"])
def test_an_engine_needs_no_rescue_on_plain_numbers(build, engine):
    solution = pwlflow.solve(network := build(), engine)
    assert solution.objective == pytest.approx(highs_multi(network, None)[1], rel=1e-6)
    assert "note" not in solution.details


@pytest.mark.parametrize("build", [grid, with_own_capacities])
def test_the_warm_up_saves_pivots(build, monkeypatch):
    warm = pwlflow.solve(build(), "columns")
    monkeypatch.setattr(warm_up.WarmUp, "run", lambda self: self._toll)
    cold = pwlflow.solve(build(), "columns")
    assert warm.details["master_pivots"] < 0.7 * cold.details["master_pivots"]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("room", [0, 0.3])
@pytest.mark.parametrize("build", [grid, planar])
def test_the_dense_master_finds_the_optimum_without_highs(build, room, seed, monkeypatch):
    network = build(seed, room=room)
    solution = pwlflow.solve(network, "columns", gap=1e-9)
    assert solution.details["master_pivots"] == solution.details["dense_pivots"] > 0
    assert solution.objective == pytest.approx(highs_multi(network, None)[1], rel=1e-8)
    monkeypatch.setenv("PWLFLOW_PORTABLE", "1")
    portable = pwlflow.solve(network, "columns", threads=1, gap=1e-9)
    assert all(map(np.array_equal, portable.sparse_flow, solution.sparse_flow))


@pytest.mark.parametrize("limit", ["_MOST_PIVOTS", "_MOST_ROWS"])
def test_highs_goes_on_where_the_dense_master_gives_up(limit, monkeypatch):
    expected = pwlflow.solve(grid()).objective
    monkeypatch.setattr(dense_master, limit, 0)
    solution = pwlflow.solve(grid())
    assert solution.objective == pytest.approx(expected, rel=1e-6)
    assert solution.details["master_pivots"] > solution.details["dense_pivots"]
    assert "note" not in solution.details


def test_contracted_chains_leave_highs_fewer_rows_and_the_same_optimum(monkeypatch):
    class Uncontracted(highs.LivingModel):
        interior_solves = 0

        def __init__(self, *setting, is_patient):
            super().__init__(*setting)

    run, rows = highs.LivingModel._run, []
    monkeypatch.setattr(
        highs.LivingModel, "_run", lambda model, *x: rows.append(len(model._rows)) or run(model, *x)
    )
    contracted, fewer = pwlflow.solve(inventory(), "columns"), rows[0]
    rows.clear()
    monkeypatch.setattr(master, "ContractingSolver", Uncontracted)
    assert pwlflow.solve(inventory(), "columns").objective == pytest.approx(contracted.objective)
    assert fewer < 0.8 * rows[0]


@pytest.mark.parametrize(("bypass_cost", "warms_up"), [(1.2, True), (900, False)])
def test_the_warm_up_is_left_out_where_prices_are_far_above_the_costs(bypass_cost, warms_up):
    """Two commodities on a long road, with a bottleneck and a bypass that is in use."""
    road = np.arange(20)
    network = MultiNetwork.from_arrays(
        [*road, 0],
        [*road + 1, 1],
        supply=np.tile(10 * (np.eye(21)[0] - np.eye(21)[20]), (2, 1)),
        cost=[*np.ones(20), bypass_cost],
        capacity=[12, *np.full(20, np.inf)],
        own_capacity=[9, *np.full(20, np.inf)],
    )
    lines = []
    answer = auto.solve(network._data, Run(log=lines.append), MultiOptions())
    assert network._data.total_cost(answer.flows) == pytest.approx(392 + 8 * bypass_cost)
    assert any("warm-up" in line for line in lines) == warms_up


def test_the_interior_point_takes_over_a_master_from_trees_that_is_slow(monkeypatch):
    expected = pwlflow.solve(inventory()).objective
    monkeypatch.setattr(generation._Start, "is_nearly_feasible", lambda *_: True)
    monkeypatch.setattr(warm_up.WarmUp, "makes_headway", lambda _: False)
    monkeypatch.setattr(generation._Generation, "keeps_capacities", lambda _: True)
    assert "interior_masters" not in pwlflow.solve(inventory(), "columns").details
    monkeypatch.setattr(chains, "INTERIOR_PIVOTS", 1)
    monkeypatch.setattr(chains, "_PIVOTS_A_ROW", 0)
    solution = pwlflow.solve(inventory(), "columns")
    assert solution.details["interior_masters"] > 1
    assert solution.objective == pytest.approx(expected, rel=1e-6)
    assert "note" not in solution.details


def test_a_master_that_keeps_tied_flows_has_the_same_optimum(monkeypatch):
    vertex = pwlflow.solve(grid(), "columns")
    monkeypatch.setattr(generation._Start, "has_many_ties", lambda start: True)
    tied = pwlflow.solve(grid(), "columns")
    assert tied.objective == pytest.approx(vertex.objective, rel=1e-6)
    assert "note" not in tied.details


@pytest.mark.parametrize(
    ("engine", "module", "step"), [("blocks", blocks, "mehrotra_step"), ("affine", affine, "_step")]
)
def test_a_stalled_interior_point_says_what_took_over(engine, module, step, monkeypatch):
    expected = pwlflow.solve(inventory()).objective
    monkeypatch.setattr(module, step, lambda point: None)
    solution = pwlflow.solve(inventory(), engine)
    assert solution.objective == pytest.approx(expected)
    assert solution._answer.report.found_by == "columns"
    assert solution.details["note"].startswith(f"{engine} stalled before it had a feasible flow")


def test_without_highspy_columns_refuses_and_auto_goes_on(monkeypatch):
    monkeypatch.setitem(sys.modules, "highspy", None)
    with pytest.raises(UnsuitableEngineError, match=r"needs highspy.*or use blocks$"):
        pwlflow.solve(inventory(), "columns")
    solution = pwlflow.solve(inventory())
    assert (solution.engine, solution.status) == ("blocks", "optimal")
    assert solution.details["note"].startswith("columns needs highspy")


def test_auto_gives_way_to_blocks_once_the_master_has_cost_too_much(monkeypatch):
    network = with_own_capacities()
    usual = pwlflow.solve(network)
    assert (usual.engine, "less work than blocks" in usual.details["reason"]) == ("columns", True)
    monkeypatch.setattr(auto, "_PROBE_SHARE", 1e-5)
    solution = pwlflow.solve(network)
    assert (solution.engine, solution.objective) == ("blocks", pytest.approx(usual.objective))
    assert "half the work predicted for blocks" in solution.details["reason"]

    monkeypatch.setattr(block_program, "memory_bytes", lambda: 1000)
    solution = pwlflow.solve(network)
    assert solution.engine == "columns"
    assert solution.details["note"].endswith("past this machine's memory limit")
    with pytest.raises(pwlflow.InputError, match=r"memory limit; use columns$"):
        pwlflow.solve(network, "blocks")


def test_a_proof_that_floats_cannot_hold_is_refused_with_the_numbers():
    """A flow costs 1e14 and a cycle earns as much, which leaves an optimum of 1."""
    network = MultiNetwork.from_arrays(
        [0, 2, 4, 5],
        [1, 3, 5, 4],
        supply=[[1e14, -1e14, 1, -1, 0, 0]],
        cost=[1, 1, -1, 0],
        capacity=[np.inf, np.inf, 1e14, np.inf],
    )
    with pytest.raises(UnsuitableEngineError, match=r"capacities from 1 to 1e\+14"):
        pwlflow.solve(network)
