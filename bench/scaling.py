"""How time and memory grow with the boxes, on one generated day at several sizes."""

from bench.common import day, header, row, solve_alone
from solver.options import Options


def main(args):
    header("Boxes", "Trucks", "Bound", "First plan, s", "Fewest trucks, s", "Solve, s", "Memory, MB")
    for boxes in (400, 1600, 6400, 12_800):
        run = solve_alone(day(f"classic/{args.days}", boxes), Options())
        times = (f"{seconds:.2f}" for seconds in (run.steps[0][0], run.to_best_s, run.seconds))
        row(len(run.plan.trips), run.plan.trucks, run.plan.bounds.trucks, *times, f"{run.memory_mb:.0f}")
