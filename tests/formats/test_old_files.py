"""Files that a release wrote must open in every later one. Never write `written/` again."""

import math
from fractions import Fraction
from pathlib import Path

import pytest
from stored_networks import NETWORK_FILES, SOLUTION_FILES

import pwlflow
from pwlflow import Network
from pwlflow.io_formats import read_claim

VERSION_1 = Path(__file__).parent / "written" / "1"
VERSION_2 = VERSION_1.with_name("2")
PLAN = Network.from_arcs(
    [
        (0, 1, [(4, 0.5), (math.inf, 3)], 1),
        (2, 1, [(0, -2), (2.5, 2)], -math.inf),
        (0, 2, [(3, 4)]),
    ],
    supply=[7.5, 0, -7.5],
    names=["Mill, north", "São Paulo", "=Port"],
)
WIDE = Network.from_arrays([0], [1], capacity=10**25, cost=-(2**70), supply=[2**64, -(2**64)])


@pytest.mark.parametrize("extension", ["pwl", "csv", "json", "npz"])
def test_networks(extension):
    assert pwlflow.read(VERSION_1 / f"plan.{extension}") == PLAN
    assert pwlflow.read(VERSION_1 / f"wide.{extension}") == WIDE


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("plan.min", Fraction(49, 2)),
        ("crew.asn", 7),
        *((f"cut.{extension}", 4) for extension in ("max", "json", "npz")),
        *((f"thirds.{extension}", pytest.approx(1)) for extension in ("json", "npz")),
    ],
)
def test_optima(name, optimum):
    assert pwlflow.solve(pwlflow.read(VERSION_1 / name)).objective == optimum


@pytest.mark.parametrize("extension", ["sol", "csv", "json"])
def test_solutions(extension):
    claim = read_claim(VERSION_1 / f"solution.{extension}", PLAN)
    assert (claim.flow.units.tolist(), claim.flow.places) == ([45, -45, 30], 1)
    assert claim.price is not None


@pytest.mark.parametrize("name", NETWORK_FILES)
def test_networks_of_version_2(name):
    assert pwlflow.read(VERSION_2 / name) == NETWORK_FILES[name]


@pytest.mark.parametrize("name", SOLUTION_FILES)
def test_solutions_of_version_2(name):
    assert pwlflow.verify(SOLUTION_FILES[name], VERSION_2 / name)
