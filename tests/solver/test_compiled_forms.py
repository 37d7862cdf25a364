"""The inner loops keep their own forms of the order, the timing, the capacity and the CO2. Each is held to the model.

Only the helpers in the first section reach `solver.model` and `solver.emissions`.
"""

from contextlib import closing
from dataclasses import replace
from functools import cache
from itertools import permutations
from random import Random

import numpy as np
import pytest

from solver import emissions
from solver.budget import Budget
from solver.dispatch.cargo import Shared, cargo_of, with_one_visit_a_run
from solver.dispatch.colony import CO2_PER_KG, Colony
from solver.dispatch.crew import _co2_kg_per_km
from solver.dispatch.lanes import Lanes
from solver.dispatch.outset import outset
from solver.dispatch.stock import Stock
from solver.dispatch.times import Times
from solver.dispatch.timetable import Timetable
from solver.dispatch.world import Start
from solver.lp.exact import complete
from solver.lp.flow import arcs_of
from solver.lp.highs import Runner
from solver.lp.rows import Rows
from solver.lp.seating import open_trips
from solver.model import assemble, ranking, runs, slots, usage
from solver.network.aims import Aim, AimVector, Goal
from solver.network.draft import Draft
from solver.network.lanes import Pairs
from solver.network.network import Network
from solver.network.stretches import Join
from solver.options import Options
from solver.solve import solve
from tests.support.days import forecast, make_problem, make_site, quota
from tests.support.random_days import random_day, released, two_way, with_orders

# The model


def model_plan(problem, trips):
    return assemble.assemble(problem, trips)


def model_score(problem, plan):
    return ranking.score(problem.calls, plan)


def model_trips(problem, group, calls, load_at, truck="truck"):
    """A run with a box of each call that loads then. Empty if the group cannot carry it or an arrival is unlawful."""
    visits = runs.visits_at(problem.site, slots.SlotIndex(problem.slots), calls, load_at)
    if not (visits and runs.can_carry(group, visits)):
        return []
    return runs.trips_of(problem.site, group, truck, visits, load_at)


def model_usage(problem, trips):
    """It has `boxes_left(call)`, `places_used(slot, direction)`, `places_left(slot, direction)` and `loading`."""
    return usage.Usage(problem, trips)


def model_co2_kg(energy, distance_km, idle_min):
    """Of a round trip with one export of the usual weight."""
    return emissions.co2_kg(energy, distance_km, idle_min)


def calls_of(lane):
    """The calls that stand in for a lane's boxes."""
    return [call for visit in lane.visits for call in (*visit.drops, *visit.fetches)]


# Generated days and plans

SEEDS = range(40)
DRAFTS = 8


@cache
def day(seed):
    """With shifts, breaks and priorities. Three in four may also have imports, pairs, a road and traffic."""
    random = Random(seed)
    problem = random_day(random, minutes=360, trip_min=75, boxes=10, trucks=3, calls=5)
    while sum(call.boxes for call in problem.calls) < 6:
        problem = random_day(random, minutes=360, trip_min=75, boxes=10, trucks=3, calls=5)
    if seed % 4:
        problem = two_way(random, problem)
    problem = released(with_orders(random, problem))
    return replace(problem, site=replace(problem.site, buffer_min=random.choice((0, 0, 7))))


@cache
def network_of(seed):
    """Days are not joined, so the search counts duties and not vehicles."""
    return Network(day(seed), Join.NEVER)


@cache
def drafts_of(seed):
    """Each with its plan. The runs are drawn at random, and may leave no room for a break."""
    network, random, found = network_of(seed), Random(seed), []
    possible = [[arc.run for arc in arcs_of(Draft(network), pool) if arc.run] for pool in network.pools]
    while len(found) < DRAFTS:
        draft = Draft(network)
        for pool, own in zip(network.pools, possible, strict=True):
            for _ in range(random.randint(0, len(pool.trucks))):
                draft.add(pool, one_after_another(network, random.sample(own, min(len(own), 6))))
        found += [draft, *variants(draft, possible, random)]
    return [(draft, model_plan(network.problem, open_trips(draft))) for draft in found]


def variants(draft, possible, random):
    """The same boxes with one run moved, and with one on a truck of its own. They tie on the first aims."""
    if not draft.timelines:
        return
    network, truck = draft.network, random.choice(list(draft.timelines))
    pool, (*rest, last) = network.pools[truck[0]], draft.timelines[truck].runs
    alike = [run for run in possible[pool.index] if network.cargo[run[0]] == network.cargo[last[0]]]
    moved = draft.without([truck])
    moved.add(pool, one_after_another(network, [*rest, random.choice(alike)]))
    yield moved
    split = draft.without([truck])
    split.add(pool, tuple(rest))
    split.add(pool, (last,))
    yield split


