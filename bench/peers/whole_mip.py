"""The flow model as one MIP in HiGHS."""

from time import perf_counter

import numpy as np


def solve(matrix, target, limit_s, seed=0):
    """The seconds and the values of each better solution."""
    import highspy

    began, found, model = perf_counter(), [], highspy.Highs()
    costs, upper, row_lower, row_upper, starts, rows, values = matrix
    options = {"output_flag": False, "time_limit": limit_s, "objective_target": target + 0.5, "mip_rel_gap": 0}
    for name, value in (options | {"mip_lp_solver": "ipm", "random_seed": seed}).items():
        model.setOptionValue(name, value)
    count, nothing = len(costs), np.zeros(0, dtype=np.int32)
    model.addRows(len(row_lower), row_lower, row_upper, 0, nothing, nothing, np.zeros(0))
    model.addCols(count, costs, np.zeros(count), upper, len(rows), starts[:-1], rows, values)
    model.changeColsIntegrality(count, np.arange(count, dtype=np.int32), np.ones(count, dtype=np.uint8))
    model.cbMipImprovingSolution.subscribe(
        lambda event: found.append((perf_counter() - began, np.array(event.data_out.mip_solution)))
    )
    model.run()
    return found
