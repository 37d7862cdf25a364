"""What must hold of a desk whenever its loop has settled."""

import csv
import json
from collections import Counter, defaultdict
from dataclasses import dataclass, field, fields, replace
from datetime import date, datetime
from itertools import pairwise

import pytest

from adapters.sheets.dispatch import dispatch_list
from adapters.store import ledger, report
from adapters.store.schema import reading
from adapters.store.store import stored_state
from daemon.planning.task import problem_at
from daemon.state import standing_slots
from daemon.state.logbook import Logbook
from solver.calendar import day_start, minute_of, workday
from solver.check import Claim, Figures, check
from solver.model.assemble import instruction
from solver.problem import box_key
from solver.run import runs_in

NEVER_RAISED = {"instruction_withheld", "input_failed", "work_failed"}


@dataclass
class Memory:
    """What the checks know from outside the daemon, and from earlier steps."""

    boxes: dict = field(default_factory=dict)
    """By call, as the forecasts and orders gave them."""
    started: dict = field(default_factory=dict)
    """Cleared when a takeover or old news may show that a trip went otherwise."""
    revision: int = 0
    has_takeover: bool = False
    has_learned: bool = False

    def note_loading(self, kind):
        self.has_takeover |= kind == "loaded"


def check_all(desk, memory):
    no_fault_is_raised(desk)
    the_file_has_the_state(desk)
    the_logbook_equals_a_fresh_one(desk)
    no_truck_delivers_more_boxes_than_it_drove_journeys(desk)
    no_started_trip_changes(desk, memory)
    every_box_is_in_one_state(desk, memory)
    the_topics_agree(desk)
    the_file_agrees_with_the_topics(desk)
    the_plan_could_be_driven(desk)
    every_slot_exists_and_has_room(desk)
    firm_instructions_pass_the_checker(desk, memory)
    a_pinned_trip_is_where_it_is_pinned(desk)
    assert desk.yard.state.revision.number >= memory.revision, "the revision fell"
    memory.revision = desk.yard.state.revision.number


def assert_same_state(one, other):
    for name in (own.name for own in fields(one)):
        assert getattr(one, name) == getattr(other, name), _difference(getattr(one, name), getattr(other, name), name)


def assert_same_topics(one, other):
    """But for `times`, which is not stored and lags a few minutes."""
    one, other = (topics | {"times": None} for topics in (one, other))
    assert one == other, _difference(one, other, "topics")


def _difference(one, other, path):
    """Where two values first differ."""
    if isinstance(one, bytes) and isinstance(other, bytes):
        one, other = json.loads(one), json.loads(other)
    if hasattr(one, "__dataclass_fields__") and type(one) is type(other):
        one, other = ({part.name: getattr(own, part.name) for part in fields(own)} for own in (one, other))
    if isinstance(one, tuple | list) and isinstance(other, tuple | list):
        one, other = dict(enumerate(one)), dict(enumerate(other))
    if isinstance(one, dict) and isinstance(other, dict):
        for key in one | other:
            if one.get(key) != other.get(key):
                return _difference(one.get(key), other.get(key), f"{path}.{key}")
    return f"{path}: {one!r} against {other!r}"


def no_fault_is_raised(desk):
    assert not desk.service.alerts.faults
    assert NEVER_RAISED.isdisjoint(desk.alerts), desk.yard.state.dropped
    assert not desk.yard.state.marks.pending, "a solve is still owed"
    assert not desk.yard.wants_revision, "a revision is still owed"


def the_file_has_the_state(desk):
    assert_same_state(stored_state(desk.path), desk.yard.state)


def the_logbook_equals_a_fresh_one(desk):
    def told(past):
        return {
            "started": {truck: timeline.started for truck, timeline in past.timelines.items()},
            "away": {truck: (one.outages, one.free_at, one.awaited) for truck, one in past.timelines.items()},
            "set_aside": {truck: matching.set_aside for truck, matching in past.matchings.items()},
            "by_id": past.by_id,
            "standing": past.standing_runs,
            "instructions": vars(past.instructions),
        }

    kept, fresh = told(desk.yard.past()), told(Logbook(desk.yard.state.copy(), desk.yard.site).at(desk.now))
    assert kept == fresh, _difference(kept, fresh, "past")


