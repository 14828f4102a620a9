import numpy as np
import pytest
from hypothesis import given
from strategies import networks

from pwlflow import Network, NoSolutionError, decompose, solve


@given(networks())
def test_routes_are_simple_and_add_up_to_the_flow_and_its_cost(network):
    solution = solve(network, "simplex")
    if solution.status != "optimal":
        with pytest.raises(NoSolutionError):
            decompose(solution)
        return
    routes, flow = decompose(solution), [0] * network.num_arcs
    for route in routes:
        assert route.amount > 0
        assert len(set(route.nodes)) == len(route.nodes) - route.is_cycle
        assert (
            route.is_cycle or network.supply[route.nodes[0]] > 0 > network.supply[route.nodes[-1]]
        )
        for step, (arc, direction) in enumerate(zip(route.arcs, route.directions, strict=True)):
            ends = [network.tail[arc], network.head[arc]][::direction]
            assert ends == route.nodes[step : step + 2].tolist()
            flow[arc] += int(direction) * route.amount
    assert flow == solution.exact_flow
    assert len(routes) <= np.count_nonzero(solution.flow) + network.num_nodes
    assert float(sum(route.cost for route in routes)) == pytest.approx(solution.objective, abs=1e-9)


def test_amounts_beyond_64_bits_stay_exact():
    network = Network.from_arrays([0, 1], [1, 2], cost=2, supply=[10**25 + 1, -1, -(10**25)])
    routes = decompose(solve(network))
    assert [(route.amount, route.cost) for route in routes] == [(1, 2), (10**25, 4 * 10**25)]
