"""The day's close: trips of past days leave the plan, and what is older than the time to keep is forgotten."""

from dataclasses import replace
from datetime import date

from daemon.intake.calls import in_force
from daemon.intake.intake import SCHEDULE_DAYS
from daemon.intake.lots import vessel_call
from daemon.intake.releases import forget_events
from daemon.planning.task import by_call, with_trips
from daemon.state import Delivered, stored_key
from daemon.state.learning import observations
from daemon.state.mutable import State
from daemon.state.past import Past
from solver.calendar import day_start, workday
from solver.dispatch.times import absorbed
from solver.problem import Minute, Site
from solver.run import Run


def turn_day(state: State, site: Site, past: Past, day: date) -> set[str]:
    """Returns the runs and boxes that leave the state. Those that were closed a day ago do.

    If the clock has come back from a wrong day, the last close is undone.
    """
    runs, gone, keep_from = [*past.started_runs], set[str](), min(day, state.revision.day)
    if day > state.revision.day:
        for key, closed in by_call(past.closed).items():
            state.delivered[stored_key(key)] = with_trips(state.delivered.get(stored_key(key), Delivered()), closed)
        gone = _let_go(state, past, day_start(site, state.revision.day))
    else:
        runs += past.closed_runs
    begins = day_start(site, day)
    open_calls = {call.key for call in state.revision.calls if call.cutoff > begins}
    closing = {
        run.id
        for run in runs
        if _is_over(run, site, past, begins)
        and not (any(load.call in open_calls for load in run.loads) and _is_stranded(run, past, begins))
    }
    for name, one in list(state.instructions.items()):
        if one.status != "taken_back" and (name in closing) != (one.status == "closed"):
            state.instructions[name] = replace(one, status="closed" if name in closing else "current")
    if site.learn_times:
        fresh = (past.by_id[name] for name in sorted(closing - past.instructions.closed))
        state.experience = absorbed(state.experience, observations(state, site, fresh), site.zone)
    state.revision = replace(state.revision, day=day)
    state.posts = {key: post for key, post in state.posts.items() if post.day >= keep_from}
    return gone


def _is_over(run: Run, site: Site, past: Past, begins: Minute) -> bool:
    """A run stays while its truck is out, its slot is open or its shift goes on: later runs depend on it."""
    group = next((group for group in site.fleet if group.name == run.fleet), None)
    shift_ends = workday(site, group, run.day).return_by if group and group.shift else 0
    awaited = past.timelines[run.truck].awaited
    is_back = not awaited or awaited.run.id != run.id
    return is_back and max(run.free_at, shift_ends, *(stop.slot_end for stop in run.stops)) <= begins


def _is_stranded(run: Run, past: Past, begins: Minute) -> bool:
    """Its truck broke down on the way and is still down, and nobody has said what became of the boxes."""
    is_silent = not past.by_id[run.id].journey.seen.keys() - {"loaded", "down", "delayed"}
    return is_silent and any(
        begins in down and run.load_at <= down.start < run.last.arrive_at for down in past.outages(run.truck)
    )


def _let_go(state: State, past: Past, before: Minute) -> set[str]:
    """The closed runs go, with their instructions, reports and boxes. So do old instructions that were taken back."""
    trips = past.instructions.closed
    _forget_reports(state, past, trips, before)
    state.instructions = {
        key: one
        for key, one in state.instructions.items()
        if one.run.id not in trips and (one.status != "taken_back" or one.run.load_at >= before)
    }
    runs = {name for name in state.runs if name in trips}
    boxes = {name for name, box in state.boxes.items() if box.trip in trips}
    state.runs = {name: record for name, record in state.runs.items() if name not in runs}
    state.boxes = {name: box for name, box in state.boxes.items() if name not in boxes}
    return runs | boxes


def _forget_reports(state: State, past: Past, gone: set[str], before: Minute) -> None:
    """A report goes with its trip. One about the truck goes once the time out of service that it is part of is old."""
    for truck, reports in list(state.reports.items()):
        journeys = past.matchings[truck].journeys
        of_trips = {report: name for name, journey in journeys.items() for report in journey.reports}
        since = min([before, *(outage.start for outage in past.outages(truck) if outage.stop > before)])
        kept = tuple(one for one in reports if (of_trips[one] not in gone if one in of_trips else one.at >= since))
        if not kept:
            del state.reports[truck]
        elif kept != reports:
            state.reports[truck] = kept


def forget(state: State, before: Minute, slots_before: Minute) -> set[str]:
    """Slots go sooner than calls: a cut-off can still be moved once it has passed, and then its boxes count.

    Returns the boxes that leave the state with their calls.
    """
    in_plan = {stored_key(load.call) for one in state.instructions.values() for load in one.run.loads}
    state.calls = {
        key: known for key, known in state.calls.items() if key in in_plan or in_force(state, key).cutoff >= before
    }
    state.delivered = {key: gone for key, gone in state.delivered.items() if key in state.calls}
    forget_events(state, before)
    calls = set(map(vessel_call, state.calls))
    state.scheduled = {
        key: entry
        for key, entry in state.scheduled.items()
        if vessel_call(key) in calls or max(entry.value, entry.received + SCHEDULE_DAYS * 1440) >= before
    }
    slots = {key: tuple(one for one in known if one.slot.end >= slots_before) for key, known in state.slots.items()}
    state.slots = {terminal: known for terminal, known in slots.items() if known}
    called = tuple(slot for slot in state.marks.called_up if slot[1] >= slots_before)
    state.marks = replace(state.marks, called_up=called)
    gone = {name for name, box in state.boxes.items() if stored_key(box.call) not in state.calls}
    state.boxes = {name: box for name, box in state.boxes.items() if name not in gone}
    return gone