def no_truck_delivers_more_boxes_than_it_drove_journeys(desk):
    """A doubtful trip has an alert instead."""
    for timeline in desk.yard.past().timelines.values():
        journeys = [one.journey for one in timeline.started if not (one.doubtful or one.run.loads[0].missed)]
        for earlier, later in pairwise(sorted(journeys, key=lambda journey: journey.set_off)):
            assert later.set_off >= earlier.set_off + earlier.shortest_min, (earlier.run.id, later.run.id)


def no_started_trip_changes(desk, memory):
    state, started = desk.yard.state, desk.yard.past().started
    planned = {trip.id: trip for trip in desk.plan.trips}
    for trip in started:
        assert planned.get(trip.id) == trip, _difference(planned.get(trip.id), trip, trip.id)
    held = {trip.id: instruction(trip) for trip in (*state.closed, *desk.plan.trips)}
    for name, (claim, day) in memory.started.items():
        assert held.get(name) == claim or (name not in held and day < state.revision.day), name
    memory.started |= {trip.id: (instruction(trip), trip.day) for trip in started}


def every_box_is_in_one_state(desk, memory):
    """The ledger tells what earlier days delivered. Boxes that have gone still count when a forecast falls."""
    state, past, plan = desk.yard.state, desk.yard.past(), desk.plan
    with reading(desk.path) as connection:
        call = "terminal, vessel, direction, size"
        entered = connection.execute(f"SELECT {call}, trip, container FROM ledger WHERE boxes").fetchall()
        recorded = connection.execute(f"SELECT {call}, trip, container FROM boxes").fetchall()
    sent, records = defaultdict(dict), defaultdict(list)
    for terminal, vessel, direction, size, trip, container in entered:
        sent[box_key(terminal, *vessel.split(), direction, size)][trip] = container
    for terminal, vessel, direction, size, trip, container in recorded:
        records[box_key(terminal, vessel, "1E", direction, size)].append((trip, container))
    in_plan, calls = {trip.id for trip in plan.trips}, {call.key: call for call in state.revision.calls}
    assert len(in_plan) == len(plan.trips), "two trips have one id"
    for key, boxes in memory.boxes.items():
        own = [trip for trip in plan.trips if trip.call == key and not trip.missed]
        earlier = len(sent[key].keys() - in_plan)
        gone = earlier + sum(trip.id in past.by_id for trip in own)
        assert len(records[key]) == max(boxes, gone), f"{key} has {len(records[key])} records for {boxes} boxes"
        assert {trip: number for trip, number in records[key] if trip} == sent[key], key
        numbers = [number for _, number in records[key] if number]
        assert len(numbers) == len(set(numbers)), f"a container is there twice: {records[key]}"
        if key in calls:
            left = sum(row.boxes for row in plan.undelivered if row.call == key)
            assert (calls[key].boxes, calls[key].delivered) == (boxes, earlier), key
            assert earlier + len(own) + left == max(boxes, gone), (key, earlier, len(own), left, boxes)
    for box in state.boxes.values():
        if not box.trip:
            assert box.status == ("left_behind" if box.cutoff <= desk.now else "waiting"), box
        else:
            assert box.status in (("under_way", "delivered") if box.trip in past.by_id else ("planned",)), box
    reasons = Counter((box.call, box.reason) for box in state.boxes.values() if not box.trip and box.call in calls)
    assert reasons == Counter((row.call, row.reason) for row in plan.undelivered for _ in range(row.boxes)), reasons


def _topics(desk, prefix):
    return [json.loads(payload) for topic, payload in desk.outside.retained.items() if topic.startswith(prefix)]


def _by_id(trips):
    return sorted(trips, key=lambda trip: trip["id"])


def _minute(text):
    return minute_of(datetime.fromisoformat(text))


def _about(figure, terms):
    """Each term is rounded to a hundredth."""
    return pytest.approx(figure, abs=0.0051 * (terms + 1))


