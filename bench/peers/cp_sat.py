"""The flow model in OR-Tools CP-SAT."""

import math
from time import perf_counter

WORKERS = 8
"""The fewest with which CP-SAT runs its whole portfolio."""


def solve(matrix, target, limit_s):
    """The seconds and the values of each better solution."""
    from ortools.sat.python import cp_model

    began, found, model = perf_counter(), [], cp_model.CpModel()
    costs, upper, row_lower, row_upper, starts, rows, values = (part.tolist() for part in matrix)
    flows, terms = [model.new_int_var(0, int(most), "") for most in upper], [([], []) for _ in row_lower]
    for column, flow in enumerate(flows):
        for entry in range(starts[column], starts[column + 1]):
            terms[rows[entry]][0].append(flow)
            terms[rows[entry]][1].append(round(values[entry]))
    for term, least, most in zip(terms, row_lower, row_upper, strict=True):
        if math.isfinite(most):
            model.add_linear_constraint(cp_model.LinearExpr.weighted_sum(*term), int(max(least, -(10**9))), int(most))
    model.minimize(cp_model.LinearExpr.weighted_sum(flows, [round(cost) for cost in costs]))

    class Listener(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self):
            found.append((perf_counter() - began, [self.value(flow) for flow in flows]))
            if self.objective_value <= target:
                self.stop_search()

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = limit_s, WORKERS
    solver.solve(model, Listener())
    return found
