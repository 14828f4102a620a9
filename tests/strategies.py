"""Awkward networks: loops, parallel, fixed and free arcs, repeated ends and slopes, islands."""

import math
import random
from fractions import Fraction
from itertools import accumulate

from hypothesis import strategies as st

from pwlflow import Network


def random_problem(rng, nodes, arcs, segments=3, endless=0.15, feasible=True, decimal=False):
    """The arguments of `Network.from_arcs`."""
    flow_unit, cost_unit = (Fraction(1, 10), Fraction(1, 4)) if decimal else (1, 1)
    supply, listed = [0] * nodes, []
    for _ in range(arcs):
        tail, head = rng.randrange(nodes), rng.randrange(nodes)
        count = rng.randint(1, segments)
        first = rng.choice([0, 0, 0, rng.randint(-6, 4)])
        points = list(accumulate((rng.randint(0, 5) for _ in range(count)), initial=first))
        slopes = accumulate(
            (rng.randint(0, 4) for _ in range(count - 1)), initial=rng.randint(-4, 9)
        )
        flow = rng.choice([first, rng.randint(first, points[-1])]) * flow_unit
        supply[tail] += flow
        supply[head] -= flow
        lower, *ends = (point * flow_unit for point in points)
        if rng.random() < endless:
            ends[-1] = math.inf
        if rng.random() < endless / 3:
            lower = -math.inf
        pairs = [(end, slope * cost_unit) for end, slope in zip(ends, slopes, strict=True)]
        listed.append((tail, head, pairs, lower))
    if not feasible:
        amount = rng.randint(1, 9) * flow_unit
        supply[rng.randrange(nodes)] += amount
        supply[rng.randrange(nodes)] -= amount * (rng.random() < 0.9)
    return {"arcs": listed, "supply": supply}


@st.composite
def problems(draw, max_nodes=9, max_arcs=24, max_segments=4):
    return random_problem(
        random.Random(draw(st.integers(0, 2**32))),
        nodes=draw(st.integers(1, max_nodes)),
        arcs=draw(st.integers(0, max_arcs)),
        segments=draw(st.sampled_from([1, max_segments])),
        endless=draw(st.sampled_from([0, 0.15, 0.5])),
        feasible=draw(st.sampled_from([True, True, False])),
        decimal=draw(st.booleans()),
    )


def networks(**sizes):
    return problems(**sizes).map(lambda problem: Network.from_arcs(**problem))
