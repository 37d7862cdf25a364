"""Why a solve or a revision is owed, and which of those causes a solve under way will answer."""

from collections.abc import Iterable
from dataclasses import replace

from daemon.state import Remark
from daemon.state.mutable import State

MOST_CAUSES = 30
"""More than a dispatcher reads. The rest are summed up as one."""
NEVER_SUMMED_UP = "daily", "undone"
"""These change how the solve is made."""


class PendingWork:
    def __init__(self, state: State) -> None:
        self._state, self._taken = state, 0

    @property
    def fresh(self) -> tuple[Remark, ...]:
        """The causes that no solve has taken up."""
        return self._state.marks.pending[self._taken :]

    def add_solve(self, cause: Remark) -> None:
        marks, fresh = self._state.marks, self.fresh
        if len(fresh) < MOST_CAUSES or (cause.code in NEVER_SUMMED_UP and cause not in fresh):
            self._state.marks = replace(marks, pending=(*marks.pending, cause))
        elif len(fresh) == MOST_CAUSES:
            self._state.marks = replace(marks, pending=(*marks.pending, Remark("more")))

    def add_revision(self, causes: Iterable[Remark] = ()) -> None:
        marks = self._state.marks
        self._state.marks = replace(marks, unpublished=(*(marks.unpublished or ()), *causes)[:MOST_CAUSES])

    def take_up(self) -> None:
        """A solve begins."""
        self._taken = len(self._state.marks.pending)

    def put_back(self) -> None:
        """It has come to nothing."""
        self._taken = 0

    def settle(self, last_input: int) -> None:
        """It has answered its causes, and the inputs up to this one."""
        self._state.marks = replace(self._state.marks, pending=self.fresh, answered_input=last_input)
        self._taken = 0
