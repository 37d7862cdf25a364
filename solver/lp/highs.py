"""HiGHS, held to a deadline."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import chain

import highspy
import numpy as np

from solver.budget import Budget
from solver.network.aims import Floats

INFINITY = highspy.kHighsInf

Column = dict[int, float]
"""Coefficients by row."""


class OutOfTime(Exception):
    """The deadline came in the middle of a step."""


class Runner:
    """Runs models on a thread of its own, and abandons one that overstays its time limit."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._thread = ThreadPoolExecutor(1, "highs")

    def run(self, model: highspy.Highs, share: float = 1) -> None:
        left_s = self._budget.left_s
        if left_s <= 0:
            raise OutOfTime
        model.setOptionValue("time_limit", model.getRunTime() + share * left_s)  # Its clock runs on between runs.
        try:
            self._thread.submit(model.run).result(None if math.isinf(left_s) else left_s)
        except TimeoutError:
            raise OutOfTime from None

    def close(self) -> None:
        self._thread.shutdown(wait=False)


def new_model(lower: Floats, upper: Floats, **options: str | int | float | bool) -> highspy.Highs:
    """A model with these rows and no columns."""
    model = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        model.setOptionValue(name, value)
    nothing = np.zeros(0, dtype=np.int32)
    model.addRows(len(lower), lower, upper, 0, nothing, nothing, np.zeros(0))
    return model


def add_columns(model: highspy.Highs, columns: Sequence[Column], costs: Floats, upper: Floats) -> None:
    starts = np.cumsum([0, *map(len, columns)], dtype=np.int32)
    rows = np.fromiter(chain.from_iterable(columns), np.int32)
    values = np.fromiter(chain.from_iterable(column.values() for column in columns), np.float64)
    model.addCols(len(columns), costs, np.zeros(len(columns)), upper, len(rows), starts[:-1], rows, values)
