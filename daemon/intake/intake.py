"""Taking one input into the state. It is taken whole, or refused and leaves no trace."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, time

from daemon.inputs import (
    Body,
    CallUpdate,
    Fact,
    FenceEvent,
    Forecast,
    Fuel,
    QuotaRelease,
    Refused,
    Schedule,
    Tracking,
    TruckEvent,
)
from daemon.intake import causes, limits
from daemon.intake.calls import as_scheduled, in_force, keys_named, take_forecast, take_updates
from daemon.intake.crossings import take_crossing, take_event_on_track
from daemon.intake.events import take_event
from daemon.intake.lots import cancellations, doubts, lots_of, vessel_call
from daemon.intake.outcome import Outcome
from daemon.intake.quotas import with_release
from daemon.intake.tracking import take_tracking
from daemon.intake.visits import known_visits, visit_meant
from daemon.orders import Order, Roster
from daemon.precedence import Rank
from daemon.state import KnownCall, standing_slots, stored_key
from daemon.state.logbook import Logbook
from daemon.state.mutable import State
from daemon.state.wording import call_facts, call_name, shown, worded
from solver.calendar import minute_of
from solver.problem import Call, CallKey, Minute, Site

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
        case FenceEvent():
            return min(now, int(body.at // 60))
        case Order(Roster(day)):
            return max(now, minute_of(datetime.combine(day, time.max, UTC)))
        case Order() | Fuel():
            return now
    return now + SCHEDULE_DAYS * 1440


def _containers(calls: dict[str, KnownCall]) -> int:
    return sum(len(known.call.containers) for known in calls.values())


class Intake:
    def __init__(self, state: State, site: Site, logbook: Logbook | None = None) -> None:
        self._state, self._site, self._logbook = state, site, logbook or Logbook(state, site)
        self._load, self._unweighed = limits.Workload(len(site.fleet)), set(site.terminals)

    def weigh(self, terminals: Iterable[str], now: Minute) -> None:
        """With them, those that have not been weighed yet."""
        for terminal in self._unweighed.union(terminals):
            slots = standing_slots(self._state.slots.get(terminal, ()))
            keys = (key for key, known in self._state.calls.items() if known.call.key.terminal == terminal)
            self._load.measure(terminal, (as_scheduled(self._state, key) for key in keys), slots, now)
        self._unweighed.clear()

    def take(self, body: Fact, rank: Rank) -> Outcome:
        """Raises Refused."""
        with self._state.atomically():
            outcome = self._take(body, rank)
        if outcome.set_aside:
            raise outcome.set_aside
        return outcome

    def _take(self, body: Fact, rank: Rank) -> Outcome:
        now = int(rank.now // 60)
        match body:
            case Forecast():
                self.within_reach("cutoff", body.call.cutoff, now)
                with self.within_limits({body.call.key.terminal}, now):
                    return self._forecast(body, rank)
            case QuotaRelease():
                self.within_reach("slots", body.slots[-1].end, now)
                with self.within_limits({body.terminal}, now):
                    return self._release(body, rank)
            case Schedule():
                for update in body.updates:
                    self.within_reach("cutOffDateTime", max(update.opens or 0, update.cutoff or 0), now)
                with self.within_limits({update.terminal for update in body.updates}, now):
                    return self._schedule(body, rank)
            case Tracking():
                return take_tracking(self._state, self._site, body, rank)
            case FenceEvent():
                return take_crossing(
                    self._state, self._site, self._logbook, body, self._state.marks.minute_at(rank.now)
                )
        self.within_reach("expected_return_at", body.expected_return_at or 0, now)
        take = take_event_on_track if body.truck in self._state.tracks else take_event
        return take(self._state, self._site, self._logbook, body, rank, self._state.marks.minute_at(rank.now))

    def within_reach(self, name: str, minute: Minute, now: Minute) -> None:
        if minute > now + limits.DAYS_AHEAD * 1440:
            raise Refused(worded("too_far_ahead", field=name, time=shown(self._site, minute), days=limits.DAYS_AHEAD))

    @contextmanager
    def within_limits(self, terminals: set[str], now: Minute) -> Iterator[None]:
        self.weigh((), now)
        state, before = self._state, self._load.totals
        calls, containers = len(state.calls), _containers(state.calls)
        try:
            with state.atomically():
                yield
                self.weigh(terminals, now)
                self._load.hold(before)
                if len(state.calls) > max(calls, 20 * limits.CALLS):
                    raise Refused(worded("too_many_calls_kept", count=calls))
                if _containers(state.calls) > max(containers, limits.CONTAINERS):
                    raise Refused(worded("too_many_containers", field="containers", limit=limits.CONTAINERS))
        except Exception:
            self.weigh(terminals, now)
            raise

    def _forecast(self, forecast: Forecast, rank: Rank) -> Outcome:
        state, key = self._state, stored_key(forecast.call.key)
        old = in_force(state, key) if key in state.calls else None
        outcome = Outcome(take_forecast(state, forecast.call, rank))
        new, told = in_force(state, key), forecast.call
        outcome.causes += causes.of_call(self._site, old, new)
        if outcome.stands and new.boxes != told.boxes:
            outcome.warnings.append(worded("cancelled_by_schedule"))
        elif outcome.stands and (new.opens, new.cutoff) != (told.opens, told.cutoff):
            opens, cutoff = shown(self._site, new.opens), shown(self._site, new.cutoff)
            outcome.warnings.append(worded("window_by_schedule", opens=opens, cutoff=cutoff))
        outcome.warnings += self._several_visits(key)
        for cancelled in cancellations(state, forecast, is_dated=rank.dated):
            self._cancel(cancelled, rank, outcome)
        if outcome.stands:
            outcome.warnings += doubts(state, told, old.boxes if old else 0)
        if not (old or told.boxes or outcome.causes):
            if others := [call.key for call in lots_of(state, key).values() if call.boxes]:
                outcome.warnings.append(worded("cancels_no_lot", **call_facts(others[0])))
            else:
                outcome.warnings.append(worded("cancels_no_call"))
        if new.boxes and new.cutoff * 60 <= rank.now:
            outcome.warnings.append(worded("cutoff_passed", field="cutoff"))
        return outcome

    def _cancel(self, call: Call, rank: Rank, outcome: Outcome) -> None:
        state, key = self._state, stored_key(call.key)
        old = in_force(state, key) if key in state.calls else None
        if take_forecast(state, call, rank) and old and old.boxes:
            outcome.stands = True
            outcome.causes += causes.of_call(self._site, old, in_force(state, key))
            outcome.warnings.append(worded("replaces_lot", boxes=old.boxes, **call_facts(old.key)))

    def _release(self, release: QuotaRelease, rank: Rank) -> Outcome:
        old = self._state.slots.get(release.terminal, ())
        new, stands = with_release(old, release.slots, rank)
        if len(new) > max(len(old), limits.SLOTS_A_TERMINAL):
            raise Refused(worded("too_many_slots", field="slots", count=len(new), limit=limits.SLOTS_A_TERMINAL))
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
        exports: dict[str, list[str]] = {}
        for lot, known in state.calls.items():
            if (key := vessel_call(lot)) in by_key and known.call.key.direction == "export":
                exports.setdefault(key, []).append(lot)
            elif known.call.boxes and any(update.cancelled for update in by_key.get(key, ())):
                outcome.warnings.append(worded("imports_stay", **call_facts(known.call.key)))
        for key, updates in by_key.items():
            before = {lot: in_force(state, lot) for lot in exports.get(key, ())}
            stands, left = take_updates(state, key, list(before), updates, rank)
            outcome.stands |= stands
            unclear.update(left)
            outcome.warnings += dict.fromkeys(warning for lot in before for warning in self._several_visits(lot))
            for lot, old in before.items():
                if found := list(causes.of_call(self._site, old, in_force(state, lot))):
                    outcome.causes += found
                    changed.add(key)
        if len(state.scheduled) > limits.SCHEDULED:
            raise Refused(worded("too_many_scheduled", limit=limits.SCHEDULED))
        for update in schedule.updates:
            self._account_for(update, update in unclear, changed, exports, outcome)
        return outcome

    def _account_for(
        self, update: CallUpdate, is_unclear: bool, changed: set[str], exports: dict[str, list[str]], outcome: Outcome
    ) -> None:
        name, keys = f"{update.vessels[0]} {update.voyages[0]} at {update.terminal}", keys_named(update)
        calls = [self._state.calls[lot].call.key for key in keys for lot in exports.get(key, ())]
        if is_unclear:
            outcome.unused.append(f"{name}: it calls more than once, and no reference or time says which call this is")
        elif not (changed.intersection(keys) or update.opens or update.cutoff or update.cancelled):
            outcome.unused.append(f"{name}: no opening, cut-off or cancellation")
        elif not calls:
            outcome.unused.append(f"{name}: no forecast yet; it applies when one comes")
        else:
            outcome.matched += map(call_name, calls)

    def _several_visits(self, key: str) -> Iterator[str]:
        call, visits = self._state.calls[key].call, known_visits(self._state, vessel_call(key))
        if len(visits) < 2 or call.key.direction != "export":
            return
        meant = visits[visit_meant(visits, call.cutoff)]
        omitted = sum(bool(visit.cancelled) for visit in visits.values())
        named = call_facts(CallKey(*call.key[:3]))  # All lots of a vessel call share its visits.
        if meant.at and omitted:
            yield worded(
                "visits_omitted", visits=len(visits), omitted=omitted, time=shown(self._site, meant.at), **named
            )
        elif meant.at:
            yield worded("several_visits", visits=len(visits), time=shown(self._site, meant.at), **named)
        elif omitted:
            yield worded("visits_omitted_untimed", visits=len(visits), omitted=omitted, **named)
        else:
            yield worded("several_visits_untimed", visits=len(visits), **named)
