"""A two-way day in PyVRP's terms."""

from collections import defaultdict

from bench.common import Run, alone
from bench.peers import reloads, routes
from bench.peers.models import as_run
from solver.check import verify
from solver.model.assemble import assemble
from solver.model.driving import road_between
from solver.model.runs import journeys, loading_window, timing, trips_of, visits_of
from solver.model.slots import SlotIndex
from solver.options import Options
from solver.solve import solve

NO_ROAD_MIN = 100_000


def has_only_plain_boxes(problem):
    site = problem.site
    no_waits = not any(terminal.gate_wait_min for terminal in site.terminals.values())
    return no_waits and not site.traffic and all(call.key.size == 40 for call in problem.calls)


def as_reloads(problem, bounds, limit_s):
    """PyVRP chooses the runs. Its rules are looser, as a truck may wait at a terminal, so its plans are not checked."""
    site, calls = problem.site, [call for call in problem.calls for _ in range(call.boxes)]
    places = [None, *((terminal, way) for terminal in site.terminals.values() for way in ("export", "import"))]

    def minutes(here, there):
        if here == there:
            return 0
        if None in (here, there):
            terminal, way = here or there
            return terminal.drive_min + site.loading_min * ((way == "export") == (here is None))
        road = road_between(site, here[0].id, there[0].id)
        return 0 if here[0] is there[0] else road.drive_min if road else NO_ROAD_MIN

    boxes = []
    for call in calls:
        terminal, way = site.terminals[call.key.terminal], call.key.direction
        opens, last = call.opens - problem.start, call.cutoff - 1 - site.arrival_margin_min - problem.start
        boxes.append((places.index((terminal, way)), way == "export", terminal.handling_min, opens, last))
    matrix = [[minutes(here, there) for there in places] for here in places]
    found, memory_mb = alone(reloads.solve, boxes, matrix, _one_box_a_run(problem, calls), bounds.trucks, limit_s)
    return Run(None, 0, [(seconds, len(calls), trucks) for seconds, trucks in found], memory_mb)


def _one_box_a_run(problem, calls):
    numbers, duties = defaultdict(list), defaultdict(list)
    for number, call in enumerate(calls):
        numbers[call.key].append(number)
    for trip in solve(problem, Options(iterations=1, without=frozenset({"sharing"}))).trips:
        duties[trip.truck].append(numbers[trip.call].pop())
    return list(duties.values())


def as_given_runs(problem, plan, limit_s):
    """PyVRP is given the runs and the slots of drayd's plan for nothing, and only deals them to trucks.

    It has one length for each run, so a run may move only within the minutes in which it takes no longer.
    """
    site, slots, calls = problem.site, SlotIndex(problem.slots), {call.key: call for call in problem.calls}
    if len(site.fleet) > 1 or site.loading_bays:
        return None
    runs, jobs = [], []
    for run in journeys(plan.trips):
        visits, first, away_min = visits_of(run, calls, slots), run[0].load_at, run[0].return_at - run[0].load_at
        window = loading_window(site, visits)
        short = {at for at in window if at >= problem.start and timing(site, visits, at).return_at - at <= away_min}
        last = first
        while first - 1 in short:
            first -= 1
        while last + 1 in short:
            last += 1
        runs.append(visits)
        jobs.append((first - problem.start, last - problem.start, away_min))
    [group] = site.fleet
    found, memory_mb = alone(routes.solve, jobs, len(group.trucks), plan.trucks, limit_s)
    plans = []
    for seconds, duties in found:
        loads = ((truck, *job) for truck, own in zip(group.trucks, duties, strict=False) for job in own)
        trips = [
            trip for truck, job, at in loads for trip in trips_of(site, group, truck, runs[job], problem.start + at)
        ]
        plans.append((seconds, _checked(problem, trips)))
    return as_run(plans, memory_mb)


def _checked(problem, trips):
    plan = assemble(problem, trips)
    verify(problem, plan)
    return plan
