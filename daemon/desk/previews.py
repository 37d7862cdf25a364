"""Previews, from the request to the confirmation. Only the thread that owns the yard may call this."""

from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from secrets import token_urlsafe
from time import monotonic
from typing import Literal, NamedTuple

import structlog
from typing_extensions import TypedDict

from daemon.desk.trial import Effect, Parcel, Trial, Tried, warm_up
from daemon.inputs import Seconds, TruckEvent
from daemon.orders import Order, Roster
from daemon.planning.job import Job
from daemon.scheduler.errands import Errands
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
    parcels: Sequence[Parcel]
    done: Callable[[Preview], None]
    at: float


class _Held(NamedTuple):
    parcels: Sequence[Parcel]
    version: int
    trips: tuple[Trip, ...]
    tried: Tried
    at: float


class Previews:
    def __init__(
        self,
        yard: Yard,
        errands: Errands,
        first_seen: Callable[[str], Seconds | None],
        follow_up: Callable[[Job, Revision], None],
        steady: Callable[[], float] = monotonic,
    ) -> None:
        self._yard, self._errands, self._first_seen = yard, errands, first_seen
        self._follow_up, self._steady = follow_up, steady
        self._asked: deque[_Asked] = deque()
        self._held: dict[str, _Held] = {}

    def warm_up(self) -> None:
        """The first preview need not wait for its worker to start."""
        if not self._errands.busy:
            self._errands.run(warm_up, DEFAULT_LIMIT_S, lambda _: None)

    def ask(self, parcels: Sequence[Parcel], done: Callable[[Preview], None]) -> None:
        if len(self._asked) >= WAITING:
            done({"id": None, "effect": None, "error": "busy"})
        else:
            self._asked.append(_Asked(parcels, done, self._steady()))

    def step(self) -> None:
        """Start the next trial, if it is due."""
        yard = self._yard
        if not self._asked or self._errands.busy:
            return
        if not self._should_wait() or self._steady() > self._asked[0].at + PATIENCE_S:
            asked = self._asked.popleft()
            then = partial(self._tried, asked, yard.version, yard.state.revision.plan.trips)
            self._errands.run(self._trial(asked.parcels).run, DEFAULT_LIMIT_S, then)

    def _should_wait(self) -> bool:
        """Under `queue` a solve takes seconds, most of them to size crews. So only a first plan is waited for."""
        state = self._yard.state
        return bool(state.marks.pending) and (self._yard.site.dispatch == "roster" or not state.revision.plan.trips)

    def confirm(self, name: str, receive: Callable[[Sequence[Parcel]], None]) -> Refusal | None:
        """Has the inputs received, unless they would no longer do what was shown.

        Under `roster`, the re-plan for orders and truck events is the very one that was shown.
        """
        yard, held = self._yard, self._held.pop(name, None)
        if not held or self._steady() > held.at + HELD_S:
            return "expired"
        if self._is_overtaken(held):
            return "overtaken"
        is_settled, old = not yard.state.marks.pending, yard.state.revision
        self._receive(held.parcels, receive)
        if held.tried.plan and is_settled and all(map(_is_of_the_day, held.parcels)):
            yard.adopt(job := yard.job(), held.tried.plan, 0)
            self._follow_up(job, old)
        return None

    def _receive(self, parcels: Sequence[Parcel], receive: Callable[[Sequence[Parcel]], None]) -> None:
        """A crew takes a roster for each fleet group. They are confirmed as one, so they are undone as one."""
        state, rosters = self._yard.state, dict[str, Rostered | None]()
        if not all(isinstance(getattr(parcel.read().body, "command", None), Roster) for parcel in parcels):
            receive(parcels)
            return
        for parcel in parcels:
            before = state.last_order
            receive([parcel])
            if (last := state.last_order) and last is not before:
                rosters = last.rosters | rosters
                state.last_order = replace(last, rosters=rosters)

    def _is_overtaken(self, held: _Held) -> bool:
        """Under `queue` the forecast changes with every truck event, which is no reason to ask again."""
        yard, tried = self._yard, held.tried
        is_same_plan = yard.site.dispatch == "queue" or yard.state.revision.plan.trips == held.trips
        if yard.version != held.version or not is_same_plan:
            return True
        if tried.first_loading <= yard.now() or not yard.past().by_id.keys().isdisjoint(tried.moved):
            return True
        receipts, causes = self._trial(held.parcels).taken()
        shown = [one["status"] for one in tried.effect["receipts"]]
        return causes != tried.effect["causes"] or [one["status"] for one in receipts] != shown

    def _trial(self, parcels: Sequence[Parcel]) -> Trial:
        yard, seen = self._yard, dict[str, Seconds]()
        for parcel in parcels:
            with suppress(Exception):  # The trial gives the receipt that says why.
                digest = parcel.read().digest
                if (first := yard.journal.first_seen.get(digest) or self._first_seen(digest)) is not None:
                    seen[digest] = first
        return Trial(yard.configured, yard.policy, yard.state.copy(), dict(yard.faults), yard.clock(), seen, parcels)

    def _tried(self, asked: _Asked, version: int, trips: tuple[Trip, ...], result: Tried | Exception) -> None:
        if isinstance(result, Exception):
            log.warning("preview failed", error=str(result), detail="".join(getattr(result, "__notes__", ())))
            asked.done({"id": None, "effect": None, "error": "failed"})
            return
        name = None
        if all(receipt["status"] != "rejected" for receipt in result.effect["receipts"]):
            name = token_urlsafe(12)
            self._held[name] = _Held(asked.parcels, version, trips, result, self._steady())
            self._held = dict(list(self._held.items())[-HELD:])
        asked.done({"id": name, "effect": result.effect, "error": None})


def _is_of_the_day(parcel: Parcel) -> bool:
    """A sheet may bring a whole day, which deserves the solver's full time."""
    return isinstance(parcel.read().body, Order | TruckEvent)