def one_after_another(network, wanted):
    chosen = []
    for run in sorted(wanted, key=lambda run: run[1]):
        if not chosen or run[1] >= network.free_at(chosen[-1]):
            chosen.append(run)
    return tuple(chosen)


def able_group(problem):
    """It takes every pair that any group takes."""
    staffed = [group for group in problem.site.fleet if group.all_trucks]
    return max(staffed or problem.site.fleet, key=lambda group: group.twin_box_t or 0)


def some_cargo(problem, random):
    """One to four boxes, exports first. Not every such cargo makes a run."""
    boxes = [call for call in problem.calls for _ in range(min(2, call.boxes))]
    chosen = random.sample(boxes, min(len(boxes), random.choice((1, 2, 2, 3, 4))))
    return sorted(chosen, key=lambda call: call.key.direction)


def test_the_generated_plans_have_every_feature():
    trips = [trip for seed in SEEDS for _, plan in drafts_of(seed) for trip in plan.trips]
    lanes = [lane for seed in SEEDS for lane in network_of(seed).lanes]
    assert any(trip.call.direction == "import" and trip.run for trip in trips)
    assert any(lane.twin_t for lane in lanes)
    assert any(lane.ends for lane in lanes)
    assert any(len(lane.visits) == 2 for lane in lanes)
    assert any(lane.bay_min for lane in lanes)
    assert any(network_of(seed).seating.shared for seed in SEEDS)
    assert any(group.shift for seed in SEEDS for group in day(seed).site.fleet)
    assert any(len(model_score(day(seed), plan).left) > 2 for seed in SEEDS for _, plan in drafts_of(seed))


# The order


def scored(seed):
    """Each draft's aims, and its plan's score. The CO2 is the draft's in both, since it is rounded by lane.

    The tests of CO2 hold the two figures together.
    """
    return [
        (draft.score, model_score(day(seed), plan)._replace(co2_mg=draft.score.co2_mg))
        for draft, plan in drafts_of(seed)
    ]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_search_orders_plans_as_the_score_does(seed):
    """Unlike a plan, the search does not count the buffer after a run as waiting."""
    for (draft, _), (aims, score) in zip(drafts_of(seed), scored(seed), strict=True):
        gaps = sum(len(timeline.runs) - 1 for timeline in draft.timelines.values())
        assert aims.duties == score.trucks
        assert aims.waiting_min + gaps * day(seed).site.buffer_min == score.waiting_min
    for (aims, score), (other_aims, other_score) in permutations(scored(seed), 2):
        assert (aims.shortfall < other_aims.shortfall) == (score.left < other_score.left)
        assert (aims < other_aims) == (score < other_score)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_objective_of_the_deciding_aim_prefers_the_better_plan(seed):
    aims_of_fields = Aim.SHORTFALL, Aim.TRUCKS, Aim.CO2, Aim.WAITING
    for (aims, score), (worse_aims, worse_score) in permutations(scored(seed), 2):
        if score < worse_score:
            fields = zip(aims_of_fields, score, worse_score, strict=True)
            deciding = next(aim for aim, own, other in fields if own != other)
            for pure in (True, False):
                goal = Goal.of(deciding, aims, network_of(seed).run_co2_kg, pure=pure)
                assert goal.value(aims) < goal.value(worse_aims)


def test_where_boxes_can_wait_for_quota_the_weights_still_put_priority_first():
    """Within one priority they put urgency before the number of boxes, which the score does not."""
    for seed in SEEDS:
        problem = day(seed)
        released_days = tuple(slot for slot in problem.slots if slot.start < problem.start + 1440)
        calls = [replace(call, cutoff=call.cutoff + 2880 * (number % 2)) for number, call in enumerate(problem.calls)]
        network = Network(replace(problem, slots=released_days, calls=tuple(calls)), Join.NEVER)
        all_boxes = np.multiply(network.box_weight, network.boxes)
        for call, lightest in zip(network.calls, network.wait_weight, strict=True):
            is_lower = [other.priority < call.priority for other in network.calls]
            assert lightest > all_boxes[is_lower].sum()


def test_the_linear_programme_gives_up_two_boxes_for_one_of_a_higher_priority():
    site = make_site([{"name": "truck", "count": 1}])
    near, far = forecast(2, "08:00", "09:00"), forecast(1, "08:30", "08:40", terminal="B")
    problem = released(make_problem(near, far, quota(2, [8]), quota(1, [8], "B"), site=site))
    for priority, left in ((0, ((0, 1),)), (1, ((0, 2),))):
        calls = tuple(replace(call, priority=priority) if call.key.terminal == "B" else call for call in problem.calls)
        ranked = replace(problem, calls=calls)
        with closing(Runner(Budget(None, None))) as runner:
            draft, _ = complete(Draft(Network(ranked)), Goal.of(Aim.SHORTFALL, AimVector(), pure=True), runner)
        assert model_score(ranked, model_plan(ranked, open_trips(draft))).left == left


