"""The checks refuse every kind of false multicommodity certificate."""

from dataclasses import replace

import numpy as np
import pytest

from pwlflow import MultiNetwork, Status
from pwlflow.checks import ProofError
from pwlflow.checks.multi.bounds import lower_bound
from pwlflow.checks.multi.certify import certify_multi
from pwlflow.model.multi.answer import (
    CommodityCut,
    CommodityCycle,
    LocalPrices,
    MultiAnswer,
    NodePrices,
)
from pwlflow.model.multi.tables import Flows
from pwlflow.model.run import Run

NETWORK = MultiNetwork.from_arrays(
    [0, 0, 1],
    [1, 1, 0],
    supply=[[4, -4], [4, -4]],
    cost=[1, 3, 1],
    capacity=[5, np.inf, np.inf],
    own_capacity=[[np.inf] * 3, [np.inf, 3, np.inf]],
)


def indices(*values):
    return np.array(values, np.int32)


def flows(*table):
    commodity, arc = np.nonzero(table)
    return Flows(indices(*commodity), indices(*arc), np.array(table, float)[commodity, arc])


def tensions(*by_commodity):
    return [
        NodePrices(indices(commodity), indices(0), np.array([[0.0, tension]]))
        for commodity, tension in enumerate(by_commodity)
    ]


OPTIMUM = MultiAnswer(
    Status.OPTIMAL,
    "test",
    flows=flows([4, 0, 0], [1, 3, 0]),
    price=np.array([2.0]),
    node_prices=tensions(3, 3),
)


def test_the_true_certificate_passes():
    solution = certify_multi(NETWORK, OPTIMUM, Run())
    assert (solution.objective, solution.lower_bound, solution.gap) == (14, 14, 0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"flows": flows([4, 0, 0], [1, 2.99999, 0])}, "commodity 1 is out of balance"),
        ({"flows": flows([4, 0, 0], [2, 2, 0])}, "carries 6 in all"),
        ({"flows": flows([4, 0, 0], [0, 4, 0])}, "outside its bounds 0 to 3"),
        ({"flows": flows([5, -1, 0], [0, 3, -1])}, "outside its bounds"),
        ({"flows": flows([np.nan, 0, 0], [1, 3, 0])}, "outside its bounds"),
        ({"flows": flows([4, 0, 0, 1], [1, 3, 0, 0])}, "does not exist"),
        ({"flows": flows([3, 1, 0], [1, 3, 0])}, "only a lower bound of 14"),
        ({"price": np.array([0.0])}, "only a lower bound"),
        ({"price": np.array([-1.0])}, "price of 0 or more"),
        ({"price": None}, "without its evidence"),
        ({"node_prices": tensions(4, 3)}, "only a lower bound of 10"),
        ({"price": np.array([1e17]), "node_prices": tensions(1e17, 1e17)}, "too large"),
        ({"node_prices": tensions(3)}, "commodity 1 does not have"),
        ({"node_prices": tensions(3, 3) * 2}, "exactly one"),
        (
            {"node_prices": [NodePrices(indices(0, 1), indices(0, 0), np.ones((1, 2)))]},
            "shared only",
        ),
        ({"status": Status.INFEASIBLE, "node_prices": tensions(0, 0)}, "do not show"),
        ({"status": Status.INFEASIBLE, "cut": CommodityCut(1, indices(0))}, "can carry all"),
        ({"status": Status.INFEASIBLE, "cut": CommodityCut(1, indices(0, 1))}, "can carry all"),
        ({"status": Status.UNBOUNDED, "cycle": CommodityCycle(0, indices(1, 2))}, "not negative"),
        (
            {"status": Status.UNBOUNDED, "cycle": CommodityCycle(0, indices(0, 2))},
            "bounds the cycle",
        ),
        ({"status": Status.UNBOUNDED, "cycle": CommodityCycle(0, indices(1))}, "do not join"),
    ],
)
def test_a_false_certificate_is_refused(change, message):
    with pytest.raises(ProofError, match=message):
        certify_multi(NETWORK, replace(OPTIMUM, **change), Run())


