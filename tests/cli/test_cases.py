"""Small files in the shape of faults that flow solvers are known for."""

from fractions import Fraction
from pathlib import Path

import pytest
from command_line import run

CASES = Path(__file__).parent / "cases"
OPTIMA = {
    "beyond-64-bits.min": "11529215046068469760",
    "crew.asn": "7",
    "cut.max": "7",
    "decimal-comma.min": "7.5",
    "decimal-costs.min": "1.5",
    "decimal-supplies.min": "1.6",
    "forbidden-pairs.min": "9",
    "forced-flow.pwl": "26",
    "from-zero.min": "23",
    "islands.min": "22",
    "minus-one-capacity.min": "35",
    "negative-cycle.min": "-11",
    "negative-decimals.min": "-6.6",
    "no-arcs.min": "0",
    "thesis-example.pwl": "72",
    "tiers.pwl": "23",
    "two-way.pwl": "17",
    "utf16.min": "23",
    "windows.min": "23",
}
NO_OPTIMUM = {
    "bottleneck.min": (3, "node 4 needs 6, but its 1 incoming arc carries at most 4"),
    "cycle-but-infeasible.min": (3, "at most 1"),
    "endless-cycle.min": (4, "costs -1"),
    "unbalanced.min": (3, "total supply is 7, but total demand is 4"),
}
REFUSED = {
    "falling-slope.pwl": ("line 5", "convex"),
    "huge-header.min": ("line 2", "limit"),
    "not-a-number.min": ("line 5", "nan"),
    "truncated.min": ("line 2", "declares 4 arcs"),
    "unknown-node.min": ("line 5", "8"),
}


@pytest.mark.parametrize(("name", "optimum"), OPTIMA.items())
def test_the_optimum_is_exact_and_its_file_verifies(name, optimum):
    ran = run("solve", CASES / name, "--json", "-o", "out.sol")
    assert (ran.code, ran.record["objective"]) == (0, Fraction(optimum))
    assert ran.record["verified"] is ran.record["exact"] is True
    assert Path("out.sol").read_text().startswith(f"s {optimum}\n")
    verified = run("verify", CASES / name, "out.sol")
    assert (verified.code, verified.fields["objective"]) == (0, optimum)
    assert "its prices prove it" in verified.fields["proof"]


@pytest.mark.parametrize("name", [*OPTIMA, *NO_OPTIMUM])
def test_all_engines_agree(name):
    ran = run("crosscheck", CASES / name, "--json")
    assert (ran.code, ran.record["verdict"]) == (0, "agree")


@pytest.mark.parametrize("name", NO_OPTIMUM)
def test_a_missing_optimum_is_explained(name):
    code, reason = NO_OPTIMUM[name]
    ran = run("solve", CASES / name, "--json", "-o", "out.sol")
    assert (ran.code, ran.record["objective"], ran.record["verified"]) == (code, None, True)
    assert reason in ran.record["message"]
    assert not any(line.startswith("s") for line in Path("out.sol").read_text().splitlines())


@pytest.mark.parametrize("name", REFUSED)
def test_bad_input_gets_one_message_with_file_line_and_cause(name):
    ran = run("solve", CASES / name, "--json", "-o", "out.sol")
    assert (ran.code, ran.out, ran.err.count("\n")) == (2, "", 1)
    assert all(part in ran.err for part in (name, *REFUSED[name]))
    assert not Path("out.sol").exists()
