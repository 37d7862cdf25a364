"""Random problems, with every rule of the contract in play."""

from dataclasses import replace
from datetime import time

from solver.calendar import DAY, all_fit, double_shifts, today, workday
from solver.model.runs import journeys
from solver.problem import Break, Call, CallKey, Energy, FleetGroup, Problem, Road, Shift, Site, Slot, Terminal, box_key
from tests.support.days import ZONE, at


def _clock(minute):
    return time(minute // 60 % 24, minute % 60)


def _group(random, name, trucks, begins, hours_min):
    shift = pause = None
    starts = begins + random.randint(-hours_min // 4, hours_min // 2)
    length = min(1440, random.randint(hours_min // 2, hours_min))
    if random.random() < 0.5:
        shift = Shift(_clock(starts), _clock(starts + length))
    if random.random() < 0.4:
        earliest = starts + random.randint(0, length // 2)
        latest = earliest + random.randint(0, length // 3)
        pause = Break(random.randint(1, max(1, length // 8)), _clock(earliest), _clock(latest))
    energy = Energy(loaded_per_km=random.choice((0.4, 0.5)), idle_per_h=random.choice((2.5, 30)))
    return FleetGroup(name, tuple(f"{name}{number}" for number in range(trucks)), shift, pause, energy)


def random_day(random, *, minutes, trip_min, boxes, trucks, calls=3):
    """It may cross midnight, or the change to summer time."""
    start = at(random.choice(("06:00", "03-27 23:50", "03-28 01:50", "23:45")))
    begins = start - at("00:00")
    terminals = {
        name: Terminal(name, random.randint(5, 30), *(random.randint(low, trip_min // 3) for low in (1, 0, 0)))
        for name in "AB"[: random.randint(1, 2)]
    }
    groups = random.randint(1, 2)
    fleet = tuple(_group(random, name, random.randint(1, trucks), begins, minutes) for name in "gh"[:groups])
    site = Site(
        "yard", ZONE, fleet, terminals, random.randint(0, 3), random.choice((None, None, 1, 2)), random.randint(0, 2)
    )
    slots, found = [], []
    for name in terminals:
        edge = start + random.randint(0, minutes // 4)
        while edge < start + minutes:
            end = edge + random.randint(minutes // 12 + 1, minutes // 3)
            wait = random.choice((None, random.randint(0, trip_min // 3)))
            slots += [Slot(name, edge, end, random.randint(0, boxes), wait)] * (random.random() < 0.9)
            edge = end
    for number in range(random.randint(1, calls)):
        opens = start + random.randint(0, minutes // 2)
        key = CallKey(random.choice(list(terminals)), f"V{number}", "1E")
        found.append(Call(key, random.randint(0, boxes), opens, opens + random.randint(minutes // 8, minutes)))
    return Problem(site, start, tuple(found), tuple(slots))


def two_way(random, problem):
    """The same day with imports, lots of 20 ft boxes, a road, traffic and places by visit, each by chance."""
    site, calls = problem.site, []
    for call in problem.calls:
        kind = random.choice(("export", "import")), random.choice((20, 20, 40)), random.choice(("", "lot"))
        calls.append(replace(call, key=box_key(*call.key, *kind), weight_t=random.choice((None, 8, 8, 12, 12, 22))))
    terminals = {name: replace(one, place_per=random.choice(("box", "visit"))) for name, one in site.terminals.items()}
    shortest_min = min(one.drive_min for one in terminals.values())
    road = Road(("A", "B"), random.randint(2, 30), random.randint(1, shortest_min))
    site = replace(
        site,
        terminals=terminals,
        fleet=tuple(replace(group, twin_box_t=random.choice((None, 10, 14, 14))) for group in site.fleet),
        roads=(road,) * (len(terminals) > 1 and random.random() < 0.8),
        traffic=random.choice((None, tuple(random.choice((0.8, 1.0, 1.3, 1.7)) for _ in range(24)))),
    )
    slots = [
        replace(slot, import_quota=random.choice((None, random.randint(0, slot.quota + 1)))) for slot in problem.slots
    ]
    return replace(problem, site=site, calls=tuple(calls), slots=tuple(slots))


def with_orders(random, problem):
    """With priorities, ready times, weekdays, rosters, a second break and a second shift, each by chance."""
    site, start = problem.site, problem.start
    minutes = max(call.cutoff for call in problem.calls) - start
    calls = [
        replace(
            call,
            priority=random.choice((0, 0, 1, 3)),
            ready_at=random.choice((None, start + random.randint(0, minutes // 2))),
        )
        for call in problem.calls
    ]
    days = [today(site, start) + DAY * step for step in range(-2, 4)]
    fleet = [_with_days(random, _with_second_break(random, group, minutes), days) for group in site.fleet]
    if random.random() < 0.5:
        begins = start - at("00:00")
        change, end = begins + random.randint(minutes // 3, minutes // 2 + 1), begins + min(minutes + 9, 1400)
        early = replace(fleet[0], shift=Shift(_clock(begins), _clock(change)))
        late = replace(
            fleet[-1], name="late", trucks=early.trucks, rosters={}, shift=Shift(_clock(change), _clock(end))
        )
        if not any(double_shifts(replace(site, fleet=(early, late)), days)):
            fleet = [early, late]
    fleet = [
        group if all(all_fit(workday(site, group, day).pauses, []) for day in days) else replace(group, later_pauses=())
        for group in fleet
    ]
    return replace(problem, site=replace(site, fleet=tuple(fleet)), calls=tuple(calls))


def _with_second_break(random, group, minutes):
    if not group.pause or random.random() < 0.2:
        return group
    earliest = 60 * group.pause.earliest.hour + group.pause.earliest.minute + random.randint(0, minutes // 4)
    latest = earliest + group.pause.minutes + random.randint(0, minutes // 4)
    return replace(group, later_pauses=(Break(random.randint(1, minutes // 12 + 1), _clock(earliest), _clock(latest)),))


def _with_days(random, group, days):
    weekdays = random.choice((None, None, tuple(sorted(random.sample(range(7), 5)))))
    trucks = [*group.trucks, f"hired-{group.name}"]
    rosters = {
        day: tuple(random.sample(trucks, random.randint(0, len(group.trucks))))
        for day in days
        if random.random() < 0.25
    }
    return replace(group, days=weekdays, rosters=rosters)


def with_pins(random, problem, plan, *, reach_min):
    """A re-plan in which some runs are pinned: on any truck, and up to so many minutes away. Not all are lawful."""
    trucks, standing, pinned = [truck for group in problem.site.fleet for truck in group.all_trucks], [], set()
    for run in journeys(plan.trips):
        if random.random() < 0.4:
            truck, later_min = random.choice(trucks), random.choice((0, random.randint(-reach_min, reach_min)))
            pinned |= {trip.id for trip in run}
            standing += [replace(trip, truck=truck, load_at=trip.load_at + later_min) for trip in run]
        else:
            standing += run
    return replace(problem, standing=tuple(standing), pinned=frozenset(pinned), next_trip_no=plan.next_trip_no)


def released(problem):
    """With a last slot far ahead, so that no box can wait for quota and all weigh the same."""
    far = [
        replace(slot, start=slot.start + 9000, end=slot.start + 9001, quota=0, import_quota=None)
        for slot in problem.slots
    ]
    return replace(problem, slots=(*problem.slots, *{slot.terminal: slot for slot in far}.values()))
