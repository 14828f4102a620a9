"""What only a process of its own can show: signals, pipes, terminals and imports."""

import os
import pty
import select
import signal
import subprocess
import sys

import pytest
from command_line import COMMAND, EXAMPLE, run, run_process

# The command, with a solve that never looks at the clock nor at signals.
STUCK = """
import sys, time
import pwlflow.cli.solve_job
from pwlflow.cli import main

def stuck(*_, progress, **__):
    progress(1234)
    print("solving", flush=True)
    time.sleep(600)

pwlflow.cli.solve_job.solve = stuck
sys.exit(main())
"""


def start_stuck(*flags, stderr=subprocess.PIPE):
    process = subprocess.Popen(
        [sys.executable, "-c", STUCK, "solve", "plan.pwl", *flags],
        stdout=subprocess.PIPE,
        stderr=stderr,
        env=os.environ | {"TERM": "xterm"},
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert process.stdout.readline() == "solving\n"
    return process


def test_a_tiny_solve_from_standard_input_loads_nothing_heavy():
    environment = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    ran = run_process("solve", "-", input=EXAMPLE, env=environment)
    assert (ran.code, ran.fields["objective"]) == (0, "72")
    loaded = {line.rpartition("|")[2].strip().partition(".")[0] for line in ran.err.splitlines()}
    assert "numpy" in loaded
    assert not loaded & {"scipy", "rich", "pydantic", "highspy", "matplotlib", "multiprocessing"}


@pytest.mark.parametrize(("signum", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_a_signal_stops_even_a_stuck_solve_and_leaves_no_file(signum, code):
    before = os.listdir()
    process = start_stuck("-o", "out.sol")
    process.send_signal(signum)
    out, err = process.communicate(timeout=60)
    assert (process.returncode, out) == (code, "")
    assert "Traceback" not in err
    assert os.listdir() == before


def test_a_stuck_solve_shows_progress_on_a_terminal_and_ends_at_the_time_limit():
    screen, terminal = pty.openpty()
    process = start_stuck("--time-limit", "0.5", "--json", stderr=terminal)
    out, _ = process.communicate(timeout=60)
    assert select.select([screen], [], [], 0)[0]
    assert "solving plan.pwl, 1,234 iterations" in os.read(screen, 9999).decode()
    assert process.returncode == 5
    assert '"status": "limit", "objective": null' in out
    os.close(screen)
    os.close(terminal)


def test_a_time_limit_is_never_presented_as_an_optimum():
    run("generate", "netgen", "--nodes", 4000, "-o", "big.min")
    ran = run("solve", "big.min", "--time-limit", 0, "--json")
    assert (ran.code, ran.record["status"], ran.record["verified"]) == (5, "limit", False)


def test_a_closed_pipe_ends_the_command_quietly():
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*COMMAND, "solve", "plan.pwl"], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")
