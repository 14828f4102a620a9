"""Runs engines against each other, and keeps the answer of the one that needs the least work.

Kernels count their work, and forecast its total from their progress. A lane's score is the highest
forecast that it ever made, which only grows and depends on nothing but its own method. The lowest
final score wins, so the clock and the threads decide only how much of the losers' work is done.
The lanes with the lowest scores so far run, as many as there are threads, and a lane is dropped
once its score passes that of one that has finished.

The first lane is the favourite, and the others' work counts for more. That shortens the many races
that it wins, at the price of its winning some in which it is a little slower.
"""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pwlflow.model.answer import Answer
from pwlflow.model.errors import InputError
from pwlflow.model.run import Run
from pwlflow.model.status import Status

Method = Callable[[Run], Answer]

_FORECAST, _ALLOWANCE = 1, 2  # words of `Meter` in kernels/common/poll.hpp
_UNLIMITED = 2**62
_LEAST_TURN = 2**22  # of score: about a millisecond, so that changing turns costs little
_FAVOURITE_WEIGHT, _OUTSIDER_WEIGHT = 4, 5  # of a unit of work in a score
POLL_SECONDS = 0.05


class Outcome(NamedTuple):
    winner: str
    answer: Answer


def race(methods: Mapping[str, Method], run: Run) -> Outcome:
    """A tie goes to the first. A method that cannot take the network merely drops out."""
    return _Race(methods, run).result()


def probe(methods: Mapping[str, Method], run: Run, work: int) -> Outcome:
    """Holds one method in memory at a time. Each gets `work`, and the best forecast starts anew."""
    scores: dict[str, int] = {}
    for name, weight in _weights(methods).items():
        trial = _Race({name: methods[name]}, run, give_up_at=work)
        try:
            return trial.result()
        except _DroppedError:
            scores[name] = trial.lanes[0].forecast * weight
        except InputError:
            scores[name] = _UNLIMITED
    best = min(scores, key=scores.__getitem__)
    return Outcome(best, methods[best](run))


def _weights(methods: Mapping[str, Method]) -> dict[str, int]:
    favourite = next(iter(methods))
    return dict.fromkeys(methods, _OUTSIDER_WEIGHT) | {favourite: _FAVOURITE_WEIGHT}


class _DroppedError(Exception):
    """Unwinds a lane that can no longer win, without the cost of collecting its flow."""


class _Lane:
    """The `should_stop` of one method's kernels, which keep its `meter`."""

    def __init__(
        self, name: str, method: Method, weight: int, wait_for_turn: Callable[["_Lane"], None]
    ):
        self.name, self.method, self.weight = name, method, weight
        self.wait_for_turn = wait_for_turn
        self.meter = np.zeros(3, np.int64)
        self.iterations = 0
        self.has_turn = self.has_ended = False
        self.answer: Answer | None = None
        self.error: BaseException | None = None

    @property
    def forecast(self) -> int:
        return int(self.meter[_FORECAST])

    @property
    def score(self) -> int:
        return self.forecast * self.weight

    def __call__(self, iterations: int) -> bool:
        self.iterations = iterations or self.iterations
        self.wait_for_turn(self)
        return False


@dataclass(frozen=True)
class ThreadRun(Run):
    """For work in another thread, which is stopped by the one that watches the clock."""

    should_stop: Callable[[int], bool] = field(kw_only=True)  # type: ignore[assignment]


class _Race:
    def __init__(self, methods: Mapping[str, Method], run: Run, give_up_at: int = _UNLIMITED):
        self.lanes = [
            _Lane(name, methods[name], weight, self._wait_for_turn)
            for name, weight in _weights(methods).items()
        ]
        self._run = run
        self._give_up_at = give_up_at
        self._score_to_beat = _UNLIMITED
        lock = threading.Lock()
        self._turns_changed, self._lane_ended = threading.Condition(lock), threading.Condition(lock)

    def result(self) -> Outcome:
        if not self._run_lanes():
            leader = self._leader()
            return Outcome(leader.name, Answer(Status.LIMIT, leader.name, leader.iterations))
        errors = [lane.error for lane in self.lanes if lane.error is not None]
        for error in errors:
            if not isinstance(error, InputError | _DroppedError):
                raise error
        finished = [lane for lane in self.lanes if lane.answer is not None]
        if not finished:
            raise errors[0]
        winner = min(finished, key=lambda lane: lane.score)
        assert winner.answer is not None
        return Outcome(winner.name, winner.answer)

    def _run_lanes(self) -> bool:
        """Returns whether they ended in time. This thread alone hears Ctrl-C and tells progress."""
        threads = []
        try:
            if self._run.should_stop(0):
                return False
            for lane in self.lanes:
                thread = threading.Thread(target=self._work, args=[lane], daemon=True)
                thread.start()
                threads.append(thread)
            while not self._have_all_ended(min(POLL_SECONDS, self._run.seconds_left)):
                if self._run.should_stop(self._leader().iterations):
                    return False
            return True
        finally:
            with self._turns_changed:
                self._score_to_beat = -1
                self._share_turns()
            for thread in threads:
                thread.join()

    def _have_all_ended(self, seconds: float) -> bool:
        with self._lane_ended:
            return self._lane_ended.wait_for(lambda: all(x.has_ended for x in self.lanes), seconds)

    def _leader(self) -> _Lane:
        return min(self.lanes, key=lambda lane: (lane.error is not None, lane.score))

    def _work(self, lane: _Lane) -> None:
        threads = max(1, self._run.threads - len(self.lanes) + 1)
        try:
            self._wait_for_turn(lane)
            lane.answer = lane.method(ThreadRun(threads=threads, should_stop=lane))
        except _DroppedError:
            lane.error = _DroppedError()  # without the frames, which hold the method's memory
        except BaseException as error:
            lane.error = error
        with self._turns_changed:
            lane.has_ended, lane.has_turn = True, False
            if lane.answer is not None:
                self._score_to_beat = min(self._score_to_beat, lane.score)
            elif not isinstance(lane.error, InputError | _DroppedError):
                self._score_to_beat = -1
            self._share_turns()
            self._lane_ended.notify()

    def _wait_for_turn(self, lane: _Lane) -> None:
        with self._turns_changed:
            if lane.forecast > lane.meter[_ALLOWANCE]:
                lane.has_turn = False
            self._share_turns()
            self._turns_changed.wait_for(lambda: lane.has_turn or self._is_beaten(lane))
            if self._is_beaten(lane):
                raise _DroppedError

    def _is_beaten(self, lane: _Lane) -> bool:
        return lane.score > self._score_to_beat or lane.meter[0] > self._give_up_at

    def _share_turns(self) -> None:
        """Free threads go to the lowest scores, each until it is well past the next that waits."""
        running = [lane for lane in self.lanes if lane.has_turn]
        waiting = [lane for lane in self.lanes if not (lane.has_turn or lane.has_ended)]
        waiting.sort(key=lambda lane: lane.score)
        while waiting and len(running) < self._run.threads:
            running.append(waiting.pop(0))
        turn = waiting[0].score * 33 // 32 + _LEAST_TURN if waiting else _UNLIMITED
        most = min(turn, self._score_to_beat)
        for lane in running:
            lane.has_turn = True
            lane.meter[_ALLOWANCE] = min(most // lane.weight, self._give_up_at)
        self._turns_changed.notify_all()