def the_topics_agree(desk):
    """As the broker holds them."""
    [plan], [co2] = _topics(desk, "plan"), _topics(desk, "co2")
    trips, summary, revision = plan["trips"], plan["summary"], desk.yard.state.revision
    trucks, dispatches, bookings = (_topics(desk, prefix) for prefix in ("truck/", "dispatch/", "booking/"))
    assert {one["revision"] for one in (plan, co2, *trucks, *dispatches, *bookings)} == {revision.number}
    assert summary["trips"] == len(trips)
    assert summary["boxes"] == co2["boxes"] == sum(not trip.get("missed") for trip in trips)
    assert summary["boxes"] == sum(day["boxes"] for day in co2["days"])
    assert summary["undelivered"] == sum(row["boxes"] for row in plan["undelivered"])
    assert summary["co2_kg"] == _about(co2["co2_kg"], 1), (summary, co2)
    assert summary["co2_kg"] == _about(sum(trip["co2_kg"] for trip in trips), len(trips))
    assert _by_id(trip for truck in trucks for trip in truck["trips"]) == _by_id(trips)
    steps = [step for truck in trucks for run in truck["runs"] for step in run["steps"] if step["terminal"]]
    assert sorted(name for step in steps for name in step["trips"]) == sorted(trip["id"] for trip in trips)
    begins = day_start(revision.site, revision.day)
    of_open_days = [trip for trip in trips if _minute(trip["slot_end"]) > begins]
    assert _by_id(trip for slot in dispatches for trip in slot["trips"]) == _by_id(of_open_days)
    for booking in bookings:
        for slot in booking["slots"]:
            span = range(_minute(slot["start"]), _minute(slot["end"]))
            used = _places(revision.site, booking["terminal"], span, "import_quota" in slot, revision.booked_plan.trips)
            assert (slot["used"], slot.get("import_used", 0)) == used, slot
            assert slot["hand_back"] == max(0, slot["quota"] - slot["used"])


def _places(site, terminal, span, has_import_quota, trips):
    """Those taken of `quota`, and of `import_quota`."""
    by_visit, taken = site.terminals[terminal].place_per == "visit", (set(), set())
    for trip in trips:
        if trip.call.terminal == terminal and trip.arrive_at in span:
            taken[has_import_quota and trip.call.direction == "import"].add(trip.run_id if by_visit else trip.id)
    return len(taken[0]), len(taken[1])


def the_file_agrees_with_the_topics(desk):
    """The ledger and its report, the export, and the tables of runs and stops."""
    [plan], state = _topics(desk, "plan"), desk.yard.state
    trips, summary = {trip["id"]: trip for trip in plan["trips"]}, plan["summary"]
    with reading(desk.path) as connection:
        total = report.rows(list(ledger.totals(connection, "day", date.min, date.max)), "day")[-1]
        factor = "json_extract(factors, '$.co2_kg_per_unit')"
        figures = f"trip, truck, day, boxes, distance_km, (loaded + empty + idling) * {factor}"
        rows = connection.execute(f"SELECT {figures} FROM ledger JOIN energies ON energy = id").fetchall()
        stops = connection.execute(
            "SELECT status, archived, truck, load_min, arrive_min, loads FROM runs JOIN stops ON run = id"
        ).fetchall()
    assert (total["trips"], total["boxes"]) == (len(rows), sum(row[3] for row in rows))
    assert total["distance_km"] == _about(sum(row[4] for row in rows), 1)
    assert total["co2_kg"] == _about(sum(row[5] for row in rows), 1)

    stored, over = {}, set()
    for status, archived, *where, loads in stops:
        names = [load[0] for load, _ in json.loads(loads)]
        if archived or status == "closed":
            over.update(names)
        elif status != "unassigned":
            stored |= dict.fromkeys(names, tuple(where))
    assert stored == {
        name: (trip["truck"], _minute(trip["load_at"]), _minute(trip["arrive_at"])) for name, trip in trips.items()
    }

    own = [row for row in rows if row[0] not in over]
    for name, truck, day, boxes, _, co2_kg in own:
        assert name in trips, f"only the ledger has {name}"
        assert (truck, day, boxes) == (trips[name]["truck"], trips[name]["day"], not trips[name].get("missed"))
        assert co2_kg == _about(trips[name]["co2_kg"], 1), name
    assert sum(row[3] for row in own) == summary["boxes"]
    assert sum(row[4] for row in own) == pytest.approx(summary["km"], abs=0.051)
    assert sum(row[5] for row in own) == _about(summary["co2_kg"], 1)

    sheet = dispatch_list(state.revision.site, state.revision.plan.trips, workbook=False).decode("utf-8-sig")
    exported = {
        row["trip"]: (row["truck"], row["container"], float(row["co2_kg"]), bool(row["missed"]), row["status"])
        for row in csv.DictReader(sheet.splitlines())
    }
    assert exported == {
        name: (one["truck"], one.get("container", ""), one["co2_kg"], "missed" in one, _status(one))
        for name, one in trips.items()
    }


