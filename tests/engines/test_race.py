import threading
import time

import pytest

from pwlflow import InputError, generate
from pwlflow.engines.race import probe, race
from pwlflow.engines.residual import cost_scaling
from pwlflow.engines.simplex import optimise
from pwlflow.model.answer import Answer
from pwlflow.model.run import Run, start_run
from pwlflow.model.status import Status

STEP = 10**6
any_threads = pytest.mark.parametrize("threads", [1, 2])


class Runner:
    """Keeps its meter as a kernel does."""

    def __init__(self, steps, pause=0.0, forecast=0):
        self.steps, self.pause, self.forecast, self.done = steps, pause, forecast, 0

    def __call__(self, run):
        time.sleep(self.pause)
        meter = run.should_stop.meter if hasattr(run.should_stop, "meter") else [0, 0]
        while self.done < self.steps:
            self.done += 1
            meter[0] += STEP
            meter[1] = max(meter[0], self.forecast * STEP)
            run.should_stop(self.done)
        return Answer(Status.OPTIMAL, "runner", self.steps)


def fail(error):
    def method(run):
        raise error

    return method


@any_threads
def test_the_least_score_wins_however_late_it_ends(threads):
    methods = {"early": Runner(30), "late": Runner(23, pause=0.05)}
    assert race(methods, Run(threads=threads)).winner == "late"


@any_threads
def test_the_first_wins_with_up_to_a_quarter_more_work(threads):
    methods = {"first": Runner(30, pause=0.05), "second": Runner(24)}
    assert race(methods, Run(threads=threads)).winner == "first"


def test_on_one_thread_an_outsider_does_four_fifths_of_the_favourites_work():
    loser = Runner(10**6)
    race({"winner": Runner(125), "loser": loser}, Run(threads=1))
    assert 100 < loser.done < 120


def test_a_lane_that_forecasts_too_much_waits():
    loser = Runner(10**6, forecast=500)
    race({"loser": loser, "winner": Runner(100)}, Run(threads=1))
    assert loser.done == 1


@any_threads
def test_an_unsuitable_method_drops_out_but_a_fault_is_raised(threads):
    run, refuses = Run(threads=threads), fail(InputError("too wide"))
    assert race({"refuses": refuses, "runs": Runner(5)}, run).winner == "runs"
    with pytest.raises(InputError, match="too wide"):
        race({"one": refuses, "other": refuses}, run)
    with pytest.raises(ZeroDivisionError):
        race({"runs": Runner(10**9), "breaks": fail(ZeroDivisionError())}, run)


@any_threads
def test_the_time_limit_and_ctrl_c_leave_no_thread(threads):
    def interrupt(iterations):
        if iterations:
            raise KeyboardInterrupt

    before = threading.active_count()
    methods = {"one": Runner(10**9), "other": Runner(10**9)}
    assert race(methods, start_run(0.02, threads)).answer.status is Status.LIMIT
    with pytest.raises(KeyboardInterrupt):
        race(methods, start_run(threads=threads, progress=interrupt))
    assert threading.active_count() == before


def test_a_probe_commits_to_the_best_forecast():
    doomed = Runner(10**6, forecast=900)
    outcome = probe({"doomed": doomed, "fair": Runner(50, forecast=40)}, Run(), 10 * STEP)
    assert (outcome.winner, outcome.answer.iterations, doomed.done) == ("fair", 50, 11)


@pytest.mark.parametrize(("forecast", "winner"), [(50, "first"), (51, "second")])
def test_a_probe_favours_the_first_as_a_race_does(forecast, winner):
    methods = {"first": Runner(40, forecast=forecast), "second": Runner(40, forecast=40)}
    assert probe(methods, Run(), 10 * STEP).winner == winner


@pytest.mark.parametrize("method", [optimise, cost_scaling.solve])
def test_kernels_count_their_work_and_can_be_dropped(method):
    network = generate("netgen", 1, nodes=2048)._data
    for steps, winner in (1, "runner"), (10**4, "kernel"):
        methods = {"kernel": lambda run: method(network, run), "runner": Runner(steps)}
        assert race(methods, Run(threads=1)).winner == winner
