"""Previews, from the request to the confirmation. Only the thread that owns the yard may call this."""

from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from secrets import token_urlsafe
from time import monotonic
from typing import Literal, NamedTuple

import structlog
from typing_extensions import TypedDict

from daemon.desk.dry_run import DryRun, Effect, RawInput, Tried, warm_up
from daemon.inputs import Seconds, TruckEvent
from daemon.orders import Order, Roster
from daemon.planning.job import Job
from daemon.scheduler.workers import WorkerClient
from daemon.state import Revision
from daemon.state.orders import Rostered
from daemon.yard import Yard
from solver.options import DEFAULT_LIMIT_S
from solver.problem import Trip

log = structlog.get_logger()

HELD, HELD_S = 20, 600
"""So many previews wait for their confirmation, for so long."""
WAITING = 8
PATIENCE_S = 12.0
"""A preview may wait this long for a solve that is owed. After that, its trial makes a quick one of its own."""

Refusal = Literal["expired", "overtaken"]


class Preview(TypedDict):
    """Only one with an `id` can be confirmed. It has none if an input is rejected, or if there is an `error`."""

    id: str | None
    effect: Effect | None
    error: Literal["busy", "failed"] | None


class _Asked(NamedTuple):
    inputs: Sequence[RawInput]
    done: Callable[[Preview], None]
    at: float


class _Held(NamedTuple):
    inputs: Sequence[RawInput]
    version: int
    trips: tuple[Trip, ...]
    tried: Tried
    at: float


class Previews:
    def __init__(
        self,
        yard: Yard,
        worker: WorkerClient,
        first_seen: Callable[[str], Seconds | None],
        follow_up: Callable[[Job, Revision], None],
        steady: Callable[[], float] = monotonic,
    ) -> None:
        self._yard, self._worker, self._first_seen = yard, worker, first_seen
        self._follow_up, self._steady = follow_up, steady
        self._asked: deque[_Asked] = deque()
        self._held: dict[str, _Held] = {}

    def warm_up(self) -> None:
        """The first preview need not wait for its worker to start."""
        if not self._worker.busy:
            self._worker.run(warm_up, DEFAULT_LIMIT_S, lambda _: None)

    def ask(self, inputs: Sequence[RawInput], done: Callable[[Preview], None]) -> None:
        if len(self._asked) >= WAITING:
            done({"id": None, "effect": None, "error": "busy"})
        else:
            self._asked.append(_Asked(inputs, done, self._steady()))

    def step(self) -> None:
        """Start the next trial, if it is due."""
        yard = self._yard
        if not self._asked or self._worker.busy:
            return
        if not self._should_wait() or self._steady() > self._asked[0].at + PATIENCE_S:
            asked = self._asked.popleft()
            then = partial(self._tried, asked, yard.version, yard.state.revision.plan.trips)
            self._worker.run(self._trial(asked.inputs).run, DEFAULT_LIMIT_S, then)

    def _should_wait(self) -> bool:
        """Under `queue` a solve takes seconds, most of them to size crews. So only a first plan is waited for."""
        state = self._yard.state
        return bool(state.marks.pending) and (self._yard.site.dispatch == "roster" or not state.revision.plan.trips)

    def confirm(self, name: str, receive: Callable[[Sequence[RawInput]], None]) -> Refusal | None:
        """Has the inputs received, unless they would no longer do what was shown.

        Under `roster`, the re-plan for orders and truck events is the very one that was shown.
        """
        yard, held = self._yard, self._held.pop(name, None)
        if not held or self._steady() > held.at + HELD_S:
            return "expired"
        if self._is_overtaken(held):
            return "overtaken"
        is_settled, old = not yard.state.marks.pending, yard.state.revision
        self._receive(held.inputs, receive)
        if held.tried.plan and is_settled and all(map(_is_of_the_day, held.inputs)):
            with yard.whole():
                yard.adopt(job := yard.job(), held.tried.plan, 0)
            self._follow_up(job, old)
        return None

    def _receive(self, inputs: Sequence[RawInput], receive: Callable[[Sequence[RawInput]], None]) -> None:
        """A crew takes a roster for each fleet group. They are confirmed as one, so they are undone as one."""
        state, rosters = self._yard.state, dict[str, Rostered | None]()
        if not all(isinstance(getattr(given.read().body, "command", None), Roster) for given in inputs):
            receive(inputs)
            return
        for given in inputs:
            before = state.last_order
            receive([given])
            if (last := state.last_order) and last is not before:
                rosters = last.rosters | rosters
                self._yard.notes.undo_with_the_last_order(rosters)

    def _is_overtaken(self, held: _Held) -> bool:
        """Under `queue` the forecast changes with every truck event, which is no reason to ask again."""
        yard, tried = self._yard, held.tried
        is_same_plan = yard.site.dispatch == "queue" or yard.state.revision.plan.trips == held.trips
        if yard.version != held.version or not is_same_plan:
            return True
        if tried.first_loading <= yard.now() or not yard.past().by_id.keys().isdisjoint(tried.moved):
            return True
        receipts, causes = self._trial(held.inputs).taken()
        shown = [one["status"] for one in tried.effect["receipts"]]
        return causes != tried.effect["causes"] or [one["status"] for one in receipts] != shown

    def _trial(self, inputs: Sequence[RawInput]) -> DryRun:
        yard, seen = self._yard, dict[str, Seconds]()
        for given in inputs:
            with suppress(Exception):  # The trial gives the receipt that says why.
                digest = given.read().digest
                if (first := yard.journal.first_seen.get(digest) or self._first_seen(digest)) is not None:
                    seen[digest] = first
        return DryRun(yard.configured, yard.policy, yard.copy_of_state(), dict(yard.faults), yard.clock(), seen, inputs)

    def _tried(self, asked: _Asked, version: int, trips: tuple[Trip, ...], result: Tried | Exception) -> None:
        if isinstance(result, Exception):
            log.warning("preview failed", error=str(result), detail="".join(getattr(result, "__notes__", ())))
            asked.done({"id": None, "effect": None, "error": "failed"})
            return
        name = None
        if all(receipt["status"] != "rejected" for receipt in result.effect["receipts"]):
            name = token_urlsafe(12)
            self._held[name] = _Held(asked.inputs, version, trips, result, self._steady())
            self._held = dict(list(self._held.items())[-HELD:])
        asked.done({"id": name, "effect": result.effect, "error": None})


def _is_of_the_day(given: RawInput) -> bool:
    """A sheet may bring a whole day, which deserves the solver's full time."""
    return isinstance(given.read().body, Order | TruckEvent)
