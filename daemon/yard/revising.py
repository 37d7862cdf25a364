"""Making a plan the next revision, with its news and its entries in the ledger."""

from dataclasses import dataclass, replace

from daemon.planning.crews import as_posted
from daemon.planning.task import current_calls, current_slots, with_orphans
from daemon.publishing.changes import changes
from daemon.state import Remark, Revision, State, Told
from daemon.state.journal import Journal
from daemon.state.ledger import Entry, entries
from daemon.state.past import Logbook, Past
from solver.model.assemble import instruction
from solver.plan import Crew, Plan
from solver.problem import Minute, Site, Trip


@dataclass(frozen=True, slots=True)
class Proposal:
    """What a revision is to say. The rest follows from the state."""

    plan: Plan
    causes: tuple[Remark, ...] = ()
    solve_s: float = 0.0
    withdrawn: tuple[Trip, ...] = ()
    crews: tuple[Crew, ...] = ()
    paper_trucks: int | None = None
    endangered: tuple[str, ...] = ()


class Reviser:
    def __init__(self, state: State, site: Site, logbook: Logbook, now: Minute) -> None:
        self._state, self._site, self._logbook = state, site, logbook
        self.journal = Journal()
        self.notices: list[tuple[str, object]] = []
        self._entries: dict[str, Entry] = {}
        """As the ledger has them. Where a stop came before a revision, that is not known, and all are written again."""
        if state.marks.unpublished is None:
            self._entries = entries(site, logbook.at(now), state.calls)

    def move_to(self, site: Site, logbook: Logbook) -> None:
        self._site, self._logbook = site, logbook

    def issue(self, proposal: Proposal, now: Minute, old: Revision | None = None) -> bool:
        """False if the revision would say nothing new. One without a cause or a change is no news, and no history."""
        state, site, past, old = self._state, self._site, self._logbook.at(now), old or self._state.revision
        calls, held = tuple(current_calls(state, site, past)), {trip.id for trip in proposal.plan.trips}
        new = Revision(
            number=state.last_number + 1,
            at=now,
            day=state.revision.day,
            site=site,
            calls=calls,
            slots=current_slots(state, site, calls, now),
            plan=with_orphans(proposal.plan, calls, site),
            causes=(*proposal.causes, *(state.marks.unpublished or ())),
            solve_s=proposal.solve_s,
            withdrawn=tuple({trip.id: trip for trip in proposal.withdrawn if trip.id not in held}.values()),
            crews=tuple(as_posted(state, site, proposal.crews)),
            driven={name: driven for name, driven in past.driven.items() if name in held},
            paper_trucks=proposal.paper_trucks,
            endangered=proposal.endangered,
            breaks_given=tuple(key for key, post in state.posts.items() for _ in post.breaks_at),
            pins={name: pin for name, pin in state.pins.items() if name in held},
        )
        has_new_bound = new.plan.bounds.trucks not in (None, old.plan.bounds.trucks)
        is_new = _says(new) != _says(old) or has_new_bound or state.last_number > old.number
        remember(state, past, new.plan)
        state.marks = replace(state.marks, unpublished=None)
        if is_new:
            state.revision = new
            news = changes(old, new, past.instructions.closed)
            if new.causes or news["changes"]:
                self.journal.revisions.append(new)
                self.notices.append(("changes", news))
        self.write_ledger(now)
        return is_new

    def write_ledger(self, now: Minute) -> None:
        ledger = entries(self._site, self._logbook.at(now), self._state.calls)
        dropped = self._entries.keys() - ledger.keys()
        self.journal.ledger |= {name: entry for name, entry in ledger.items() if entry != self._entries.get(name)}
        self.journal.ledger |= dict.fromkeys(dropped)
        self._entries = ledger

    def let_go(self, trips: set[str]) -> None:
        """These have left the state, and their entries are final."""
        self._entries = {name: entry for name, entry in self._entries.items() if name not in trips}


def remember(state: State, past: Past, plan: Plan) -> None:
    """Keep the instructions that a plan is about to hide: those that reports have changed, and those taken back."""
    planned, given, told = {trip.id: trip for trip in plan.trips}, past.instructions.current, {}
    for name in sorted({*given, *state.told}):
        old, was, started = state.told.get(name, Told()), given.get(name), past.by_id.get(name)
        followed = started.told if started else None
        taken_back = [trip for trip in old.taken_back if trip != followed]
        stays = (
            was == followed
            if started
            else bool(was and name in planned and instruction(planned[name]) == instruction(was))
        )
        if was and was.firm and was.load_at <= past.now and not stays:
            taken_back.append(was)
        new = Told(followed if started and started.trip is not followed else None, tuple(taken_back))
        if new.current or new.taken_back:
            told[name] = old if new == old else new
    state.told = told


def _says(revision: Revision) -> tuple[object, ...]:
    plan = revision.plan
    day = revision.day if revision.number > 1 or revision.calls or revision.slots else None
    of_queue = revision.crews, revision.paper_trucks, revision.endangered, revision.breaks_given, plan.duties
    return (
        day,
        revision.site,
        revision.calls,
        revision.slots,
        plan.trips,
        plan.undelivered,
        revision.driven,
        revision.pins,
        of_queue,
    )