# The timing


@pytest.mark.parametrize("seed", SEEDS)
def test_each_run_of_the_network_is_lawful_and_takes_the_models_time(seed):
    problem, lanes, random = day(seed), network_of(seed).lanes, Random(seed)
    for lane in random.sample(lanes, min(len(lanes), 40)):
        for load_at in (lane.first, random.randint(lane.first, lane.last), lane.last):
            trips = model_trips(problem, able_group(problem), calls_of(lane), load_at)
            assert {trip.slot_start for trip in trips} == {visit.slot.start for visit in lane.visits}
            assert lane.free_at(load_at) == trips[0].return_at + problem.site.buffer_min
            assert lane.shortest_min <= lane.free_at(load_at) - load_at <= lane.busy_min


@pytest.mark.parametrize("seed", SEEDS)
def test_the_network_has_each_run_that_the_model_allows(seed):
    problem, network, random = day(seed), network_of(seed), Random(seed)
    group = able_group(problem)
    for _ in range(150):
        cargo, load_at = some_cargo(problem, random), problem.start + random.randrange(400)
        trips = model_trips(problem, group, cargo, load_at)
        if trips and is_within_quotas(problem, model_usage(problem, trips)):
            numbers = [network.number_of(trip) for trip in trips]
            lanes = [lane for lane in network.lanes if lane.first <= load_at <= lane.last and lane.suits(group)]
            assert any(has_seats_for(lane, numbers) for lane in lanes)


def has_seats_for(lane, numbers):
    return len(lane.seats) == len(numbers) and any(
        all(number in seat for number, seat in zip(order, lane.seats, strict=True)) for order in permutations(numbers)
    )


def is_within_quotas(problem, used):
    return all(
        used.places_used(slot, "export") <= slot.quota
        and (slot.import_quota is None or used.places_used(slot, "import") <= slot.import_quota)
        for slot in problem.slots
    )


@cache
def timetable_of(seed):
    """The day without a margin, into which the queue may load but a plan may not, and some of its jobs."""
    random, problem = Random(seed), day(seed)
    problem = replace(problem, site=replace(problem.site, arrival_margin_min=0))
    cargoes = [some_cargo(problem, random) for _ in range(30)]
    shared = [cargo_of([call.key for call in cargo]) for cargo in cargoes if makes_one_visit(problem, cargo)]
    shared = dict.fromkeys(cargo for cargo in shared if isinstance(cargo, Shared))
    table = Timetable(problem.site, problem.calls, problem.slots, Times(problem.site.zone), problem.start, shared)
    return problem, random.sample(table.jobs, min(len(table.jobs), 12)), table


def makes_one_visit(problem, cargo):
    minutes = range(problem.start, problem.start + 400, 20)
    is_run = any(model_trips(problem, able_group(problem), cargo, load_at) for load_at in minutes)
    return is_run and len({call.key.terminal for call in cargo}) == 1


def trips_of_job(problem, job, load_at):
    """Empty unless they arrive in the job's slot."""
    trips = model_trips(problem, able_group(problem), job.calls, load_at)
    return [trip for trip in trips if trip.slot_start == job.slot.start]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_job_has_the_models_loading_minutes_and_times(seed):
    problem, jobs, _ = timetable_of(seed)
    for job in jobs:
        assert not trips_of_job(problem, job, job.first_load - 1)
        assert not trips_of_job(problem, job, job.last_load + 1)
        first, last = (trips_of_job(problem, job, load_at)[0] for load_at in (job.first_load, job.last_load))
        assert job.opens <= first.arrive_at <= last.arrive_at < job.closes
        assert last.arrive_at == job.last_load + job.loading_min + job.drive_min
        assert last.drive_min == job.drive_min
        assert last.leave_at == last.arrive_at + job.stay_min
        assert last.return_at == last.leave_at + job.drive_min + job.after_min
        assert job.planned_min >= max(trip.return_at - trip.load_at for trip in (first, last))
        assert problem.site.traffic or job.planned_min == last.return_at - last.load_at


def test_a_jobs_planned_time_is_the_longest_of_its_loading_minutes():
    for seed in SEEDS:
        problem, jobs, _ = timetable_of(seed)
        for job in jobs if problem.site.traffic else ():
            trips = [trips_of_job(problem, job, at)[0] for at in range(job.first_load, job.last_load + 1)]
            assert job.planned_min == max(trip.return_at - trip.load_at for trip in trips)


# The capacity


