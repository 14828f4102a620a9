import math

import numpy as np
import pytest

from pwlflow import Network
from pwlflow.checks import ProofError
from pwlflow.checks.interior import check_interior
from pwlflow.model.answer import InteriorPoint

FLOW, PRICE = [3, 2, 0], [0, 2, 2]


def check(flow=FLOW, price=PRICE, scale=1):
    arcs = [
        (0, 1, [(3, scale), (9, 4 * scale)], 1),
        (0, 1, [(math.inf, 2 * scale)], -math.inf),
        (1, 2, [(math.inf, 5 * scale)], 0),
    ]
    point = InteriorPoint(np.array(flow, float), np.array(price, float) * scale)
    return check_interior(Network.from_arcs(arcs, supply=[5, -5, 0]), point)


def test_an_optimum_passes_with_its_cost():
    assert check() == 7
    assert check(flow=[3 - 1e-9, 2 + 1e-9, 0]) == pytest.approx(7)


@pytest.mark.parametrize("scale", [1, 1e-12, 10**12])
@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"flow": [3 - 1e-6, 2 + 1e-6, 0]}, "gap"),
        ({"flow": [3 + 1e-6, 2 - 1e-6, 0]}, "gap"),
        ({"flow": [3, 2 - 1e-6, 0]}, "primal residual"),
        ({"flow": [3, 2, -1e-12]}, "outside its bounds"),
        ({"flow": [3, math.nan, 0]}, "finite"),
        ({"flow": [3, 2]}, "finite"),
        ({"price": [0, 2, 7 + 1e-6]}, "dual residual"),
        ({"price": [0, 2 - 1e-6, 2]}, "dual residual"),
        ({"price": [1e20] * 3}, "dual residual"),
    ],
)
def test_each_fault_is_named_in_any_unit_of_cost(change, fault, scale):
    with pytest.raises(ProofError, match=fault):
        check(**change, scale=scale)
