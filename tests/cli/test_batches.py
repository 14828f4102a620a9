import os
from pathlib import Path

import pytest
from command_line import EXAMPLE, run


def test_one_bad_file_loses_nothing_else():
    Path("loose.pwl").write_text(EXAMPLE.replace("3 4", "3 9", 1))
    files = ["plan.pwl", "missing.min", "short.min", "loose.pwl"]
    ran = run("solve", *files, "--jobs", 2, "--json", "--lenient", "-o", "out/")
    statuses = {record["file"]: record["status"] for record in ran.records}
    assert [statuses[file] for file in files] == ["optimal", "error", "infeasible", "optimal"]
    assert ran.code == 2
    assert "error: missing.min: cannot read it" in ran.err
    assert "warning: loose.pwl" in ran.err
    assert sorted(os.listdir("out")) == ["loose.sol", "plan.sol", "short.sol"]
    assert run("verify", "plan.pwl", "out/plan.sol").code == 0


def test_the_final_table_keeps_the_order_of_the_files():
    ran = run("solve", "short.min", "pipes.max", "plan.pwl")
    rows = [line.split()[:3] for line in ran.out.splitlines()]
    assert rows[2:4] == [["pipes.max", "optimal", "7"], ["plan.pwl", "optimal", "72"]]
    assert ran.out.endswith("3 files: 2 optimal, 1 infeasible\n")
    assert ran.code == 3


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("-o out.sol", "names a folder"),
        ("other/plan.min -o out/", "the same solution file"),
        ("--paths out.txt", "for one file"),
    ],
)
def test_outputs_that_would_collide_are_refused(flags, cause):
    ran = run("solve", "plan.pwl", "short.min", *flags.split())
    assert ran.code == 2
    assert cause in ran.err


def test_crosscheck_takes_a_batch():
    ran = run(
        "crosscheck", "plan.pwl", "short.min", "no.min", "--engines", "simplex,kilter", "--json"
    )
    verdicts = {record["file"]: record["verdict"] for record in ran.records}
    assert verdicts == {"plan.pwl": "agree", "short.min": "agree", "no.min": "error"}
    assert ran.code == 2


def test_a_malformed_scheduler_address_is_bad_input():
    ran = run("solve", "plan.pwl", "--scheduler", "tcp://127.0.0.1:port")
    assert ran.code == 2
    assert "cannot reach a Dask scheduler" in ran.err
