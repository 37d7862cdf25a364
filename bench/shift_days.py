"""Generated days with shifts, breaks and few bays: how far each plan ends from its bounds. Two are solved at a time."""

from concurrent.futures import ThreadPoolExecutor
from statistics import median

from bench.common import day, header, row, solve_alone
from solver.options import Options

DAYS = 20


def main(args):
    names, gaps, above = [f"shifts/{args.days + number}" for number in range(DAYS)], [], 0
    header("Day", "Boxes left", "Trucks", "Bound", "CO2 over bound, %", "Solve, s")
    with ThreadPoolExecutor(2) as pool:
        runs = pool.map(solve_alone, [day(name) for name in names], [Options()] * DAYS)
        for name, run in zip(names, runs, strict=True):
            plan = run.plan
            gaps.append(100 * (plan.co2_kg / plan.bounds.co2_kg - 1) if plan.bounds.co2_kg else float("inf"))
            above += plan.trucks != plan.bounds.trucks
            row(name, plan.boxes_left, plan.trucks, plan.bounds.trucks, f"{gaps[-1]:.2f}", run.solve_s)
    print(f"\n{above} of {DAYS} are above their bound on trucks, and {sum(gap > 1 for gap in gaps)} over 1% on CO2.")
    print(f"CO2 over its bound: {median(gaps):.2f}% at the median, {max(gaps):.2f}% at most.")
