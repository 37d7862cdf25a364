"""The queue on disturbed days: against the plain queue, and what its crew, look ahead, ants and learning buy.

drayd's days run on the daemon's loop, and take nearly all of the time. The search's time limit is in CPU seconds.
"""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache
from multiprocessing import get_context
from statistics import fmean, geometric_mean
from time import process_time

from adapters.logs import configure_logs
from bench.common import day, header, row
from daemon.planning.job import Solved
from daemon.simulation.day import DaemonSetup, SimulatedDay
from daemon.simulation.plain import play_plain_queue
from daemon.simulation.road import DayResult, SimulatedRoad
from solver.budget import Budget
from solver.dispatch.booking import search_bookings
from solver.dispatch.crew import size_crews
from solver.dispatch.lookahead import look_ahead, prospect
from solver.dispatch.outset import outset
from solver.dispatch.rule import dispatch
from solver.dispatch.stock import Stock
from solver.dispatch.strain import Strain
from solver.dispatch.times import Times, corrected
from solver.dispatch.world import Disturbances, Start, draw_luck, some_days
from solver.options import Options
from solver.problem import DutyKey
from solver.solve import solve

CAPS = {"crew-paper": (30,), "crew-rush": (29,), "crew-shifts": (16, 8, 25)}
UNSEEN = "classic/101", "rush/101", "shifts/101"
"""The rule's numbers were chosen on seeds below 5, with a look at the crew-* days."""
DAYS, QUICK_DAYS = 20, 100
SEARCH_S, CREW_S = 2.5, 1.6
"""About what `drayd plan --crew` gives each."""
SEARCHES = {
    "Random": {"flows": False, "learns": False},
    "Pheromone": {"flows": False},
    "Fluid, then random": {"learns": False},
    "Fluid, then pheromone": {},
}
USUAL = Disturbances()
COLUMNS = "Trucks used", "Lost", "Late", "Rebooked", "Missed breaks", "Overtime, min", "CO2, kg"


@cache
def solved(name, counts=None):
    problem = day(name)
    site = replace(problem.site, dispatch="queue", learn_times=True, arrival_margin_min=10)
    if counts:
        fleet = (replace(group, trucks=group.trucks[:count]) for group, count in zip(site.fleet, counts, strict=True))
        site = replace(site, fleet=tuple(fleet))
    problem = replace(problem, site=site)
    return problem, solve(problem, Options(iterations=3))


def searched(problem, plan, **how):
    return search_bookings(problem, plan, Times(problem.site.zone), Budget(SEARCH_S, None, process_time), **how)


def booked(problem, plan):
    plan = searched(problem, plan)
    return Solved(plan, size_crews(problem, plan, Times(problem.site.zone), CREW_S, timed=False))


def means(outcomes):
    mean = DayResult(*map(fmean, zip(*outcomes, strict=True)))
    counts = mean.missed_cutoffs, mean.missed_slots, mean.rebooked, mean.missed_breaks
    return f"{mean.trucks:.1f}", *(f"{one:.2f}" for one in counts), f"{mean.overtime_min:.0f}", f"{mean.co2_kg:,.0f}"


def roads(problem, chance=USUAL, dice=draw_luck, days=DAYS):
    return (SimulatedRoad(problem, chance, f"bench/{number}", dice) for number in range(days))


def fresh_strain(problem, plan, crews):
    """By the rule alone, on days that neither the ants nor the crew's sizing saw."""
    crew = {DutyKey(truck, one.day, fleet) for one in crews for fleet, trucks in one.groups for truck in trucks}
    start = outset(problem, plan, Times(problem.site.zone), crew)
    start = Start(Stock.of(start), start.drivers, start.loadings, start.now)
    return Strain(start, some_days(start.stock, USUAL, [2027], QUICK_DAYS))


def targets_of(name, dice=draw_luck):
    problem, plan = solved(name)
    made, crews = first = booked(problem, plan)
    plays = {
        "Plain queue, whole fleet": lambda road: play_plain_queue(problem, plan, road),
        "drayd, whole fleet": lambda road: SimulatedDay(problem, first, road).play(),
    }
    if sum(crew.size for crew in crews) < sum(len(group.trucks) for group in problem.site.fleet):
        plays["drayd, no call-ins"] = lambda road: SimulatedDay(
            problem, first, road, DaemonSetup(calls_in=False)
        ).play()
    if name in CAPS and CAPS[name] != tuple(len(group.trucks) for group in problem.site.fleet):
        capped, its_plan = solved(name, CAPS[name])
        its = booked(capped, its_plan)
        plays[f"drayd, fleet of {sum(CAPS[name])}"] = lambda road: SimulatedDay(capped, its, road).play()
    rows = [(name, len(plan.trips), who, *means(map(play, roads(problem, dice=dice)))) for who, play in plays.items()]
    stated, found = sum(crew.expected_lost for crew in crews), sum(fresh_strain(problem, made, crews).lost)
    return rows, (name, plan.trucks, sum(crew.size for crew in crews), f"{stated:.2f}", f"{found:.2f}")


