"""Under `queue`, what is kept of a solve."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import combinations, count

from daemon.queueing.bookings import Bookings
from solver.dispatch.cargo import by_visit
from solver.dispatch.stock import ROOM_MIN
from solver.model.runs import runs_of
from solver.model.usage import Capacity
from solver.plan import Plan
from solver.problem import BoxKey, Minute, Trip

_Contents = tuple[tuple[BoxKey, Minute], ...]


def merged(bookings: Bookings, solved: Plan, started_then: set[str]) -> tuple[list[Trip], int]:
    """The open trips after a solve, and the next trip number. `started_then` are those that the solve could not move.

    On a day that has begun, a box keeps its slot whatever the solver made of it: only the look ahead moves those.
    So does a pinned box. All other boxes go where the solver put them, so it does not matter that trucks have loaded
    since it began.
    """
    problem, capacity = bookings.problem, Capacity(bookings.problem, bookings.problem.started)
    pinned = [trip for trip in bookings.far if trip.id in bookings.pins]
    kept = [trip for trip in (*bookings.firm, *pinned, *bookings.near) if bookings.take(capacity, trip)]
    since = [trip for trip in problem.started if trip.id not in started_then]
    offered, joins = _offered(solved, started_then, bookings, since)
    solved_open = [trip for trip in solved.trips if trip.id not in started_then]
    kept_open = [trip for trip in (*kept, *since) if trip.id not in started_then]
    offered = _without_swaps(offered, kept_open, solved_open, bookings)
    has_place = [bookings.take(capacity, trip) for trip in offered]
    placed = [trip for trip, fits in zip(offered, has_place, strict=True) if fits]
    unplaced = [trip for trip, fits in zip(offered, has_place, strict=True) if not fits]
    placed = list(_riding(placed, bookings, capacity, joins))
    placed += [replace(trip, run="") for trip in unplaced if bookings.take_box(capacity, trip)]
    kept = [replace(trip, run=trip.run_id) if trip.run_id in joins else trip for trip in kept]
    numbers = count(problem.next_trip_no)
    far = (trip for trip in bookings.far if trip.id not in bookings.pins)
    named = _named(placed, [*far, *bookings.lapsed, *bookings.displaced], numbers)
    return [trip for run in by_visit([*kept, *named]) for trip in run], next(numbers)


def _offered(
    solved: Plan, started_then: set[str], bookings: Bookings, since: list[Trip]
) -> tuple[list[Trip], set[str]]:
    """The solver's trips less those that stand for kept ones, and the kept runs that one of them is to join.

    An import that is released late so goes with an export that is booked already, if the solver has put it there.
    """
    waiting: defaultdict[_Contents, list[str]] = defaultdict(list)
    pinned = {trip.id: trip for trip in bookings.booked if trip.id in bookings.pins}
    followed = {trip.id for trip in solved.trips if trip.id in pinned and trip.slot_start == pinned[trip.id].slot_start}
    others = (
        trip
        for trip in bookings.booked
        if trip.id not in followed and (trip.id in pinned or trip.day <= bookings.begun)
    )
    for run in runs_of((*bookings.firm, *since, *others)).values():
        waiting[_contents(run)].append(run[0].run_id)
    can_grow = {trip.run_id for trip in bookings.near if trip.id not in pinned}
    runs = list(
        runs_of(trip for trip in solved.trips if trip.id not in started_then and trip.id not in followed).values()
    )
    changed = [run for run in runs if not (waiting[_contents(run)] and waiting[_contents(run)].pop(0))]
    left, joins = list[Trip](), set[str]()
    for run in sorted(changed, key=lambda run: run[0].day <= bookings.begun):
        parts = (part for size in range(len(run) - 1, 0, -1) for part in combinations(run, size))
        part = next((part for part in parts if set(waiting[_contents(part)][-1:]) & can_grow), ())
        name = waiting[_contents(part)].pop() if part else run[0].run and f"solved {run[0].run}"
        joins.update([name] if part else [])
        left += [replace(trip, run=name) for trip in run if trip not in part]
    have = Counter(box for contents, names in waiting.items() for _ in names for box in contents)
    offered = []
    for trip in left:
        have[trip.call, trip.slot_start] -= 1
        offered += [trip] * (have[trip.call, trip.slot_start] < 0)
    return offered, joins


def _without_swaps(offered: list[Trip], kept: list[Trip], solved: list[Trip], bookings: Bookings) -> list[Trip]:
    """Where the solver gave a kept box's truck to another box, that one is not booked on top of it.

    It is if it has a higher priority, since the rule then sends it first. Around midnight, shifts of two days work at
    once, so a box of a day that has not begun can be a rival too.
    """

    def priority(key: BoxKey) -> int:
        return bookings.calls[key].priority if key in bookings.calls else 0

    dropped = Counter(trip.call for trip in kept) - Counter(trip.call for trip in solved)
    last_back = max((trip.return_at for trip in kept if trip.day <= bookings.begun), default=0)
    alone = (trip for trip in offered if not trip.run and (trip.day <= bookings.begun or trip.load_at < last_back))
    rivals = sorted(alone, key=lambda trip: priority(trip.call))
    swapped = set[str]()
    for level in sorted(map(priority, dropped.elements())):
        if rivals and priority(rivals[0].call) <= level:
            swapped.add(rivals.pop(0).id)
    return [trip for trip in offered if trip.id not in swapped]


def _riding(placed: list[Trip], bookings: Bookings, capacity: Capacity, joins: set[str]) -> Iterator[Trip]:
    """A new import that the solver sends alone comes home on a booked run instead, which is added to `joins`.

    The solver shuns that as a change. But until a run is firm, nobody has been told what it carries.
    """
    hosts = [run for run in runs_of(bookings.near).values() if all(trip.call.direction == "export" for trip in run)]
    hosts = [run for run in hosts if run[0].id not in bookings.pins]
    for trip in placed:
        is_alone = trip.call.direction == "import" and not trip.run and trip.day <= bookings.begun
        for run in hosts if is_alone else ():
            host = run[0]
            if host.run_id in joins or host.call.terminal != trip.call.terminal:
                continue
            rider = replace(trip, slot_start=host.slot_start, slot_end=host.slot_end, arrive_at=host.arrive_at)
            rider = replace(rider, run=host.run_id, day=host.day)
            minutes, is_in_its_slot = bookings.minutes([*run, rider]), host.slot_start == trip.slot_start
            if minutes and minutes[-1] > bookings.past.now + ROOM_MIN and (is_in_its_slot or capacity.has_place(rider)):
                if not is_in_its_slot:
                    capacity.add_place(rider)
                joins.add(host.run_id)
                yield rider
                break
        else:
            yield trip


def _contents(run: Iterable[Trip]) -> _Contents:
    return tuple(sorted((trip.call, trip.slot_start) for trip in run))


def _named(trips: list[Trip], heirs: list[Trip], numbers: Iterator[int]) -> list[Trip]:
    """An id and a container stay with their slot or, where the box has moved, with the box."""
    in_slot = defaultdict(list)
    for heir in reversed(heirs):
        in_slot[heir.call, heir.slot_start].append(heir)
    found = [same.pop() if (same := in_slot[trip.call, trip.slot_start]) else None for trip in trips]
    of_call = defaultdict[BoxKey, list[Trip]](list)
    for (call, _), rest in in_slot.items():
        of_call[call] += rest
    named = []
    for trip, old in zip(trips, found, strict=True):
        old = old or (of_call[trip.call].pop() if of_call[trip.call] else None)
        name, container = (old.id, old.container) if old else (f"trip-{next(numbers):04d}", None)
        named.append(replace(trip, id=name, container=container, firm=False))
    return named
