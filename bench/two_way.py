"""Days with imports and pairs: the targets, the saving against one box a run, and drayd beside HiGHS and PyVRP."""

from bench.common import REFERENCE, day, header, row, solve_alone
from bench.days import TWO_WAY_KINDS
from bench.peers import models, two_way, whole_mip
from solver.model.savings import savings
from solver.options import Options

RACED = ("two-way", "two-way-shifts", "six-terminals")
ALONE = Options(time_limit_s=4, without=frozenset({"sharing"}))
"""One box a run. That search is within a truck of its bound by then."""


def main(args):
    problems = {name: day(name) for name in (*TWO_WAY_KINDS, *(f"{kind}/{args.days}" for kind in RACED))}
    problems[f"two-way/{args.days}, fewer imports"] = day(f"two-way/{args.days}", imports=0.25)
    ours = {name: solve_alone(problem, Options()) for name, problem in problems.items()}
    _targets(ours)
    print()
    _savings({name: problem for name, problem in problems.items() if name in TWO_WAY_KINDS or "," in name}, ours)
    print()
    _race({name: problems[name] for name in RACED}, ours, args.peer_limit)


def _targets(ours):
    figures = "CO2, kg", "Over its own bound, %", "Over the reference bound, %", "First plan, s", "Fewest trucks, s"
    header("Day", "Boxes left", "Trucks", "Bound", *figures, "Solve, s", "Memory, MB")
    for name, run in ours.items():
        plan, reference = run.plan, REFERENCE.get(name, {}).get("co2_kg_at_least_with_one_more")
        over = (f"{100 * (plan.co2_kg / bound - 1):.2f}" if bound else "" for bound in (plan.bounds.co2_kg, reference))
        times = f"{run.steps[0][0]:.2f}", f"{_reached_s(run, plan.trucks, plan):.2f}", run.solve_s
        row(
            name,
            plan.boxes_left,
            plan.trucks,
            plan.bounds.trucks,
            f"{plan.co2_kg:,.0f}",
            *over,
            *times,
            f"{run.memory_mb:.0f}",
        )


def _savings(problems, ours):
    against = "One box a run: boxes left", "Trucks", "CO2, kg", "CO2 saved, %"
    header("Day (generated)", "Exports", "Imports", "Two-way runs, %", "Empty km, %", *against)
    for name, problem in problems.items():
        plan, alone = ours[name].plan, solve_alone(problem, ALONE).plan
        saved, imports = savings(problem.site, plan.trips), sum(t.call.direction == "import" for t in plan.trips)
        shares = f"{100 * saved.two_way_share:.0f}", f"{100 * saved.empty_km / saved.km:.0f}"
        changes = f"{alone.trucks} → {plan.trucks}", f"{alone.co2_kg:,.0f} → {plan.co2_kg:,.0f}"
        less = f"{100 * (1 - plan.co2_kg / alone.co2_kg):.0f}"
        row(name, len(plan.trips) - imports, imports, *shares, alone.boxes_left, *changes, less)


def _reached_s(run, trucks, plan):
    """When it first had all the plan's boxes on so many trucks, or None."""
    return next((s for s, boxes, used in run.steps if boxes >= len(plan.trips) and used <= trucks), None)


def _race(problems, ours, limit_s):
    header("Day", "Peer", "Its fewest trucks", "After, s", "drayd's trucks", "drayd had as few after, s", "Sooner by")
    for name, problem in problems.items():
        own, plan = ours[name], ours[name].plan
        peers = {"HiGHS": models.as_flow(whole_mip.solve, problem, plan.bounds, limit_s)}
        if two_way.has_only_plain_boxes(problem):
            peers["PyVRP, from one box a run"] = two_way.as_reloads(problem, plan.bounds, limit_s)
        peers["PyVRP, given drayd's runs"] = two_way.as_given_runs(problem, plan, limit_s)
        for peer, run in peers.items():
            whole = [trucks for _, boxes, trucks in run.steps if boxes >= len(plan.trips)] if run else []
            if not whole:
                said = f"no plan with every box in {limit_s:g} s" if run else "cannot model it"
                row(name, peer, said, "", plan.trucks, "", "")
                continue
            theirs, mine = (_reached_s(one, min(whole), plan) for one in (run, own))
            sooner = (f"{mine:.2f}", f"{theirs / mine:.1f} times") if mine else ("never", "")
            row(name, peer, min(whole), f"{theirs:.2f}", plan.trucks, *sooner)