def _status(trip):
    return "firm" if trip["firm"] else "expected"


def the_plan_could_be_driven(desk):
    site, past = desk.yard.site, desk.yard.past()
    groups, calls = {one.name: one for one in site.fleet}, {one.key: one for one in desk.yard.state.revision.calls}
    back_at = defaultdict(int)
    for run in (*past.closed_runs, *past.started_runs):
        back_at[run.truck] = max(back_at[run.truck], run.free_at)
    for run in runs_in(trip for trip in desk.plan.trips if trip.id not in past.by_id):
        hours = workday(site, groups[run.fleet], run.day)
        assert run.load_at >= back_at[run.truck], f"{run.truck} is in two runs at once, with {run.id}"
        assert not any(run.load_at in outage for outage in past.outages(run.truck)), f"{run.id}: its truck is down"
        assert run.truck in hours.trucks, f"{run.id}: {run.truck} does not work that day"
        assert hours.begins <= run.load_at < hours.ends, f"{run.id} loads outside its shift"
        assert run.return_at <= hours.return_by, f"{run.id} is back after its shift"
        for trip in run.trips:
            call = calls[trip.call]
            assert call.opens <= trip.arrive_at < call.cutoff, f"{trip.id} arrives outside its window"
            assert call.key.direction == "import" or trip.load_at >= (call.ready_at or 0), f"{trip.id} is not ready"
        back_at[run.truck] = run.return_at


def every_slot_exists_and_has_room(desk):
    """A booking for which no truck is expected keeps its place too."""
    state, past = desk.yard.state, desk.yard.past()
    trips = state.revision.booked_plan.trips
    for trip in (trip for trip in trips if trip.id not in past.by_id):
        terminal, span = trip.call.terminal, range(trip.slot_start, trip.slot_end)
        slots = [one for one in standing_slots(state.slots[terminal]) if range(one.start, one.end) == span]
        assert slots, f"{trip.id}: its slot is gone"
        assert trip.arrive_at in span, f"{trip.id} arrives outside its slot"
        [slot] = slots
        used = _places(desk.yard.site, terminal, span, slot.import_quota is not None, trips)
        if slot.import_quota is not None and trip.call.direction == "import":
            assert used[1] <= slot.import_quota, f"{trip.id}: its slot is over its import_quota"
        else:
            assert used[0] <= slot.quota, f"{trip.id}: its slot is over its quota"


def firm_instructions_pass_the_checker(desk, memory):
    past, site = desk.yard.past(), desk.yard.site
    problem = problem_at(desk.yard.state, site, past)
    trips = [*problem.started, *(trip for trip in past.standing if trip.firm)]
    excused = {"boxes", "summary"}  # They are about a whole plan.
    if site.dispatch == "queue":  # The rule may use part of the arrival margin.
        problem = replace(problem, site=replace(site, arrival_margin_min=1))
        if memory.has_takeover:  # A firm trip whose bay another truck has taken unbidden waits, and is not changed.
            excused.add("bays")
    memory.has_learned |= bool(desk.yard.times().learned)
    if memory.has_learned:  # An instruction keeps the times that had been learned when it was given.
        excused |= {"timing", "co2"}
    faults = check(problem, [Claim.of(trip) for trip in trips], {}, Figures(0, 0, 0, 0))
    faults = [str(fault) for fault in faults if fault.rule not in excused]
    assert not faults, faults


def a_pinned_trip_is_where_it_is_pinned(desk):
    """Under `queue` a late truck may delay it."""
    for trip in desk.yard.past().standing:
        if pin := desk.yard.state.pins.get(trip.id):
            assert trip.truck == pin.truck or not pin.holds_truck, f"{trip.id} has left its truck"
            is_late = desk.site.dispatch == "queue" and trip.load_at > pin.load_at
            assert trip.load_at == pin.load_at or is_late or not pin.holds_time, f"{trip.id} has left its minute"
