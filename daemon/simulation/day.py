"""A disturbed day on the daemon's own loop, under `roster` or `queue`. Only the drivers and the road are made up."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import count
from typing import TypeVar, cast

from daemon.clock import HeldClock
from daemon.inputs import Body, Forecast, Input, QuotaRelease
from daemon.loop import Loop
from daemon.payloads import ReceiptPayload
from daemon.planning.job import Job, Solved
from daemon.policy import Policy
from daemon.ports import NoStore
from daemon.scheduler.workers import InlineWorker
from daemon.simulation.drivers import SimulatedDrivers
from daemon.simulation.road import DayResult, SimulatedRoad
from daemon.yard import Yard, blank_state
from solver.calendar import DAY, day_start, today
from solver.dispatch.situation import Decisions
from solver.dispatch.times import Experience
from solver.model.assemble import instruction
from solver.model.slots import SlotIndex
from solver.options import Options
from solver.problem import DutyKey, Minute, Problem, Trip

T = TypeVar("T")


def replanning_options(seed: int) -> Options:
    """The daemon's search, limited in iterations so that a seed always gives one day, and without its slowest parts."""
    return Options(seed=seed, iterations=1, without=frozenset({"bound", "exact"}))


@dataclass(frozen=True, slots=True)
class DaemonSetup:
    """What the daemon knows at the start, and which of its parts it uses. A benchmark leaves parts out."""

    experience: Mapping[str, Experience] = field(default_factory=dict)
    looks_ahead: bool = True
    calls_in: bool = True
    seed: int = 0
    """Of its re-plans."""


class SimulatedDay:
    """`first` stands for the daemon's first solve, so that many days can share one. It makes the later ones itself."""

    def __init__(self, problem: Problem, first: Solved, road: SimulatedRoad, setup: DaemonSetup | None = None) -> None:
        setup = setup or DaemonSetup()
        self._problem, self._road = problem, road
        self._first: Solved | None = first
        self._drivers = SimulatedDrivers(problem, road)
        self._clock = HeldClock(60.0 * (problem.start - 1))
        state = replace(blank_state(problem.site, problem.start - 1), experience=dict(setup.experience))
        self.yard = Yard(problem.site, Policy(replanning_options(setup.seed)), state, self._clock)
        worker = InlineWorker() if setup.calls_in else _WorkerWithoutCallIns()
        spare = InlineWorker() if setup.looks_ahead else None
        self._loop = Loop(self.yard, NoStore(), (worker, spare), solve=self._solve)
        self._loop.guard.raises = True
        self._input_numbers = count()
        self.rejected: list[ReceiptPayload] = []
        """The receipts of the inputs that the daemon did not take."""

    def play(self) -> DayResult:
        """Until every truck is back, and no box waits for one."""
        self._announce()
        trips = self._open_trips()
        score = _PlanScore(self.yard, trips)
        last_slot_end = max((slot.end for slot in self._problem.slots), default=0)
        now = self._problem.start
        while self._drivers.are_out or (trips and now < last_slot_end):
            self._play_minute(now, [trip for trip in trips if trip.firm])
            trips = self._open_trips()
            score.note(trips, self._drivers.loaded)
            now += 1
        result = self._road.result(score.staffed)
        return result._replace(changes=score.changes, rebooked=score.rebooked)

    def experience(self) -> dict[str, Experience]:
        """After `play`: what the daemon has learned once it has closed the days on which its trucks worked."""
        site = self._problem.site
        night_shifts_over = day_start(site, today(site, self.yard.now()) + 2 * DAY)
        while self.yard.past().started and self.yard.now() < night_shifts_over:
            self._loop.step_to(60.0 * day_start(site, today(site, self.yard.now()) + DAY))
        return dict(self.yard.state.experience)

    def _announce(self) -> None:
        self._loop.settle()
        slots = SlotIndex(self._problem.slots)
        for call in self._problem.calls:
            self._send("forecast", Forecast(call))
        for terminal in filter(slots.of, self._problem.site.terminals):
            self._send("quota", QuotaRelease(terminal, tuple(slots.of(terminal))))
        self._loop.settle()

    def _play_minute(self, now: Minute, instructions: list[Trip]) -> None:
        """The reports of a minute come as one burst at its beginning, so the daemon answers them together."""
        self._clock.seconds = 60.0 * now
        self._loop.keep_time()
        for event in (*self._drivers.reports(now), *self._drivers.load(instructions, now)):
            self._send("truck", event)
        self._loop.settle()

    def _send(self, kind: str, body: Body) -> None:
        given = Input(body, digest=str(next(self._input_numbers)))
        receipt = self._loop.take(f"in/{kind}", b"", lambda: given)
        if receipt["status"] != "accepted":
            self.rejected.append(receipt)

    def _open_trips(self) -> list[Trip]:
        """Those that no driver has loaded. The daemon counts one as started once it is due, unless it knows better."""
        past = self.yard.past()
        return [trip for trip in (*past.started, *past.standing) if trip.id not in self._drivers.loaded]

    def _solve(self, job: Job) -> Solved:
        first, self._first = self._first, None
        return first or job.solved()


class _WorkerWithoutCallIns(InlineWorker):
    """Strikes the call-ins from the look ahead's advice."""

    def run(self, work: Callable[[], T], deadline_s: float, done: Callable[[T | Exception], None]) -> None:
        def without_call_ins() -> T:
            result = work()
            return cast(T, replace(result, call_ins=[])) if isinstance(result, Decisions) else result

        super().run(without_call_ins, deadline_s, done)


class _PlanScore:
    """What the road cannot count: how the daemon's plan changes from minute to minute, and whom it calls in."""

    def __init__(self, yard: Yard, trips: list[Trip]) -> None:
        self._yard = yard
        self.changes = self.rebooked = 0
        self._slots = {trip.id: trip.slot_start for trip in trips}
        self._firm = _firm_instructions(trips)
        self._crews: dict[date, set[DutyKey]] = {}
        self._note_crews()

    @property
    def staffed(self) -> int:
        return sum(map(len, self._crews.values()))

    def note(self, trips: list[Trip], loaded: set[str]) -> None:
        """A box that goes again has a new trip, which counts as a rebooking."""
        self.rebooked += sum(self._slots.get(trip.id) != trip.slot_start for trip in trips)
        self._slots |= {trip.id: trip.slot_start for trip in trips}
        firm = _firm_instructions(trips)
        self.changes += sum(firm.get(name) != old for name, old in self._firm.items() if name not in loaded)
        if self._yard.site.dispatch == "roster":  # A queue gives all its instructions one by one.
            self.changes += len(firm.keys() - self._firm.keys())
        self._firm = firm
        self._note_crews()

    def _note_crews(self) -> None:
        """The last crew of each day counts: the daemon may resize one ahead of its day, and forgets it afterwards."""
        state = self._yard.state
        crews: dict[date, set[DutyKey]] = defaultdict(set)
        for post in state.posts.values():
            crews[post.day].add(post.duty)
        for crew in state.revision.crews:  # With the trucks of a roster, which have no posts.
            crews[crew.day].update(DutyKey(truck, crew.day, fleet) for fleet, trucks in crew.groups for truck in trucks)
        self._crews |= crews


def _firm_instructions(trips: Iterable[Trip]) -> dict[str, object]:
    return {trip.id: instruction(trip) for trip in trips if trip.firm}