def local_tensions(rest, listed=((0, 0.0),)):
    nodes, prices = indices(*dict(listed)), np.array(list(dict(listed).values()))
    return [
        LocalPrices(indices(k), indices(0), np.array([rest]), indices(len(nodes)), nodes, prices)
        for k in range(2)
    ]


def tension_in_each_form(rise):
    middle = local_tensions(1.0, {0: 0.0, 1: rise})
    return [local_tensions(rise), local_tensions(0.0, {1: rise}), middle]


@pytest.mark.parametrize("evidence", tension_in_each_form(3.0))
def test_local_prices_prove_what_all_prices_do(evidence):
    assert certify_multi(NETWORK, replace(OPTIMUM, node_prices=evidence), Run()).lower_bound == 14


@pytest.mark.parametrize("evidence", [*tension_in_each_form(9.0), local_tensions(9.0, ())])
def test_local_prices_cannot_overstate_a_distance(evidence):
    dear = replace(OPTIMUM, flows=flows([3, 1, 0], [1, 3, 0]), node_prices=evidence)
    with pytest.raises(ProofError, match="only a lower bound"):
        certify_multi(NETWORK, dear, Run())


@pytest.mark.parametrize("seed", range(30))
def test_any_local_prices_give_the_bound_of_the_same_prices_in_full(seed):
    rng, nodes = np.random.default_rng(seed), 12
    data = MultiNetwork.from_demands(
        *rng.integers(nodes, size=(2, 60)),
        origin=[0, 0, 1, nodes - 1],
        destination=[2, 3, 3, 4],
        demand=rng.integers(1, 9, 4),
        cost=rng.integers(5, size=60),
        capacity=rng.integers(1, 12, 60),
    )._data
    rest, is_listed = rng.integers(9, size=3) / 2, rng.random((3, nodes)) < 0.4
    table = np.where(is_listed, rng.integers(9, size=(3, nodes)) / 2, rest[:, np.newaxis])
    owners, toll = (indices(3, 0, 2, 1), indices(1, 2, 0, 2)), rng.integers(3, size=60) / 2
    listing = indices(*is_listed.sum(axis=1)), indices(*is_listed.nonzero()[1]), table[is_listed]
    local, full = LocalPrices(*owners, rest, *listing), NodePrices(*owners, table)
    assert lower_bound(data, toll, [local]).value == lower_bound(data, toll, [full]).value


@pytest.mark.parametrize(
    "change",
    [{"node": indices(2)}, {"node": indices(-1)}, {"size": indices(2)}, {"row": indices(1)}],
)
def test_local_prices_must_fit_the_network(change):
    evidence = [part._replace(**change) for part in local_tensions(3.0)]
    with pytest.raises(ProofError, match="local node prices"):
        certify_multi(NETWORK, replace(OPTIMUM, node_prices=evidence), Run())


@pytest.mark.parametrize(
    ("evidence", "message"), [(tensions(1), "endless gain"), (local_tensions(1.0)[:1], "negative")]
)
def test_prices_cannot_hide_a_negative_cycle(evidence, message):
    network = MultiNetwork.from_arrays([0, 1], [1, 0], supply=[[1, -1]], cost=[1, -2])
    claim = replace(OPTIMUM, flows=flows([1, 0]), price=np.empty(0), node_prices=evidence)
    with pytest.raises(ProofError, match=message):
        certify_multi(network, claim, Run())


def test_a_cost_below_the_bound_is_no_gap_of_zero():
    """The overload is within its tolerance, but it saves most of the cost."""
    network = MultiNetwork.from_arrays(
        [0] * 3, [1] * 3, supply=[[1e8 + 5, -1e8 - 5]], cost=[0, 1, 1e-9], capacity=[1e8, np.inf, 0]
    )
    claim = replace(
        OPTIMUM, flows=flows([1e8 + 4, 1]), price=np.ones(2), node_prices=tensions(1), gap=0.01
    )
    with pytest.raises(ProofError, match="the prices prove 5 for any feasible flow"):
        certify_multi(network, claim, Run())
