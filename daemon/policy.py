"""The daemon's settings, as its logic needs them."""

from dataclasses import dataclass, field, replace
from datetime import time

from solver.options import DEFAULT_LIMIT_S, Options
from solver.problem import Problem

REPLAN_LEAST_S, REPLAN_S_A_BOX = 0.8, 0.0006
"""A re-plan's time: 0.8 s at 400 boxes and 2.4 s at 4,000, which leaves the rest of 1 s and 5 s for publishing."""
CREW_SIZING_S = 1.2
"""On top of that under `queue`, where no driver waits for a solve."""
PREVIEW_SHARE = 0.7
"""Of a re-plan's time. A preview also copies the yard and works out the effect within its second."""


@dataclass(frozen=True, slots=True)
class Policy:
    options: Options = field(default_factory=Options)
    replan_time_limit_s: float | None = None
    grace_s: float = 20.0
    """How long past its time limit a solver counts as hung."""
    advice: bool = True
    quiet_s: float = 0.5
    """A burst of inputs has ended after this long without one."""
    longest_wait_s: float = 5.0
    daily_at: time = time(17)
    call_up_min: int = 30
    keep_days: int = 30
    keep_boxes_days: int = 800
    """Each box's record in the ledger: a calendar year, and more than another year to report on it."""

    def options_for(self, problem: Problem) -> Options:
        """A first plan and the daily planning take the solver's full time. Other re-plans are in a hurry."""
        options = self.options
        if options.solver != "colony" and options.time_limit_s is None:
            options = replace(options, time_limit_s=DEFAULT_LIMIT_S)
        if options.iterations is not None or problem.reconsider or not problem.standing:
            return options
        suited = min(_replan_s(problem), options.time_limit_s or DEFAULT_LIMIT_S)
        if problem.site.dispatch == "queue":
            suited = min(suited + CREW_SIZING_S, options.time_limit_s or DEFAULT_LIMIT_S)
        return replace(options, time_limit_s=self.replan_time_limit_s or suited)

    def options_for_preview(self, problem: Problem) -> Options:
        if self.options.iterations is not None:
            return self.options
        suited = PREVIEW_SHARE * _replan_s(problem)
        return replace(self.options, time_limit_s=min(suited, self.options.time_limit_s or DEFAULT_LIMIT_S))

    def seconds_for(self, options: Options) -> float:
        return options.time_limit_s or DEFAULT_LIMIT_S


def _replan_s(problem: Problem) -> float:
    return max(REPLAN_LEAST_S, REPLAN_S_A_BOX * sum(max(0, call.boxes - call.delivered) for call in problem.calls))
