"""Networks that are really matrices."""

import numpy as np
import pytest

import pwlflow
from pwlflow.checks.certify import certify
from pwlflow.engines.transport.dense_network import solve_if_matrix
from pwlflow.model.run import Run


def arrays(share=1.0, shuffle=False):
    rng = np.random.default_rng(1)
    tail, head = np.nonzero(rng.random((90, 100)) < share)
    supply = np.concatenate((rng.multinomial(200, [1 / 90] * 90), -np.full(100, 2), [0]))
    order = rng.permutation(len(tail)) if shuffle else np.arange(len(tail))
    number = rng.permutation(191) if shuffle else np.arange(191)
    return {
        "tail": number[tail[order]],
        "head": number[90 + head[order]],
        "cost": rng.integers(-50, 1000, len(tail)),
        "capacity": np.full(len(tail), 2),
        "lower": np.zeros(len(tail), int),
        "supply": supply[np.argsort(number)],
    }


@pytest.mark.parametrize(("share", "shuffle"), [(1, False), (1, True), (0.5, False), (0.5, True)])
def test_a_matrix_is_found_however_it_is_numbered(share, shuffle):
    network = pwlflow.Network.from_arrays(**arrays(share, shuffle))
    solution = certify(network, solve_if_matrix(network._data, Run()), Run())
    assert solution.engine == "sifting"
    assert solution.objective == pwlflow.solve(network, "simplex").objective


@pytest.mark.parametrize(
    ("name", "at", "value"),
    [
        ("capacity", 777, 0),  # it may bind
        ("lower", 777, 1),
        ("head", 777, 90),  # a parallel arc
        ("head", 777, 3),  # a source that passes flow on
        ("supply", [100, 190], [-1, -1]),  # a demand that no arc reaches
        ("supply", 100, -3),
    ],
)
def test_other_networks_are_left_to_other_engines(name, at, value):
    parts = arrays()
    parts[name][at] = value
    assert solve_if_matrix(pwlflow.Network.from_arrays(**parts)._data, Run()) is None


def behind_hubs(source_slack, sink_slack, amount=200):
    """The matrix of `arrays`, its rows fed by node 190 and its columns drained by node 191."""
    rng, parts = np.random.default_rng(2), arrays()
    rows, columns, supply = np.arange(90), np.arange(90, 190), np.zeros(192, int)
    groups = [(parts["tail"], parts["head"], parts["cost"], 9)]
    if source_slack is None:
        supply[rows] = parts["supply"][rows]
    else:
        groups.append((190, rows, rng.integers(-9, 99, 90), parts["supply"][rows] + source_slack))
        supply[190] = amount
    if sink_slack is None:
        supply[columns] = -2
    else:
        groups.append((columns, 191, rng.integers(-9, 99, 100), 2 + sink_slack))
        supply[191] = -amount
    fields = zip(*(np.broadcast_arrays(*group) for group in groups), strict=True)
    tail, head, cost, capacity = map(np.concatenate, fields)
    return pwlflow.Network.from_arrays(tail, head, cost=cost, capacity=capacity, supply=supply)


@pytest.mark.parametrize(
    "hubs", [(0, 0), (1, 1), (0, 0, 77), (2, None), (0, None), (None, 1), (None, 0)]
)
def test_a_matrix_is_found_behind_a_super_source_or_sink(hubs):
    network = behind_hubs(*hubs)
    solution = certify(network, solve_if_matrix(network._data, Run()), Run())
    assert solution.engine == "sifting"
    assert solution.objective == pwlflow.solve(network, "simplex").objective


@pytest.mark.parametrize("hubs", [(0, 0, 201), (np.inf, 0)])
def test_hubs_too_narrow_or_without_capacity_are_left_to_other_engines(hubs):
    assert solve_if_matrix(behind_hubs(*hubs)._data, Run()) is None
