"""`pwlflow.transport`: its optima against HiGHS, its arguments, its messages and its limits."""

import os
import signal
import threading
import tracemalloc
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import linear_sum_assignment, linprog
from scipy.spatial.distance import cdist
from scipy.special import softmax

import pwlflow
from pwlflow import Distances, InputError, NoSolutionError, transport

INF = np.inf
SEEDS = st.integers(0, 2**32 - 1)


def assert_proven(result, cost, supply, demand, error=1e-11):
    """The whole proof again, in NumPy."""
    assert (result.status, result.verified) == ("optimal", True)
    result.plan.check_format()
    plan, cost = result.plan.toarray(), np.asarray(cost, float)
    assert plan.min() >= 0
    scale = error * plan.sum()
    np.testing.assert_allclose(plan.sum(1) + result.surplus, supply, rtol=error, atol=scale)
    np.testing.assert_allclose(plan.sum(0) + result.shortfall, demand, rtol=error, atol=scale)
    reduced = cost - (result.row_price[:, None] + result.column_price)
    paid = abs(cost[plan > 0]).max(initial=0)
    assert reduced.min() >= -1e-11 * paid
    assert reduced[plan > 0].max(initial=0) <= 1e-11 * paid
    assert (result.row_price[result.surplus > scale] == 0).all()
    objective = cost[plan > 0] @ plan[plan > 0]
    assert result.objective == pytest.approx(objective, abs=1e-11 * paid * plan.sum())


def by_highs(cost, supply, demand, capacity=None, surplus=False, best_effort=False):
    row, column = np.nonzero(np.isfinite(cost))
    size = len(row) + 1  # one idle variable, as HiGHS needs some
    sums = sparse.vstack(
        [
            sparse.csr_array((np.ones(len(at)), (at, np.arange(len(at)))), (count, size))
            for at, count in zip((row, column), cost.shape, strict=True)
        ]
    )
    upper = np.append(np.full(len(row), INF) if capacity is None else capacity[row, column], 0)
    bounds = np.column_stack((np.zeros(size), upper))
    masses, ones = np.concatenate((supply, demand)), np.ones((1, size))
    if best_effort:
        total = -linprog(-ones[0], sums, masses, bounds=bounds).fun
    elif surplus or supply.sum() == demand.sum():
        total = demand.sum()
    else:
        return None
    return linprog(np.append(cost[row, column], 0), sums, masses, ones, [total], bounds).fun


@given(SEEDS, st.sampled_from([{}, {"surplus": True}, {"best_effort": True}]), st.booleans())
def test_small_problems_agree_with_highs(seed, goal, has_capacity):
    rng = np.random.default_rng(seed)
    shape = rng.integers(1, 7, 2)
    cost = np.where(rng.random(shape) < rng.choice([0, 0.3]), INF, rng.integers(-5, 9, shape))
    supply = rng.integers(0, 9, shape[0])
    total = max(supply.sum() + rng.choice([0, 0, -3, 2]), 0)
    demand = rng.multinomial(total, np.ones(shape[1]) / shape[1])
    capacity = rng.integers(0, 6, shape) if has_capacity else None
    result = transport(cost, supply, demand, capacity, **goal)
    expected = by_highs(cost, supply, demand, capacity, **goal)
    assert result.status == ("infeasible" if expected is None else "optimal")
    if expected is not None:
        assert result.objective == pytest.approx(expected)
        assert (result.plan.sum(1) + result.surplus).tolist() == supply.tolist()
        assert (result.plan.sum(0) + result.shortfall).tolist() == demand.tolist()
        if not has_capacity:
            assert_proven(result, cost, supply, demand)


def points(rng, shape, dimension=2):
    return [rng.random((count, dimension)) for count in shape]


