"""Every instruction that a report may be about, by trip and by truck."""

from collections.abc import Iterable, Mapping
from copy import copy

from daemon.state.runs import IssuedInstruction
from solver.problem import Minute, Trip
from solver.run import Run


class Instructions:
    """It does not change. `updated` makes the next one, at a cost that depends only on what has changed."""

    def __init__(self) -> None:
        self.by_key: dict[str, IssuedInstruction] = {}
        self.current: dict[str, Run] = {}
        """By trip, the run that holds for it. That may be a closed one."""
        self.closed: set[str] = set()
        """The trips of the closed runs."""
        self.by_trip: dict[str, tuple[Run, ...]] = {}
        self.by_truck: dict[str, tuple[Run, ...]] = {}
        """Both with the runs that were taken back, in order of loading."""

    def trip(self, name: str) -> Trip | None:
        run = self.current.get(name)
        return run.trip(name) if run else None

    def updated(self, changes: Mapping[str, IssuedInstruction | None]) -> "Instructions":
        """By key. None removes an instruction."""
        new = copy(self)
        vars(new).update({name: held.copy() for name, held in vars(self).items()})
        for key in changes:
            if old := new.by_key.pop(key, None):
                new._remove(old)
        for key, given in changes.items():
            if given:
                new.by_key[key] = given
                new._add(given)
        return new

    def _remove(self, given: IssuedInstruction) -> None:
        run = given.run
        _take_out(self.by_truck, (run.truck,), run)
        _take_out(self.by_trip, run.trip_ids, run)
        if given.status != "taken_back":
            for name in run.trip_ids:
                self.current.pop(name, None)
            self.closed.difference_update(run.trip_ids)

    def _add(self, given: IssuedInstruction) -> None:
        run = given.run
        if given.status != "taken_back":
            self.current.update(dict.fromkeys(run.trip_ids, run))
        if given.status == "closed":
            self.closed.update(run.trip_ids)
        for index, names in ((self.by_truck, (run.truck,)), (self.by_trip, run.trip_ids)):
            for name in names:
                index[name] = tuple(sorted((*index.get(name, ()), run), key=self._order))

    def _order(self, run: Run) -> tuple[Minute, bool, str, str]:
        return run.load_at, self.current.get(run.id) is run, run.id, run.truck


def _take_out(index: dict[str, tuple[Run, ...]], names: Iterable[str], run: Run) -> None:
    for name in names:
        runs = index[name]
        at = next(at for at, other in enumerate(runs) if other is run)
        if len(runs) > 1:
            index[name] = runs[:at] + runs[at + 1 :]
        else:
            del index[name]
