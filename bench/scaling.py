"""How time and memory grow with the boxes, calls, days and terminals, on generated problems."""

from bench.common import day, header, row, solve_alone
from bench.days import many_calls
from solver.options import Options
from tests.support.days import problem_of

TIMES = 1, 2, 5, 10
"""The usual problem has 7 calls of 57 boxes, at 7 terminals, on one day."""
GROWTH = {
    "calls": lambda times: {"calls": 7 * times},
    "days": lambda times: {"calls": 7 * times, "days": times},
    "terminals": lambda times: {"calls": 7 * times, "terminals": 7 * times},
}
LONG = {"calls": 590, "days": 25, "terminals": 1}
LIMITS = {
    "590 calls, 25 days, windows of 3 days": LONG | {"boxes_a_call": 33, "window_h": (60, 72)},
    "590 calls, 25 days, all open at once": LONG | {"boxes_a_call": 10, "window_h": (590, 600), "slots_a_day": 2},
}


def main(args):
    header("Problem", "Boxes", "Left", "Trucks", "Bound", "First plan, s", "Fewest trucks, s", "Solve, s", "Memory, MB")
    for boxes in (400, 1600, 6400, 12_800):
        _report(f"{boxes // 400} × the boxes", day(f"classic/{args.days}", boxes))
    _report("The usual", problem_of(many_calls(args.days)))
    for what, sizes in GROWTH.items():
        for times in TIMES[1:]:
            _report(f"{times} × the {what}", problem_of(many_calls(args.days, **sizes(times))))
    for name, sizes in LIMITS.items():
        _report(name, problem_of(many_calls(args.days, **sizes)))


def _report(name, problem):
    run = solve_alone(problem, Options())
    plan, times = run.plan, (f"{seconds:.2f}" for seconds in (run.steps[0][0], run.to_best_s))
    counts = len(plan.trips), plan.boxes_left, plan.trucks, plan.bounds.trucks or "none"
    row(name, *counts, *times, run.solve_s, f"{run.memory_mb:.0f}")
