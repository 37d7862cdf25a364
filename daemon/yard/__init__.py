"""One yard's logic, without a clock or I/O of its own."""

from daemon.planning.job import Job
from daemon.state.mutable import blank_state
from daemon.yard.yard import Yard

__all__ = ["Job", "Yard", "blank_state"]