def assert_left_as_in_the_model(network, left, trips):
    """`left` is by the number of the network's resource."""
    problem, resources = network.problem, network.resources
    used = model_usage(problem, trips)
    assert is_within_quotas(problem, used)
    for index in network.seating.widest:
        assert left[index] == sum(used.boxes_left(network.calls[number]) for number in network.seating.sets[index])
    for name, number in resources.places.items():
        if isinstance(name, Pairs):
            assert left[number] >= 0
        else:
            assert left[number] == used.places_left(*name)
    for minute, bays in enumerate(left[len(resources.counted) : len(resources)], resources.origin):
        assert bays == problem.site.loading_bays - used.loading[minute] >= 0


@pytest.mark.parametrize("seed", SEEDS)
def test_a_drafts_stock_is_what_its_trips_leave(seed):
    for draft, plan in drafts_of(seed):
        assert_left_as_in_the_model(draft.network, draft.stock.vector(), plan.trips)
        assert sum(draft.boxes_left) == plan.boxes_left


@pytest.mark.parametrize("seed", SEEDS)
def test_a_network_has_what_the_started_trips_leave(seed):
    plan = max((plan for _, plan in drafts_of(seed)), key=lambda plan: len(plan.trips))
    network = Network(replace(day(seed), started=plan.trips), Join.NEVER)
    assert_left_as_in_the_model(network, Draft(network).stock.vector(), plan.trips)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_slack_of_the_linear_programme_is_what_the_trips_leave(seed):
    network = network_of(seed)
    rows = Rows(network)
    for draft, plan in drafts_of(seed):
        _, slack = rows.limits(Draft(network), Goal.of(Aim.WAITING, draft.score, pure=True))
        for timeline in draft.timelines.values():
            for row, amount in rows.timeline_column(timeline).items():
                slack[row] -= amount
        assert_left_as_in_the_model(network, slack, plan.trips)
        for column, boxes in zip(rows.left_columns()[len(network.calls) :], draft.boxes_left, strict=True):
            for row, amount in column.items():
                slack[row] -= boxes * amount
        assert not slack[rows.equations].any()
        assert slack[rows.aims] == pytest.approx(np.zeros(len(rows.capped)), abs=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_queues_places_are_what_its_bookings_leave_however_they_move(seed):
    random, problem = Random(seed), with_one_visit_a_run(day(seed))
    plan = solve(problem, Options(iterations=1, without=frozenset({"relaxation", "local search", "exact", "bound"})))
    stock = Stock.of(outset(problem, plan, Times(problem.site.zone), ()))
    table = stock.table
    for _ in range(6):
        booked = [job for job in table.jobs for _ in stock.boxes[job.number]]
        trips = [
            trip
            for number, job in enumerate(booked)
            for trip in model_trips(problem, able_group(problem), job.calls, job.first_load, f"truck-{number}")
        ]
        used = model_usage(problem, trips)
        own_places = [used.places_left(slot, "import") for slot in table.import_slots]
        assert is_within_quotas(problem, used)
        assert stock.places_left == [used.places_left(slot, "export") for slot in table.slots] + own_places
        if booked:
            missed = random.choice(booked)
            stock.release(missed)
            stock.rebook(missed.last_load + 1)


# The CO2


@pytest.mark.parametrize("seed", SEEDS)
def test_a_drafts_co2_is_that_of_its_trips(seed):
    network = network_of(seed)
    is_exact = not network.seating.shared or len({group.energy for group in day(seed).site.fleet}) == 1
    for draft, plan in drafts_of(seed):
        unseated_kg = sum(network.emissions.unseated_kg[network.number_of(trip)] for trip in plan.trips)
        counted_kg = draft.score.co2_mg / 1e6 + unseated_kg
        assert counted_kg <= plan.co2_kg + 1e-4
        assert not is_exact or counted_kg == pytest.approx(plan.co2_kg, abs=1e-4)
        for trip in plan.trips:
            assert trip.part or trip.co2_kg == model_co2_kg(trip.energy, trip.distance_km, trip.idle_min)


@pytest.mark.parametrize("seed", SEEDS[::4])
def test_the_queue_prices_idling_and_trucks_as_the_model_does(seed):
    """Its search moves only single exports on free roads, and prices a stay as for the truck that idles worst."""
    problem = day(seed)
    plan = max((plan for _, plan in drafts_of(seed)), key=lambda plan: len(plan.trips))
    situation = outset(problem, plan, Times(problem.site.zone), ())
    stock = Stock.of(situation)
    start = Start(stock, situation.drivers, situation.loadings, situation.now)
    colony = Colony(Lanes(problem, plan, stock.table), start, seed)
    for job in stock.table.jobs:
        idle_min = trips_of_job(problem, job, job.first_load)[0].idle_min
        worst_kg = max(model_co2_kg(group.energy, 0, idle_min) for group in problem.site.fleet)
        assert colony._co2[job.number] / CO2_PER_KG == pytest.approx(worst_kg)
    for shift in situation.drivers:
        assert _co2_kg_per_km(shift) == pytest.approx(model_co2_kg(shift.hours.group.energy, 1, 0))