MATRICES = {
    "uniform": lambda rng, shape: rng.random(shape),
    "negative": lambda rng, shape: -np.exp(3 * rng.normal(size=shape)),
    "tied": lambda rng, shape: rng.integers(0, 3, shape),
    "constant": lambda rng, shape: np.ones(shape),
    "plane": lambda rng, shape: cdist(*points(rng, shape), "sqeuclidean"),
    "line": lambda rng, shape: cdist(*points(rng, shape, 1)),
    "rank one": lambda rng, shape: np.outer(np.arange(shape[0]), np.arange(shape[1])),
    "offsets": lambda rng, shape: rng.random(shape) + 9 * cdist(*points(rng, shape, 1)) ** 0.1,
    "forbidden": lambda rng, shape: np.where(rng.random(shape) < 0.2, INF, rng.random(shape)),
    "stand-ins": lambda rng, shape: np.where(rng.random(shape) < 0.2, 1e30, rng.random(shape)),
    "tiny": lambda rng, shape: 1e-200 * rng.random(shape),
    "huge": lambda rng, shape: 1e200 * cdist(*points(rng, shape)),
}
MASSES = {
    "equal": lambda rng, count: np.ones(count),
    "skewed": lambda rng, count: rng.exponential(size=count),
    "mostly blank": lambda rng, count: rng.random(count) * (np.arange(count) % 3 == 0),
    "tails": lambda rng, count: np.where(np.arange(count) % 4, 1, np.exp(-90 * rng.random(count))),
}


@pytest.mark.parametrize("shape", [(40, 50), (260, 300), (900, 30), (25, 700)], ids=str)
@pytest.mark.parametrize("matrix", MATRICES)
def test_every_sort_of_matrix_is_solved_in_place(matrix, shape):
    rng = np.random.default_rng(1)
    cost = MATRICES[matrix](rng, shape)
    for make in MASSES.values():
        supply, demand = (x / x.sum() for x in (make(rng, count) for count in shape))
        for factor, goal in ((1, {}), (1.5, {"surplus": True}), (0.7, {"best_effort": True})):
            result = transport(cost, factor * supply, demand, **goal)
            assert result.engine == "sifting"
            assert_proven(result, cost, factor * supply, demand)


def test_few_arcs_are_candidates_and_coarse_levels_save_pivots():
    cost = cdist(*points(np.random.default_rng(2), (1000, 1000)), "sqeuclidean")
    details = transport(cost, 1, 1).details
    assert details["candidates"] < cost.size / 25
    assert details["levels"] > 1
    assert details["pivots"] < 15_000


@pytest.mark.parametrize("matrix", ["uniform", "tied", "plane"])
def test_threads_and_vector_instructions_change_nothing(matrix, monkeypatch):
    cost = MATRICES[matrix](np.random.default_rng(3), (700, 650))
    results = [transport(cost, 1, 1, threads=count, surplus=True) for count in (1, 2, 3)]
    monkeypatch.setenv("PWLFLOW_PORTABLE", "1")
    results.append(transport(cost, 1, 1, surplus=True))
    for result in results[1:]:
        assert (result.plan != results[0].plan).nnz == 0
        assert result.row_price.tolist() == results[0].row_price.tolist()


@pytest.mark.parametrize(
    "dtype", ["f8", "f4", "f2", "g", ">f8", "i8", "i4", "i2", "i1", "u8", "u4", "u2", "u1", "?"]
)
@pytest.mark.parametrize(
    "layout",
    [
        np.ascontiguousarray,
        np.asfortranarray,
        lambda x: np.repeat(x, 2, 1)[::-1, ::2][::-1],
        lambda x: x[::-1, ::-1].copy()[::-1, ::-1],
    ],
)
def test_any_real_type_and_memory_order_is_read_and_left_unchanged(dtype, layout):
    values = np.random.default_rng(4).integers(0, 100, (61, 70)).astype(dtype)
    cost = layout(values.copy())
    cost.flags.writeable = False
    result = transport(cost, np.full(61, 70, np.uint8), np.full(70, 61, np.float32))
    assert_proven(result, values, 70, 61)
    assert (cost == values).all()


