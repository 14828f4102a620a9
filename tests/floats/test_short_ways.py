"""The compiled ways in and out agree with their references in Python."""

import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from strategies import networks

from pwlflow import EngineError, InputError, Network, solve
from pwlflow.checks import ProofError
from pwlflow.checks.optimality import check_optimal, total_cost
from pwlflow.kernels import _check, _small
from pwlflow.model.intake import from_plain_arrays


@given(networks(), st.data())
def test_the_compiled_check_confirms_just_what_the_reference_does(network, data):
    solution = solve(network, "simplex")
    assume(solution.status == "optimal" and network.num_arcs)
    flow, price = solution._flow_units.copy(), solution._price_units.copy()
    for spoilt in data.draw(st.sampled_from([[], [flow], [price], [flow, flow]])):
        spoilt[data.draw(st.integers(0, len(spoilt) - 1))] += data.draw(st.integers(-3, 3))
    try:
        check_optimal(network, flow, price)
        expected = total_cost(network._data, flow)
    except ProofError:
        expected = None
    words = _check.optimal_cost(network._data, flow, price)
    assert (words and (words[0] << 64) + words[1]) == expected


@given(networks(), st.data())
def test_the_compiled_check_confirms_just_the_feasible_flows(network, data):
    solution, scaled = solve(network, "simplex"), network._data
    assume(solution.status == "optimal" and network.num_arcs)
    flow = solution._flow_units.copy()
    for _ in range(data.draw(st.integers(0, 2))):
        flow[data.draw(st.integers(0, len(flow) - 1))] += data.draw(st.integers(-3, 3))
    excess = scaled.supply.copy()
    np.add.at(excess, scaled.head, flow)
    np.subtract.at(excess, scaled.tail, flow)
    within = (scaled.no_lower | (flow >= scaled.lower)) & (scaled.no_upper | (flow <= scaled.upper))
    assert _check.is_feasible(scaled, flow) == (within.all() and not excess.any())


def test_an_imbalance_that_wraps_round_64_bits_is_not_confirmed():
    network = Network.from_arrays([0] * 4, [1] * 4)
    assert not _check.is_feasible(network._data, np.full(4, 2**62))


def test_a_cost_past_128_bits_is_left_to_the_reference():
    big = 2**62 - 1
    loops = Network.from_arrays([0] * 20, [0] * 20, cost=big, lower=big, capacity=big)
    assert solve(loops).objective == 20 * big * big


@given(networks())
def test_a_small_network_gets_what_the_simplex_gets(network):
    short, long = solve(network), solve(network, "simplex")
    assert (short.status, short.objective) == (long.status, long.objective)


@pytest.mark.parametrize("size", [1, 2**26, 2**29, 2**56, 2**59, 2**61])
def test_small_networks_near_the_limit_of_each_width(size):
    for cost, amount in ((size, 1), (1, size)):
        network = Network.from_arrays([0, 1], [1, 2], cost=cost, supply=[amount, 0, -amount])
        assert solve(network).objective == 2 * size


def test_the_answer_for_a_small_network_is_checked(monkeypatch):
    def dearest_way(network, flow, *others, real=_small.optimise):
        counts = real(network, flow, *others)
        flow[:] = flow[::-1]
        return counts

    monkeypatch.setattr(_small, "optimise", dearest_way)
    with pytest.raises(EngineError, match="failed its check"):
        solve(Network.from_arrays([0, 0], [1, 1], cost=[1, 2], supply=[1, -1]))


NUMBERS = st.sampled_from([0, 0, 1, 1, 2, 3, -1, 0.5, 1 / 3, 2**31, 2**60, math.inf, -math.inf])
FORMS = st.sampled_from([list, np.array, lambda x: np.array(x[::-1])[::-1], lambda x: x[0]])


@given(st.data())
def test_plain_arrays_become_what_the_general_way_makes_of_them(data):
    arrays = {"tail": [0, 1], "head": [1, 2], "supply": [1, 0, -1]}
    arrays |= {"lower": [0, -1], "capacity": [4, math.inf], "cost": [2, 3]}
    for name in data.draw(st.lists(st.sampled_from(list(arrays)), max_size=2, unique=True)):
        arrays[name][data.draw(st.integers(0, 1))] = data.draw(NUMBERS)
        arrays[name] = data.draw(FORMS)(arrays[name])
    quick = None
    try:
        quick = from_plain_arrays(*arrays.values())
        general = Network.from_arrays(**arrays, names=range(3))
    except InputError:
        assert quick is None
        return
    if quick is not None:
        assert general._with_data(quick) == general
        assert quick.same_numbers(general._data)
        assert quick.largest_slope == general._data.largest_slope
        assert quick.largest_bound == general._data.largest_bound
