"""The rules of a plan, written a second time: nothing here is shared with the search."""

from collections import Counter

from solver.check.claims import Claim, Fault, Figures
from solver.check.rules import check
from solver.plan import Plan
from solver.problem import BoxKey, Problem

__all__ = ["Claim", "Fault", "Figures", "UnlawfulPlan", "check", "verify"]


class UnlawfulPlan(Exception):
    """A solver made a plan that breaks a rule. That is a fault in drayd, and the plan goes nowhere."""


def verify(problem: Problem, plan: Plan) -> None:
    left: Counter[BoxKey] = Counter()
    for row in plan.undelivered:
        left[row.call] += row.boxes
    claims = [Claim.of(trip) for trip in plan.trips]
    if faults := check(problem, claims, left, Figures(len(plan.trips), plan.boxes_left, plan.trucks, plan.co2_kg)):
        raise UnlawfulPlan("; ".join(map(str, faults[:5])))
