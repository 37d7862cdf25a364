"""Instructions changed when three used places are cut from a slot at 10:00."""

from collections import Counter
from dataclasses import replace
from random import Random
from statistics import median

from bench.common import day, header, row
from daemon.policy import Policy
from daemon.publishing.changes import differences
from solver.budget import Budget
from solver.lp import exact
from solver.lp.highs import OutOfTime, Runner
from solver.lp.seating import open_trips
from solver.model.assemble import assemble
from solver.network.aims import Aim, Goal
from solver.network.draft import Draft, draft_of
from solver.network.network import Network
from solver.options import Options
from solver.solve import solve

CUTS = 12
EXACT_S = 15


def cuts(problem, plan, places=3):
    """The problems after each cut, of slots that begin at least 90 minutes later."""
    now, used = problem.start + 600, Counter((trip.call.terminal, trip.slot_start) for trip in plan.trips)
    slots = [slot for slot in problem.slots if slot.start >= now + 90 and used[slot.terminal, slot.start] >= places]
    Random(0).shuffle(slots)
    under_way = replace(
        problem,
        start=now + 1,
        frozen_until=now + 1 + problem.site.freeze_min,
        started=tuple(trip for trip in plan.trips if trip.load_at <= now),
        standing=tuple(trip for trip in plan.trips if trip.load_at > now),
        next_trip_no=plan.next_trip_no,
    )
    for slot in slots:
        cut = replace(slot, quota=used[slot.terminal, slot.start] - places)
        yield replace(under_way, slots=tuple(cut if one is slot else one for one in problem.slots))


def changed(old, new):
    return len(differences(old, new, set()))


def main(args):
    header(
        "Day",
        "Cuts",
        "Open instructions",
        "Changed: median, most",
        "Cuts over 10%",
        "Cuts that took a truck more",
        "Solved afresh: median",
    )
    for name in ("paper-like", "classic", "rush", "shifts", f"classic/{args.days}"):
        plan = solve(problem := day(name))
        problems = list(cuts(problem, plan))[: None if name == "paper-like" else CUTS]
        plans = [solve(one, Policy().options_for(one)) for one in problems]
        counts, open_trips = [changed(plan, new) for new in plans], len(problems[0].standing)
        afresh = [changed(plan, _afresh(one)) for one in problems[:3]]
        over, more = sum(count > open_trips / 10 for count in counts), sum(new.trucks > plan.trucks for new in plans)
        row(name, len(counts), open_trips, f"{median(counts):g}, {max(counts)}", over, more, f"{median(afresh):g}")
    print()
    _against_exact(args)


def _afresh(problem):
    plan = solve(replace(problem, standing=()), Options(time_limit_s=1))
    return assemble(problem, [trip for trip in plan.trips if trip not in problem.started])


def _against_exact(args):
    """The exact model may use as many trucks as drayd did, and must deliver as much."""
    ours, least, tried = [], [], 0
    for number in range(12):
        plan = solve(problem := day(f"classic/{args.days + number}", boxes=30))
        for one in list(cuts(problem, plan, places=1))[:1]:
            tried += 1
            network, new = Network(one), solve(one, Policy().options_for(one))
            draft = draft_of(network, [trip for trip in new.trips if trip.load_at >= network.frozen_until])
            goal = Goal.of(Aim.CHANGES, draft.score, pure=True)
            try:
                best, bound = exact.complete(Draft(network), goal, Runner(Budget(2 * EXACT_S, None)), presolve="off")
            except OutOfTime:
                continue
            if best and best.score.changes < bound + 0.99:
                ours.append(changed(plan, new))
                least.append(changed(plan, assemble(one, open_trips(best))))
    header("Days of 30 boxes", "Solved exactly", "drayd at the minimum", "Changes, drayd", "Changes, minimum")
    row(tried, len(ours), sum(a <= b for a, b in zip(ours, least, strict=True)), sum(ours), sum(least))
