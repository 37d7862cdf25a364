"""Taking one input into the state. It is taken whole, or refused and leaves no trace."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from daemon.inputs import Body, CallUpdate, Forecast, QuotaRelease, Refused, ResetTimes, Schedule, TruckEvent
from daemon.intake import causes, limits
from daemon.intake.calls import calls_in_force, in_force, keys_named, take_forecast, take_updates
from daemon.intake.events import take_event
from daemon.intake.outcome import Outcome
from daemon.intake.quotas import with_release
from daemon.intake.rekeying import rekey
from daemon.intake.visits import known_visits, visit_meant
from daemon.precedence import Rank
from daemon.state import KnownCall, Remark, State, standing_slots, stored_key
from daemon.state.past import Logbook
from daemon.state.wording import shown
from solver.problem import Minute, Site

SCHEDULE_DAYS = 60
"""How long a schedule waits for its forecast."""


def matters_until(body: Body, now: Minute) -> Minute:
    """The last minute of which an input speaks."""
    match body:
        case Forecast():
            return body.call.cutoff
        case QuotaRelease():
            return body.slots[-1].end
        case TruckEvent():
            return body.at
        case ResetTimes():
            return now
    return now + SCHEDULE_DAYS * 1440


def _containers(calls: dict[str, KnownCall]) -> int:
    return sum(len(known.call.containers) for known in calls.values())


class Intake:
    def __init__(self, state: State, site: Site, now: Minute, logbook: Logbook | None = None) -> None:
        self._state, self._site, self._load = state, site, limits.Load(len(site.fleet))
        rekey(state)
        self._logbook = logbook or Logbook(state, site)
        self.weigh(site.terminals, now)

    def weigh(self, terminals: Iterable[str], now: Minute) -> None:
        for terminal in terminals:
            slots = standing_slots(self._state.slots.get(terminal, ()))
            self._load.measure(terminal, calls_in_force(self._state, terminal), slots, now)

    def take(self, body: Body, rank: Rank) -> Outcome:
        now = int(rank.now // 60)
        match body:
            case Forecast():
                self._within_reach("cutoff", body.call.cutoff, now)
                with self._within_limits({body.call.key.terminal}, now):
                    return self._forecast(body, rank)
            case QuotaRelease():
                self._within_reach("slots", body.slots[-1].end, now)
                with self._within_limits({body.terminal}, now):
                    return self._release(body, rank)
            case Schedule():
                for update in body.updates:
                    self._within_reach("cutOffDateTime", max(update.opens or 0, update.cutoff or 0), now)
                with self._within_limits({update.terminal for update in body.updates}, now):
                    return self._schedule(body, rank)
            case ResetTimes():
                return self._reset_times(body, now)
        self._within_reach("expected_return_at", body.expected_return_at or 0, now)
        return take_event(self._state, self._site, self._logbook, body, rank, self._state.marks.minute_at(rank.now))

    def _within_reach(self, name: str, minute: Minute, now: Minute) -> None:
        if minute > now + limits.DAYS_AHEAD * 1440:
            raise Refused(f"{name}: {shown(self._site, minute)} is more than {limits.DAYS_AHEAD} days ahead")

    @contextmanager
    def _within_limits(self, terminals: set[str], now: Minute) -> Iterator[None]:
        state, before = self._state, self._load.totals
        saved = state.calls.copy(), state.slots.copy(), state.scheduled.copy()
        try:
            yield
            self.weigh(terminals, now)
            self._load.hold(before)
            if len(state.calls) > max(len(saved[0]), 20 * limits.CALLS):
                raise Refused(f"the yard already keeps {len(saved[0]):,} vessel calls, past ones included")
            if _containers(state.calls) > max(_containers(saved[0]), limits.CONTAINERS):
                raise Refused(f"containers: the yard would keep more than {limits.CONTAINERS:,} numbers")
        except Exception:
            state.calls, state.slots, state.scheduled = saved
            self.weigh(terminals, now)
            raise

    def _forecast(self, forecast: Forecast, rank: Rank) -> Outcome:
        state, key = self._state, stored_key(forecast.call.key)
        old = in_force(state, key) if key in state.calls else None
        outcome = Outcome(take_forecast(state, forecast.call, rank))
        new, told = in_force(state, key), forecast.call
        outcome.causes += causes.of_call(self._site, old, new)
        if outcome.stands and new.boxes != told.boxes:
            outcome.warnings.append("a carrier's schedule has cancelled this call")
        elif outcome.stands and (new.opens, new.cutoff) != (told.opens, told.cutoff):
            window = f"{shown(self._site, new.opens)} to {shown(self._site, new.cutoff)}"
            outcome.warnings.append(f"a carrier's schedule sets the window: {window}")
        outcome.warnings += self._several_visits(key)
        if not (old or told.boxes):
            outcome.warnings.append("no such vessel call is known, so none is cancelled")
        if new.boxes and new.cutoff * 60 <= rank.now:
            outcome.warnings.append("cutoff: it has passed")
        return outcome

    def _release(self, release: QuotaRelease, rank: Rank) -> Outcome:
        old = self._state.slots.get(release.terminal, ())
        new, stands = with_release(old, release.slots, rank)
        if len(new) > max(len(old), limits.SLOTS_A_TERMINAL):
            raise Refused(f"slots: the terminal would have {len(new):,}; the limit is {limits.SLOTS_A_TERMINAL:,}")
        self._state.slots[release.terminal] = new
        changed = list(causes.of_slots(self._site, standing_slots(old), standing_slots(new)))
        return Outcome(stands or bool(changed), changed)

    def _schedule(self, schedule: Schedule, rank: Rank) -> Outcome:
        state, unclear, changed = self._state, set[CallUpdate](), set[str]()
        outcome = Outcome(not schedule.updates, warnings=list(schedule.warnings), unused=list(schedule.unused))
        by_key: dict[str, list[CallUpdate]] = {}
        for update in schedule.updates:
            for key in keys_named(update):
                by_key.setdefault(key, []).append(update)
        for key, updates in by_key.items():
            old = in_force(state, key) if key in state.calls else None
            stands, left = take_updates(state, key, updates, rank)
            outcome.stands |= stands
            unclear.update(left)
            if old:
                outcome.warnings += self._several_visits(key)
            if old and (found := list(causes.of_call(self._site, old, in_force(state, key)))):
                outcome.causes += found
                changed.add(key)
        if len(state.scheduled) > limits.SCHEDULED:
            raise Refused(f"the yard would keep more than {limits.SCHEDULED:,} times from schedules")
        for update in schedule.updates:
            self._account_for(update, update in unclear, changed, outcome)
        return outcome

    def _account_for(self, update: CallUpdate, is_unclear: bool, changed: set[str], outcome: Outcome) -> None:
        name, keys = f"{update.vessels[0]} {update.voyages[0]} at {update.terminal}", keys_named(update)
        calls = [self._state.calls[key].call.key for key in keys if key in self._state.calls]
        if is_unclear:
            outcome.unused.append(f"{name}: it calls more than once, and no reference or time says which call this is")
        elif not (changed.intersection(keys) or update.opens or update.cutoff or update.cancelled):
            outcome.unused.append(f"{name}: no opening, cut-off or cancellation")
        elif not calls:
            outcome.unused.append(f"{name}: no forecast yet; it applies when one comes")
        else:
            outcome.matched += [f"{call.vessel} {call.voyage} at {call.terminal}" for call in calls]

    def _several_visits(self, key: str) -> Iterator[str]:
        call, visits = self._state.calls[key].call, known_visits(self._state, key)
        if len(visits) > 1:
            meant = visits[visit_meant(visits, call.cutoff)]
            which = f"that of {shown(self._site, meant.at)}" if meant.at else "one without a time"
            omitted = sum(bool(visit.cancelled) for visit in visits.values())
            calls = f"{len(visits)} calls at {call.key.terminal}" + f", {omitted} of them omitted" * bool(omitted)
            yield f"{call.key.vessel} {call.key.voyage} has {calls}; the forecast is taken to be for {which}"

    def _reset_times(self, order: ResetTimes, now: Minute) -> Outcome:
        for terminal in [order.terminal] if order.terminal else self._site.terminals:
            self._state.experience.pop(terminal, None)
            self._state.learning_since[terminal] = now + 1
        return Outcome(True, [Remark("times_reset")])
