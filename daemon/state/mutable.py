"""All that a yard remembers, for the modules that may change it. `.importlinter` lists those."""

from dataclasses import dataclass, field

from daemon.inputs import Seconds
from daemon.state.basics import Remark, Report
from daemon.state.boxes import Box
from daemon.state.crews import CrewAssignment
from daemon.state.links import DriverLink
from daemon.state.orders import Acknowledged, CallOverride, LastOrder, Moved, Pinned, Raised, Rostered, Voided
from daemon.state.records import Delivered, EventVersion, KnownCall, KnownMove, KnownSlot, Marks, Revision, Scheduled
from daemon.state.runs import IssuedInstruction, RunRecord
from daemon.state.tables import Tracked
from daemon.state.tracks import Track
from solver.calendar import today
from solver.dispatch.times import Experience
from solver.plan import Plan
from solver.problem import Minute, Site, Trip


@dataclass
class State(Tracked):
    revision: Revision
    marks: Marks = field(default_factory=Marks)
    runs: dict[str, RunRecord] = field(default_factory=dict)
    """By id, as the revision has them. Those that left the plan at the last close stay for another day."""
    boxes: dict[str, Box] = field(default_factory=dict)
    """By id."""
    instructions: dict[str, IssuedInstruction] = field(default_factory=dict)
    """By their key. Under `queue` they may be ahead of the revision."""
    ahead: dict[str, int] = field(default_factory=dict)
    """By trip, the revision number under which its instruction went out ahead of the plan."""
    calls: dict[str, KnownCall] = field(default_factory=dict)
    slots: dict[str, tuple[KnownSlot, ...]] = field(default_factory=dict)
    """By terminal."""
    scheduled: dict[str, Scheduled] = field(default_factory=dict)
    reports: dict[str, tuple[Report, ...]] = field(default_factory=dict)
    """By truck, in their order."""
    posts: dict[str, CrewAssignment] = field(default_factory=dict)
    """By `post_key`."""
    experience: dict[str, Experience] = field(default_factory=dict)
    """By terminal."""
    learning_since: dict[str, Minute] = field(default_factory=dict)
    """By terminal: when what had been learned was reset."""
    delivered: dict[str, Delivered] = field(default_factory=dict)
    moves: dict[str, tuple[KnownMove, ...]] = field(default_factory=dict)
    """By container, in order of time."""
    event_versions: dict[str, tuple[EventVersion, ...]] = field(default_factory=dict)
    """By the id of a Track & Trace event."""
    pins: dict[str, Pinned] = field(default_factory=dict)
    """By trip, for each box of a pinned run."""
    rosters: dict[str, Rostered] = field(default_factory=dict)
    """By `roster_key`."""
    voided: dict[str, Voided] = field(default_factory=dict)
    """By trip."""
    urged: dict[str, CallOverride] = field(default_factory=dict)
    """By the key of `calls`."""
    acknowledged: dict[str, Acknowledged] = field(default_factory=dict)
    dropped: dict[str, Remark] = field(default_factory=dict)
    """Both by the alert's key. An order that has become impossible is an alert until its day is over."""
    ordered: dict[str, tuple[Seconds, Minute]] = field(default_factory=dict)
    """By what orders were about: when the last was issued, and until when that matters."""
    last_order: LastOrder | None = None
    restoring: tuple[Moved, ...] = ()
    """What an undone order changed. The next solve sets out from the instructions as they were before."""
    links: dict[str, DriverLink] = field(default_factory=dict)
    """By truck."""
    tracks: dict[str, Track] = field(default_factory=dict)
    """By truck."""
    notified: dict[str, dict[str, str]] = field(default_factory=dict)
    """By channel, and by the key of each alert that it knows of: the text that it was sent."""
    raised: dict[str, Raised] = field(default_factory=dict)
    """By key, since when each alert about the plan has stood as it is."""

    @property
    def last_number(self) -> int:
        """The highest revision number that has gone out."""
        return max([self.revision.number, *self.ahead.values()])

    @property
    def closed(self) -> tuple[Trip, ...]:
        """The trips that left the plan at the last close."""
        runs = sorted((one.run for one in self.runs.values() if one.status == "closed"), key=lambda run: run.load_at)
        return tuple(trip for run in runs for trip in run.trips)


def blank_state(site: Site, now: Minute) -> State:
    return State(Revision(0, now, today(site, now), site, (), (), Plan((), (), (), 1)))
