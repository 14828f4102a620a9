import numpy as np
import pytest

from pwlflow import Network, generate, solve

CHOICES = [
    ("netgen", {"nodes": 64}, "simplex"),
    ("netgen", {"nodes": 1024}, "cost-scaling"),
    ("transport", {"sources": 70, "sinks": 70}, "simplex"),
    ("torus", {"length": 64, "width": 16}, "simplex"),
    ("image", {"side": 40}, "paths"),
    ("image", {"side": 100, "density": 0.5}, "cost-scaling"),  # many sources, on a mesh
    ("road", {"side": 50}, "paths"),
    ("assignment", {"workers": 400}, "paths"),
    ("assignment", {"workers": 2500}, "paths"),  # as many sources, but no mesh
    ("circulation", {"nodes": 200}, "cost-scaling"),
    ("piecewise", {"nodes": 400}, "cost-scaling"),
]


@pytest.mark.parametrize(("family", "sizes", "engine"), CHOICES)
def test_auto_names_its_choice_and_repeats_its_flow(family, sizes, engine):
    network = generate(family, 5, **sizes)
    solution = solve(network)
    assert solution.engine == engine
    assert solution.details["reason"]
    assert solution.objective == solve(network, "kilter").objective
    assert np.array_equal(solve(network).flow, solution.flow)


@pytest.mark.parametrize(
    ("family", "sizes", "engine"),
    [
        ("assignment", {"workers": 13_000}, "paths"),
        ("piecewise", {"nodes": 2000, "arcs": 200_003, "segments": 3}, "cost-scaling"),
    ],
)
def test_threads_do_not_change_the_flow(family, sizes, engine):
    network = generate(family, 5, **sizes)
    assert network.num_arcs >= 3 * 2**16  # enough for three threads; see common/parallel.hpp
    alone, *shared = (solve(network, engine, threads=threads).flow for threads in (1, 2, 3))
    assert all(np.array_equal(alone, flow) for flow in shared)


def test_slow_paths_hands_over():
    # Every unit needs a phase of its own, since each takes another of the parallel arcs.
    units = 1500
    tail = [*range(2, 2 + units), *[1] * units, *[0] * units]
    head = [*[0] * units, *range(2 + units, 2 + 2 * units), *[1] * units]
    cost = [*[0] * (2 * units), *range(units)]
    supply = [0, 0, *[1] * units, *[-1] * units]
    solution = solve(Network.from_arrays(tail, head, cost=cost, capacity=1, supply=supply))
    assert (solution.engine, solution.objective) == ("cost-scaling", sum(range(units)))
    assert "handed over" in solution.details["reason"]


@pytest.mark.parametrize("engine", ["paths", "cost-scaling"])
def test_heights_that_outgrow_their_width_get_a_wider_one(engine):
    arcs, cost = 3000, 2**53
    supply = [1] + [0] * (arcs - 1) + [-1]
    network = Network.from_arrays(range(arcs), range(1, arcs + 1), cost=cost, supply=supply)
    assert solve(network, engine).objective == arcs * cost
