import json
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import pwlflow
from pwlflow import InputError, Network
from pwlflow.io_formats import read_claim
from pwlflow.model.answer import InteriorPoint
from pwlflow.model.numbers import to_floats

NETWORK = Network.from_arrays(
    [0, 0], [1, 1], capacity=[4, 9], cost=[0.5, 2], supply=[3, -3], names=["Mill", "Port"]
)


def written(solution, path):
    pwlflow.write(solution, path)
    return path.read_text()


def test_a_sol_file_lists_every_arc_and_price(folder):
    solution = pwlflow.solve(NETWORK)
    lines = written(solution, folder / "plan.sol").splitlines()
    assert lines[:3] == ["s 1.5", "f 1 2 3", "f 1 2 0"]
    assert [float(line.split()[3]) for line in lines[3:5]] == solution.price.tolist()
    assert lines[5:] == ['c name 1 "Mill"', 'c name 2 "Port"']


def test_json_carries_the_proof(parse, folder):
    short = parse("from,to,capacity,cost\nMill,Port,2,1\nnode,supply\nMill,3\nPort,-3")
    cut = json.loads(written(pwlflow.solve(short), folder / "cut.json"))["cut"]
    assert cut["nodes"] in (["Mill"], ["Port"])
    assert (cut["arcs"], cut["amount"], cut["limit"]) == ([0], 3, 2)
    endless = pwlflow.solve(Network.from_arrays([0], [0], cost=-1))
    document = json.loads(written(endless, folder / "cycle.json"))
    assert (document["objective"], document["cycle"]) == (None, {"arcs": [0], "directions": [1]})


@pytest.mark.parametrize("extension", ["sol", "csv", "json"])
def test_interior_solutions_keep_their_floats(folder, extension):
    point = InteriorPoint(np.array([3e6 + 1 / 3, 1e-21 / 3]), np.array([-0.0, 0.1 + 0.2]))
    exact = pwlflow.solve(NETWORK)
    answer = replace(exact._answer, interior=point, flow=None, price=None)
    pwlflow.write(replace(exact, objective=1.5, _answer=answer), folder / f"float.{extension}")
    claim = read_claim(folder / f"float.{extension}", NETWORK)
    for numbers, floats in ((claim.flow, point.flow), (claim.price, point.price)):
        assert to_floats(numbers.units, numbers.places).tolist() == floats.tolist()


def test_other_solvers_files(saved):
    claim = read_claim(
        saved("c price list of 2026\nS 1.5E0\nc price 1 0\nf 1 2 3.0 # all"), NETWORK
    )
    assert (claim.objective, claim.flow.units.tolist(), claim.price) == (Fraction(3, 2), [3], None)
    claim = read_claim(saved("Source;Target;Flow\nMill;Port;2,5\n"), NETWORK)
    assert (claim.head.tolist(), claim.flow.units.tolist(), claim.price) == ([1], [25], None)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("s 1\nf 1 3 1", "line 2: unknown node 3"),
        ("s 1\nf 1 2", "line 2: too few fields"),
        ("s 1\nf 1 2 inf", "line 2: .* infinite"),
        ("s 1\ns 2", "line 2: a second"),
        ("s nan", "line 1: the objective 'nan'"),
        ("s 1\nc price 1 0\nc price 1 2", "line 3: line 2 already"),
        ("p min 2 0", "this is a problem"),
        ("c nothing", "no solution"),
        ("from,to,flow\nMill,Farm,1", "line 2: the network has no node 'Farm'"),
        ("from,to,cost\nMill,Port,1", "no column 'flow'"),
        ("from,to,flow,to price\nMill,Port,1,1\nMill,Port,1,2", "different price"),
        ('{"arcs": [{"from": "Mill", "to": "Port"}]}', r"arcs\[0\]: the flow '' is not"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*unknown column")
def test_faults(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        read_claim(saved(text), NETWORK)