def test_the_matrix_is_not_copied():
    cost = np.asfortranarray(np.random.default_rng(5).random((600, 600), np.float32))
    transport(cost[:2, :2], 1, 1)
    tracemalloc.start()
    transport(cost, 1, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < cost.nbytes / 5


@pytest.mark.parametrize("metric", ["sqeuclidean", "euclidean", "cityblock"])
@pytest.mark.parametrize(("shape", "dimension"), [((5, 7), 1), ((300, 1100), 2), ((210, 90), 19)])
@pytest.mark.parametrize("portable", [False, True])
def test_points_give_the_optimum_of_their_matrix(metric, shape, dimension, portable, monkeypatch):
    if portable:
        monkeypatch.setenv("PWLFLOW_PORTABLE", "1")
    sources, targets = points(np.random.default_rng(6), shape, dimension)
    supply, demand = 1 / shape[0], 1 / shape[1]
    result = transport(Distances(sources, targets, metric), supply, demand)
    assert_proven(result, cdist(sources, targets, metric), supply, demand)


def test_points_take_capacities():
    cost = Distances([0, 1], [0, 1], "cityblock")
    assert transport(cost, 3, 3, capacity=2).objective == 2
    assert transport(cost, 3, 3, sparse.csr_array([[1, 5], [5, 1]])).objective == 4


class TestNumbers:
    def test_integers_give_integers(self):
        result = transport([[2**40, 2**41], [2**41, 2**40 + 1]], [2**45, 3], [2**45, 3])
        assert result.objective == 2**85 + 3 * (2**40 + 1)
        assert result.exact
        assert result.plan.dtype == result.row_price.dtype == np.int64

    @pytest.mark.parametrize("large", [2**50, 2**60, 10**25])
    def test_long_integers_stay_exact(self, large):
        cost = [[large + 1, large + 2], [large + 2, large + 4]]
        assert transport(cost, 1, 1).objective == 2 * large + 4
        assert transport([[1, 2], [2, 4]], [large, 1], [large, 1]).objective == large + 3

    def test_decimals_and_fractions_stay_exact(self):
        result = transport([[Decimal("0.1"), Fraction(1, 4)]], [3], [1, 2])
        assert result.objective == Fraction(6, 10)

    def test_short_decimal_masses_leave_no_crumb_for_a_huge_cost(self):
        result = transport([[1, 1, 1e20], [1e20, 1e20, 1]], [0.8, 0.2], [0.1, 0.7, 0.2])
        assert result.plan.data.tolist() == [0.1, 0.7, 0.2]
        assert result.objective == pytest.approx(1)

    @pytest.mark.parametrize("huge", [1e9, 1e20, np.finfo(float).max, np.iinfo(np.int64).max])
    @pytest.mark.parametrize("size", [6, 300])
    def test_a_huge_cost_that_is_not_paid_erases_nothing(self, huge, size):
        rng = np.random.default_rng(7)
        small = rng.integers(1, 1000, (size, size)) * (1 if isinstance(huge, int) else np.pi / 1e6)
        is_open = (rng.random(small.shape) < 0.1) | np.eye(size, dtype=bool)
        best = linear_sum_assignment(np.where(is_open, small, INF))
        result = transport(np.where(is_open, small, huge), 1, 1)
        assert result.engine == "sifting"
        assert result.objective == pytest.approx(small[best].sum(), rel=1e-14)

    def test_the_least_of_the_huge_costs_is_paid(self):
        cost = np.full((200, 200), 1e30)
        cost[np.diag_indices(199)] = np.random.default_rng(8).random(199)
        cost[199, 199] = 1e7
        assert transport(cost, 1, 1).objective == pytest.approx(np.trace(cost), rel=1e-15)

    def test_prices_may_be_far_above_the_costs(self):
        size = 1500  # each row's price is a step above the last
        cost = np.full((size, size), INF)
        cost[np.diag_indices(size)] = np.pi
        cost[np.arange(size - 1), np.arange(1, size)] = 0
        result = transport(cost, 1, 1)
        assert result.objective == pytest.approx(size * np.pi)
        assert np.ptp(result.row_price) > 0.99 * result.objective

    def test_a_huge_supply_that_may_stay_erases_nothing(self):
        result = transport([[5.0, 5], [1, 2]], [1e20, 1 / 3], [1 / 7, 2 / 7], surplus=True)
        assert result.objective == pytest.approx(1 / 7 + 2 * (1 / 3 - 1 / 7) + 5 * (3 / 7 - 1 / 3))
        assert result.surplus.tolist() == [1e20, 0]

    @pytest.mark.parametrize("widen", [np.asarray, np.float64, np.ndarray.tolist])
    def test_float32_masses_balance_within_their_own_error(self, widen):
        rng = np.random.default_rng(9)
        supply, demand = (x / x.sum() for x in rng.random((2, 50), np.float32))
        cost = rng.random((50, 50))
        assert_proven(transport(cost, widen(supply), widen(demand)), cost, supply, demand, 1e-6)

    @pytest.mark.parametrize(("dtype", "gap"), [(np.float32, 20), (float, 39), (float, 90)])
    def test_a_softmax_that_rounds_to_one_balances(self, dtype, gap):
        supply = softmax(np.array([0, -gap, -gap - 1], dtype))
        assert transport([[2.0], [3], [4]], supply, [1.0]).objective == pytest.approx(2)

    def test_exact_masses_get_no_slack_from_their_size(self):
        result = transport(np.ones((2, 2)), [1e15, 1 / 3], [1e15 + 1, 1 / 3])
        assert result.status == "infeasible"

    def test_a_hair_of_imbalance_names_the_tolerance(self):
        problem = np.ones((2, 2)), [0.333333, 0.666666], [0.5, 0.5]
        assert "tolerance=1e-06" in transport(*problem).message
        assert transport(*problem, tolerance=1e-6).objective == pytest.approx(1, rel=1e-6)

    def test_parts_that_balance_within_their_errors_are_feasible(self):
        rng = np.random.default_rng(10)
        part = np.arange(40) // 10
        cost = np.where(part[:, None] == part, rng.random((40, 40)), INF)
        supply, demand = (rng.dirichlet(np.ones(10), 4).ravel() for _ in range(2))
        assert_proven(transport(cost, supply, demand), cost, supply, demand)


class TestTables:
    cost = pd.DataFrame([[4, 6, 9], [5, 3, 8]], ["Oslo", "Bergen"], ["Paris", "Rome", "Bern"])
    demand = pd.Series({"Rome": 30, "Bern": 10, "Paris": 20})

    def test_labels_carry_through_in_any_order(self):
        result = transport(self.cost, {"Bergen": 35, "Oslo": 40}, self.demand, surplus=True)
        assert result.to_frame().to_numpy().tolist() == [
            ["Oslo", "Paris", 20],
            ["Oslo", "Bern", 5],
            ["Bergen", "Rome", 30],
            ["Bergen", "Bern", 5],
        ]
        assert result.row_price.to_dict() == {"Oslo": 0, "Bergen": -1}
        assert result.column_price.to_dict() == {"Paris": 4, "Rome": 4, "Bern": 9}
        assert result.surplus.to_dict() == {"Oslo": 15, "Bergen": 0}

    def test_a_frame_of_capacities_is_matched_by_label(self):
        capacity = pd.DataFrame(99, ["Bergen", "Oslo"], ["Rome", "Bern", "Paris"])
        capacity.loc["Bergen", "Rome"] = 25
        result = transport(self.cost, [25, 35], self.demand, capacity)
        assert result.plan[1, 1] == 25

    def test_best_effort_says_who_is_short(self):
        result = transport(self.cost, [20, 35], self.demand, best_effort=True)
        assert result.message == "55 of 60 delivered: column Bern is short by 5"

    def test_labels_that_do_not_match_are_named(self):
        with pytest.raises(InputError, match="the supply has nothing for row Bergen"):
            transport(self.cost, {"Oslo": 60}, self.demand)
        with pytest.raises(InputError, match="the supply names row Bodø, which the cost lacks"):
            transport(self.cost, {"Oslo": 60, "Bergen": 0, "Bodø": 1}, self.demand)

    @pytest.mark.parametrize("size", [3, 400])
    @pytest.mark.parametrize("form", [sparse.csr_array, sparse.csc_matrix, sparse.coo_array])
    def test_a_sparse_matrix_allows_only_what_it_stores(self, size, form):
        at = np.arange(size)
        entries = np.repeat([0, 7], size), (np.tile(at, 2), np.append((at + 1) % size, at))
        result = transport(form(entries), 2, 2)
        assert (result.objective, result.plan[0, 1]) == (0, 2)
        assert isinstance(result.objective, int)
        assert transport(form(entries), 2, 2, capacity=1).objective == 7 * size

    def test_masked_pairs_are_forbidden(self):
        assert transport(np.ma.masked_equal([[0, 5], [5, 1]], 0), 1, 1).objective == 10


class TestInfeasible:
    @pytest.mark.parametrize(
        ("arguments", "message"),
        [
            (([[1, 1]], [5], [2, 1]), "total supply is 5, but total demand is 3; see surplus=True"),
            (([[1, INF]] * 3, 2, 3), "column 1 needs 3, but the pairs with all rows are forbidden"),
            (
                ([[1, INF, INF], [1, 1, 1], [1, 1, 1]], [5, 1, 1], [3, 2, 2]),
                "row 0 must send 5, but column 0 takes only 3, "
                "and the pairs with all other columns are forbidden",
            ),
            (
                (np.ones((3, 3)), [6, 1, 1], [3, 3, 2], 1),
                "row 0 must send 6, but the pairs with all columns carry at most 3",
            ),
        ],
    )
    def test_the_message_names_rows_and_columns(self, arguments, message):
        result = transport(*arguments)
        assert (result.status, result.verified, result.objective) == ("infeasible", True, None)
        assert result.message == message
        with pytest.raises(NoSolutionError, match=message):
            _ = result.plan

    @pytest.mark.parametrize("matrix", ["uniform", "plane"])
    def test_a_small_bottleneck_is_found_in_a_large_matrix(self, matrix):
        cost = MATRICES[matrix](np.random.default_rng(11), (400, 400))
        cost[2:, [7, 8, 9]] = INF
        result = transport(cost, 1 / 3, 1 / 3)
        assert result.blocking_columns.tolist() == [7, 8, 9]
        assert result.blocking_rows.tolist() == [0, 1]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cost": [[1, 2], [np.nan, 4]]}, "row 1, column 0: the cost is nan"),
        ({"cost": [[1, -INF], [3, 4]]}, "row 0, column 1: the cost is -inf"),
        ({"cost": [[1, 2], [np.nan, 4]], "supply": [1, 5]}, "row 1, column 0: the cost is nan"),
        ({"cost": sparse.csr_array([[1, 0], [0, np.nan]])}, "row 1, column 1: the cost is nan"),
        ({"cost": [[1, 2], [None, 4]]}, r"cost\[1, 0\] is None"),
        ({"cost": [[1, 2], [3]]}, "rows of different lengths"),
        ({"cost": [1, 2]}, r"must be a matrix, not an array of shape \(2,\)"),
        ({"cost": np.ones((2, 2), complex)}, "must be real numbers"),
        ({"supply": [3, -1]}, "row 1: the supply is -1"),
        ({"demand": [np.nan, 1]}, "column 0: the demand is nan"),
        ({"demand": [1, INF]}, "column 1: the demand is inf"),
        ({"demand": [1, 1, 0]}, r"2 columns, but the demand has the shape \(3,\)"),
        ({"capacity": [[1, 1], [1, -2]]}, "row 1, column 1: the capacity is -2"),
        ({"capacity": np.nan}, "the capacity is nan"),
        ({"capacity": [1, 1, 1]}, r"but the capacity \(3,\)"),
        ({"surplus": "yes"}, "surplus must be True or False"),
        ({"tolerance": -1}, "the tolerance must be"),
        ({"threads": 0}, "threads must be"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(InputError, match=message):
        transport(**{"cost": [[1, 2], [3, 4]], "supply": [1, 1], "demand": [1, 1]} | change)


@pytest.mark.parametrize("matrix", ["uniform", "plane"])
@pytest.mark.parametrize("bad", [np.nan, -INF])
def test_a_bad_cost_is_found_in_a_large_matrix_even_where_there_is_no_mass(matrix, bad):
    cost = MATRICES[matrix](np.random.default_rng(12), (300, 301))
    cost[123, 300] = bad
    with pytest.raises(InputError, match="row 123, column 300"):
        transport(cost, 1, np.arange(301) < 300)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[0, 0]], [[0, np.nan]]), "target 0 has the coordinate nan"),
        (([[0, 0]], [[0, 0, 0]]), "in 2 dimensions, but the targets in 3"),
        (([0], [0], "cosine"), "unknown metric 'cosine'"),
        ((["a"], [0]), "real coordinates"),
    ],
)
def test_bad_points_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        Distances(*arguments)


@pytest.mark.parametrize("shape", [(0, 0), (0, 3), (2, 0), (2, 3)])
def test_nothing_to_move_costs_nothing(shape):
    result = transport(np.ones(shape), 0, 0)
    assert (result.objective, result.plan.shape, result.plan.nnz) == (0, shape, 0)


def test_the_time_limit_gives_a_status():
    result = transport(np.random.default_rng(13).random((300, 300)), 1, 1, time_limit=0)
    assert (result.status, result.verified) == (pwlflow.Status.LIMIT, False)


@pytest.mark.usefixtures("interruptible")
def test_ctrl_c_stops_a_long_solve():
    cost = Distances(*points(np.random.default_rng(14), (100_000, 100_000)))
    timer = threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):  # noqa: PT012
        timer.start()
        transport(cost, 1, 1, time_limit=60)
