"""Other solvers read what we write, and find our optimum."""

import math
import random
import re
import subprocess

import pytest
from strategies import random_problem

import pwlflow
from pwlflow import InputError, Network

FORMULATIONS = ["delta", "lambda", "sigma", "gamma"]
THESIS = Network.from_arcs(
    [
        (0, 1, [(10, 2), (20, 4)]),
        (1, 2, [(100, 3), (200, 5), (math.inf, 7)]),
        (0, 2, [(1, 10), (math.inf, 20)]),
        (0, 2, [(4, 5), (math.inf, 9)]),
    ],
    supply=[16, -4, -12],
)


def glpk_optimum(network, path, formulation):
    pwlflow.write(network, path, formulation=formulation)
    report = path.with_suffix(".report")
    flag = "--mincost" if path.suffix == ".min" else "--freemps"
    subprocess.run(
        ["glpsol", flag, path, "--nopresol", "-w", report], check=True, capture_output=True
    )
    primal, dual, value = re.search(
        r"^s bas \d+ \d+ (.) (.) (\S+)", report.read_text(), re.M
    ).groups()
    if primal != "f":
        return "infeasible", None
    return (
        ("optimal", pytest.approx(float(value), abs=1e-7)) if dual == "f" else ("unbounded", None)
    )


def awkward_networks():
    for seed in range(40):
        rng = random.Random(seed)
        options = {
            "endless": (0, 0.3)[seed % 2],
            "feasible": seed % 5 > 0,
            "decimal": seed % 3 == 0,
        }
        yield Network.from_arcs(**random_problem(rng, 5, 10, segments=4, **options))


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_glpk_solves_each_formulation(folder, formulation):
    assert glpk_optimum(THESIS, folder / "thesis.mps", formulation) == ("optimal", 72)
    free = Network.from_arrays([0], [1], lower=-math.inf, cost=3, supply=[-2, 2])
    statuses = set()
    for network in (free, Network.from_arrays([], [], supply=[0]), *awkward_networks()):
        ours = pwlflow.solve(network)
        assert glpk_optimum(network, folder / "lp.mps", formulation) == (
            ours.status,
            ours.objective,
        )
        statuses.add(ours.status)
    assert len(statuses) == 3


@pytest.mark.filterwarnings("ignore::pwlflow.InputWarning")
def test_glpk_solves_min_files(folder):
    tiers = Network.from_arcs(
        [(0, 1, [(4, 1), (7, 3), (12, 8)], 2), (0, 1, [(9, 5)])], supply=[9, -9]
    )
    assert glpk_optimum(tiers, folder / "tiers.min", None) == ("optimal", 23)
    for network in (THESIS, *awkward_networks()):
        if (ours := pwlflow.solve(network)).status != "unbounded":
            assert glpk_optimum(network, folder / "lp.min", "finite") == (
                ours.status,
                ours.objective,
            )


def test_a_capacity_in_place_of_none_is_announced(folder):
    with pytest.warns(pwlflow.InputWarning, match="without capacity are written with"):
        pwlflow.write(THESIS, folder / "finite.min", formulation="finite")


@pytest.mark.parametrize(
    ("name", "formulation"), [("x.mps", "omega"), ("x.min", "sigma"), ("x.pwl", "delta")]
)
def test_a_formulation_is_never_ignored(folder, name, formulation):
    with pytest.raises(InputError, match="formulation"):
        pwlflow.write(THESIS, folder / name, formulation=formulation)
