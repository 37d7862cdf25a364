"""Random problems, with every rule of the contract in play."""

from dataclasses import replace
from datetime import time

from solver.problem import Break, Call, CallKey, Energy, FleetGroup, Problem, Shift, Site, Slot, Terminal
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


def released(problem):
    """With a last slot far ahead, so that no box can wait for quota and all weigh the same."""
    far = [replace(slot, start=slot.start + 9000, end=slot.start + 9001, quota=0) for slot in problem.slots]
    return replace(problem, slots=(*problem.slots, *{slot.terminal: slot for slot in far}.values()))