def targets(pool):
    results = list(pool.map(targets_of, [*CAPS, *UNSEEN]))
    header("Day", "Boxes", "Who", *COLUMNS)
    for rows, _ in results:
        for figures in rows:
            row(*figures)
    print()
    header("Day", "Fewest trucks", "Crew", "Stated boxes lost", f"On {QUICK_DAYS} fresh days")
    for _, risk in results:
        row(*risk)


def ants_of(name):
    """One crew for all: the one that the solver's bookings need at twice the usual risk."""
    problem, plan = solved(name)
    crews = size_crews(replace(problem, site=replace(problem.site, risk=0.01)), plan, Times(problem.site.zone), 0.4)
    plans = plan, *(searched(problem, plan, **how) for how in SEARCHES.values())
    return [(fresh_strain(problem, one, crews), one.co2_kg / plan.co2_kg - 1) for one in plans]


def ants(pool):
    names, ratios = [*CAPS, *UNSEEN, "classic/102", "rush/102"], []
    header("Day", "Search", "Strain", "Lost", "Missed slots", "Plan's CO2")
    for name, results in zip(names, pool.map(ants_of, names), strict=True):
        for how, (strain, co2) in zip(("None", *SEARCHES), results, strict=True):
            row(name, how, f"{strain.total:.2f}", f"{sum(strain.lost):.2f}", f"{sum(strain.missed):.2f}", f"{co2:+.2%}")
        ratios.append([strain.total / results[0][0].total for strain, _ in results[1:]])
    print()
    header("Search", "Strain over that with no search, geometric mean")
    for how, its in zip(SEARCHES, zip(*ratios, strict=True), strict=True):
        row(how, f"{geometric_mean(its):.2f}")


def learning_of(name):
    """True stays are half again the configured ones. With experience, the day is booked on the corrected times."""
    (problem, plan), slow = solved(name), Disturbances(stay_factor=1.5)
    zone, experience, first = problem.site.zone, {}, booked(problem, plan)
    for number in range(3):
        road = SimulatedRoad(problem, slow, f"earlier/{number}")
        earlier = SimulatedDay(problem, first, road, DaemonSetup(experience))
        earlier.play()
        experience = earlier.experience()
    learned = corrected(problem, Times(zone, experience, (), problem.start))
    later = booked(learned, solve(learned, Options(iterations=3)))
    off = replace(problem, site=replace(problem.site, learn_times=False))
    ways = {
        "Off": (off, first, {}),
        "First day": (problem, first, {}),
        "After three days": (problem, later, experience),
    }
    return [
        (
            name,
            how,
            *means(
                SimulatedDay(its, made, road, DaemonSetup(known)).play() for road in roads(its, slow, days=DAYS // 2)
            ),
        )
        for how, (its, made, known) in ways.items()
    ]


def learning(pool):
    header("Day", "Learning", *COLUMNS)
    for rows in pool.map(learning_of, UNSEEN[:2]):
        for figures in rows:
            row(*figures)


def speed(_):
    """With only the plan's trucks, so that the look ahead finds danger. The slowest of the day's even hours."""
    header("Boxes", "Trucks", "Rule, ms", "Look ahead, ms", "Prospect, ms")
    for name in ("classic", "large"):
        problem = day(name)
        plan = solve(problem, Options(iterations=1))
        start = outset(problem, plan, Times(problem.site.zone), {duty.key for duty in plan.duties})
        loads, slowest = (
            {trip.id: trip.load_at for trip in plan.trips},
            dict.fromkeys((dispatch, look_ahead, prospect), 0),
        )
        for now in range(problem.start, problem.start + 1440, 120):
            situation = replace(start, now=now, bookings=[one for one in start.bookings if loads[one.id] > now])
            for decide in slowest:
                began = process_time()
                decide(situation)
                slowest[decide] = max(slowest[decide], process_time() - began)
        row(len(plan.trips), plan.trucks, *(f"{1000 * seconds:.0f}" for seconds in slowest.values()))


def main(_):
    with ProcessPoolExecutor(2, get_context("spawn"), configure_logs, ("auto", "warning")) as pool:
        for part in (targets, ants, learning, speed):
            part(pool)
            print()
