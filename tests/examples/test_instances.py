import re
from fractions import Fraction
from pathlib import Path

import pytest
from oracle import highs_optimum

import pwlflow

FOLDER = Path(__file__).parents[2] / "instances"
EXAMPLES = sorted([*FOLDER.glob("*.min"), *FOLDER.glob("*.pwl")])


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_the_answer_in_the_comment_is_ours_and_that_of_highs(path):
    kind, stated = re.search(r"^c (Optimum|Status): (\S+)$", path.read_text(), re.M).groups()
    status, optimum = ("optimal", Fraction(stated)) if kind == "Optimum" else (stated, None)
    network = pwlflow.read(path)
    solution = pwlflow.solve(network)
    assert (solution.status, solution.objective) == (status, optimum)
    assert highs_optimum(network) == (status, optimum and pytest.approx(float(optimum)))


def test_the_thesis_example_has_the_optimum_of_the_thesis():
    assert pwlflow.solve(pwlflow.read(FOLDER / "thesis_example.pwl")).objective == 72
