"""Work that a worker does, one piece at a time, and whose result comes back to the thread that owns the yard."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from daemon.planning.job import Job, Solved
from daemon.ports import Worker
from daemon.yard import Yard

T = TypeVar("T")
Post = Callable[[Callable[[], None]], None]
"""Hands a call to the thread that owns the yard."""
Solve = Callable[[Job], Solved]


class InlineWorker:
    """Does the work at once, in the caller's thread. It serves a loop that nobody else waits for."""

    def run(self, work: Callable[[], T], deadline_s: float, done: Callable[[T | Exception], None]) -> None:
        result: T | Exception
        try:
            result = work()
        except Exception as error:
            result = error
        done(result)


class WorkerClient:
    def __init__(
        self, worker: Worker, post: Post, yard: Yard, steady: Callable[[], float], solve: Solve = Job.solved
    ) -> None:
        self._worker, self._post, self._yard, self._steady, self._solve = worker, post, yard, steady, solve
        self.busy = False

    def run(self, work: Callable[[], T], seconds: float, then: Callable[[T | Exception], None]) -> None:
        def done(result: T | Exception) -> None:
            self.busy = False
            then(result)

        self.busy = True
        self._worker.run(work, seconds + self._yard.policy.grace_s, lambda result: self._post(partial(done, result)))

    def solve(self, job: Job, then: Callable[[Job, float, Solved | Exception], None]) -> None:
        """`then` also gets the seconds that it took."""
        began, seconds = self._steady(), self._yard.policy.seconds_for(job.options)
        self.run(partial(self._solve, job), seconds, lambda result: then(job, self._steady() - began, result))
