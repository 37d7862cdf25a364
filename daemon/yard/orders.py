"""Taking a dispatcher's order into the state. It is taken whole, or refused and leaves no trace."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

from daemon.inputs import Refused
from daemon.intake import causes, limits
from daemon.intake.calls import in_force
from daemon.intake.intake import Intake
from daemon.intake.outcome import Outcome
from daemon.orders import Ack, ChangeCall, ChangeSlot, Command, Order, Pin, ResetTimes, Roster, Undo, Unpin, Void
from daemon.planning.pins import Placed
from daemon.planning.rosters import broken_rule, trucks_to_count
from daemon.precedence import Rank
from daemon.state import Facts, Remark, standing_slots, stored_key
from daemon.state.mutable import State
from daemon.state.orders import Acknowledged, CallOverride, LastOrder, Pinned, Rostered, roster_key, with_roster
from daemon.state.past import Past
from daemon.state.wording import call_facts, rule_sentence, shown, worded
from daemon.yard.voiding import unvoid, void
from solver.calendar import day_start, workday
from solver.problem import Minute, Site, Slot, Trip

V = TypeVar("V")


@dataclass(frozen=True)
class Orders:
    """The yard at the minute of one order."""

    state: State
    site: Site
    past: Past
    intake: Intake
    placed: Callable[[Mapping[str, Pinned]], Placed]
    alerts: Callable[[], Mapping[str, Remark]]

    def take(self, order: Order, rank: Rank) -> Outcome:
        subject, until = self._subject(order.command)
        earlier = self.state.ordered.get(subject, (0.0, 0))[0]
        if not rank.beats(earlier):
            return Outcome(False)
        if isinstance(order.command, Undo):
            return self._undo()
        outcome = Outcome(True)
        last = self._carry_out(order.command, LastOrder(Remark(""), self.past.now, order.by), outcome)
        self.state.ordered[subject] = rank.after(earlier), until
        if outcome.causes:
            self.state.last_order = last and replace(last, cause=outcome.causes[0], is_open=not last.acknowledged)
            self.state.ordered["undo"] = rank.after(), self.past.now
        return outcome

    def _subject(self, command: Command) -> tuple[str, Minute]:
        """What an order is about, and until when. Of two orders about one thing, the one issued later stands."""
        now = self.past.now
        match command:
            case Pin(name) | Unpin(name):
                run = self.past.instructions.current.get(name)
                return f"pin {run.id if run else name}", run.load_at if run else now
            case Roster(day, fleet):
                self.intake.within_reach("day", day_start(self.site, day), now)
                return f"roster {roster_key(day, fleet)}", day_start(self.site, day)
            case ChangeCall(key):
                known = self.state.calls.get(stored_key(key))
                return f"call {stored_key(key)}", known.call.cutoff if known else now
            case ChangeSlot(terminal, start):
                return f"slot {terminal} {start}", start
            case Undo():
                return "undo", now
        return repr(command), now

    def _carry_out(self, command: Command, last: LastOrder, outcome: Outcome) -> LastOrder | None:
        """Returns what it takes to undo the order, if that can be done."""
        match command:
            case Pin():
                return self._pin(command, last, outcome)
            case Unpin():
                return self._unpin(command, last, outcome)
            case Roster():
                return self._roster(command, last, outcome)
            case Void(name):
                return self._void(name, last, outcome)
            case Ack():
                return self._acknowledge(command, last, outcome)
            case ChangeCall():
                return self._change_call(command, last, outcome)
            case ChangeSlot():
                return self._change_slot(command, last, outcome)
            case ResetTimes(terminal):
                for name in [terminal] if terminal else self.site.terminals:
                    self.state.experience.pop(name, None)
                    self.state.learning_since[name] = self.past.now + 1
                outcome.causes.append(Remark("times_reset"))
        return None

    def _open_run(self, name: str) -> list[Trip]:
        if name in self.past.by_id:
            raise Refused(worded("trip_started", field="trip", trip=name))
        trips = {trip.id: trip for trip in (*self.state.revision.withdrawn, *self.past.standing)}
        if name not in trips:
            raise Refused(worded("unknown_trip", field="trip", trip=name))
        return [trip for trip in trips.values() if trip.run_id == trips[name].run_id]

    def _pin(self, pin: Pin, last: LastOrder, outcome: Outcome) -> LastOrder:
        state, run = self.state, self._open_run(pin.trip)
        if pin.truck and all(pin.truck not in group.all_trucks for group in self.site.fleet):
            raise Refused(worded("pin_unknown_truck", field="truck", truck=pin.truck))
        names, lies = [trip.id for trip in run], state.pins.get(pin.trip) or run[0]
        wished = Pinned(
            pin.truck or lies.truck,
            pin.load_at or lies.load_at,
            holds_truck=bool(pin.truck or not pin.load_at),
            holds_time=bool(pin.load_at or not pin.truck),
            by=last.by,
            number=1 + max((one.number for one in state.pins.values()), default=0),
        )
        pins = {name: one for name, one in state.pins.items() if name not in names} | dict.fromkeys(names, wished)
        if len(pins) > limits.PINS:
            raise Refused(worded("too_many_pins", field="trip", limit=limits.PINS))
        placed = self.placed(pins)
        if not (held := placed.pins.get(pin.trip)):
            if violation := placed.broken.get(pin.trip):
                raise Refused(rule_sentence(self.site, violation))
            raise Refused(worded("being_planned", field="trip", trip=pin.trip))
        code = "pinned" if held.holds_truck and held.holds_time else "pinned_truck" if pin.truck else "pinned_time"
        facts: Facts = {"trip": pin.trip, "truck": held.truck, "time": shown(self.site, held.load_at)}
        outcome.causes.append(Remark(code, facts))
        outcome.matched += names
        _set(state.dropped, {f"pin/{name}": None for name in names})
        return replace(last, pins=_set(state.pins, dict.fromkeys(names, held)))

    def _unpin(self, unpin: Unpin, last: LastOrder, outcome: Outcome) -> LastOrder:
        outcome.matched += [trip.id for trip in self._open_run(unpin.trip) if trip.id in self.state.pins]
        if outcome.matched:
            outcome.causes.append(Remark("unpinned", {"trip": unpin.trip}))
        else:
            outcome.warnings.append(worded("not_pinned", field="trip", trip=unpin.trip))
        return replace(last, pins=_set(self.state.pins, dict.fromkeys(outcome.matched)))

    def _roster(self, order: Roster, last: LastOrder, outcome: Outcome) -> LastOrder:
        site, day, trucks = self.site, order.day, order.trucks
        group = next(group for group in site.fleet if group.name == order.fleet)
        if workday(site, group, day).ends <= self.past.now:
            raise Refused(worded("hours_over", field="day", fleet=group.name, day=day.isoformat()))
        if trucks is None:
            trucks = trucks_to_count(site, group, day, order.count, (*self.past.started, *self.past.standing))
        number = 1 + max((one.number for one in self.state.rosters.values()), default=0)
        roster, key = Rostered(day, group.name, trucks, last.by, number), roster_key(day, group.name)
        with_it = with_roster(site, roster)
        if rule := broken_rule(with_it, roster):
            raise Refused(rule_sentence(site, rule).about("trucks"))
        if len({truck for one in with_it.fleet for truck in one.all_trucks}) > limits.TRUCKS:
            raise Refused(worded("too_many_trucks", field="trucks", limit=limits.TRUCKS))
        outcome.causes.append(Remark("rostered", {"fleet": group.name, "day": day.isoformat(), "trucks": len(trucks)}))
        outcome.matched += trucks
        self.state.dropped.pop(f"roster/{key}", None)
        return replace(last, rosters=_set(self.state.rosters, {key: roster}))

    def _void(self, name: str, last: LastOrder, outcome: Outcome) -> LastOrder:
        state, before = self.state, self.state.last_order
        outcome.causes.append(void(state, self.site, self.past, name))
        key = stored_key(self.past.trip(name).call)
        if key in state.calls and (cutoff := in_force(state, key).cutoff) <= self.past.now:
            outcome.warnings.append(worded("cannot_go_again", field="trip", time=shown(self.site, cutoff)))
        if before and before.voided and state.voided[before.voided[0]].run == state.voided[name].run:
            return replace(last, voided=(*before.voided, name), moves=before.moves, upset=before.upset)
        return replace(last, voided=(name,))

    def _acknowledge(self, ack: Ack, last: LastOrder, outcome: Outcome) -> LastOrder:
        if not (alert := self.alerts().get(ack.alert)):
            raise Refused(worded("unknown_alert", field="alert", key=ack.alert))
        outcome.causes.append(Remark("acknowledged", {"key": ack.alert}))
        return replace(last, acknowledged=_set(self.state.acknowledged, {ack.alert: Acknowledged(alert, last.by)}))

    def _change_call(self, change: ChangeCall, last: LastOrder, outcome: Outcome) -> LastOrder:
        state, key = self.state, stored_key(change.key)
        if key not in state.calls:
            raise Refused(worded("unknown_call", field="vessel", **call_facts(change.key)))
        old, urged = in_force(state, key), state.urged.get(key, CallOverride())
        if change.boxes is not None:
            last = replace(last, boxes=(key, state.calls[key].call.boxes, change.boxes))
            self._set_boxes(key, change.boxes)
            if in_force(state, key).boxes != change.boxes:
                outcome.warnings.append(worded("cancelled_by_schedule"))
        if (change.priority, change.ready_at) != (None, None):
            priority = urged.priority if change.priority is None else change.priority
            last = replace(
                last, urged=_set(state.urged, {key: CallOverride(priority, change.ready_at or urged.ready_at)})
            )
        outcome.causes += causes.of_call(self.site, old, in_force(state, key))
        return last

    def _set_boxes(self, key: str, boxes: int) -> None:
        """The forecast keeps its time of issue, so the terminal's next one replaces this count."""
        known = self.state.calls[key]
        with self.intake.within_limits({known.call.key.terminal}, self.past.now):
            self.state.calls[key] = replace(known, call=replace(known.call, boxes=boxes))

    def _change_slot(self, change: ChangeSlot, last: LastOrder, outcome: Outcome) -> LastOrder:
        slots = standing_slots(self.state.slots.get(change.terminal, ()))
        if not (old := next((slot for slot in slots if slot.start == change.start), None)):
            time = shown(self.site, change.start)
            raise Refused(worded("unknown_slot", field="slot_start", terminal=change.terminal, time=time))
        new = old if change.quota is None else replace(old, quota=change.quota)
        new = new if change.import_quota is None else replace(new, import_quota=change.import_quota)
        self._set_slot(old, new)
        outcome.causes += causes.of_slots(self.site, [old], [new])
        return replace(last, slot=(old, new))

    def _set_slot(self, old: Slot, new: Slot) -> None:
        with self.intake.within_limits({old.terminal}, self.past.now):
            known = self.state.slots[old.terminal]
            self.state.slots[old.terminal] = tuple(
                replace(one, slot=new) if one.slot == old and not one.replaced else one for one in known
            )

    def _undo(self) -> Outcome:
        state, last = self.state, self.state.last_order
        if not last:
            raise Refused(worded("nothing_to_undo", field="order"))
        if last.boxes and not ((known := state.calls.get(last.boxes[0])) and known.call.boxes == last.boxes[2]):
            raise Refused(worded("undo_count_changed", field="order"))
        if last.slot and last.slot[1] not in standing_slots(state.slots.get(last.slot[1].terminal, ())):
            raise Refused(worded("undo_slot_changed", field="order"))
        if gone := [name for name in last.pins if name in self.past.by_id]:
            raise Refused(worded("undo_trip_started", field="order", trip=gone[0]))
        for name in reversed(last.voided):
            unvoid(state, self.past, name, last.moves)
        if last.boxes:
            self._set_boxes(*last.boxes[:2])
        if last.slot:
            self._set_slot(*reversed(last.slot))
        upset = {name: pin for name, pin in last.upset.items() if name not in self.past.by_id}
        _set(state.dropped, {f"pin/{name}": None for name in upset})
        state.pins |= upset
        _set(state.pins, last.pins)
        _set(state.rosters, last.rosters)
        _set(state.urged, last.urged)
        _set(state.acknowledged, last.acknowledged)
        state.last_order, state.restoring = None, (*state.restoring, *reversed(last.moves))
        return Outcome(True, [Remark("undone", {"time": shown(self.site, last.at)})])


def _set(held: dict[str, V], values: Mapping[str, V | None]) -> dict[str, V | None]:
    """None removes a key. Returns the values as they were."""
    before = {key: held.pop(key, None) for key in values}
    held |= {key: value for key, value in values.items() if value is not None}
    return before
