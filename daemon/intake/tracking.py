"""Taking a payload of Track & Trace events, and saying what each has come to."""

from dataclasses import replace

from daemon.inputs import ContainerEvent, Tracking
from daemon.intake import causes
from daemon.intake.outcome import Outcome
from daemon.intake.releases import LEAVING, containers_meant, make_room, take_container_event, why_held, with_releases
from daemon.precedence import TRUSTED_AHEAD_S, Rank
from daemon.state.mutable import State
from daemon.state.wording import call_name, shown
from solver.problem import Call, Site


def take_tracking(state: State, site: Site, tracking: Tracking, rank: Rank) -> Outcome:
    outcome, events = Outcome(True, warnings=list(tracking.warnings), unused=list(tracking.unused)), []
    for event in tracking.events:
        if event.move and event.move.at * 60 > rank.now + TRUSTED_AHEAD_S:
            outcome.unused.append(f"{event.container}: {shown(site, event.move.at)} is more than a day ahead")
        else:
            events.append(_with_time(event, rank))
    meant = {number for event in events for number in containers_meant(state, event)}
    imports = (known.call for known in state.calls.values() if known.call.key.direction == "import")
    calls = sorted((call for call in imports if not meant.isdisjoint(call.containers)), key=lambda call: call.cutoff)
    before = [with_releases(state, call) for call in calls]
    for event in events:
        take_container_event(state, event, tracking.terminal, rank.now)
    for old, call in zip(before, calls, strict=True):
        outcome.causes += causes.of_call(site, old, with_releases(state, call))
    latest = {number: call for call in calls for number in call.containers}
    for number in dict.fromkeys(one.container for one in events if one.move and one.move.code not in LEAVING):
        _account_for(state, number, latest.get(number), outcome)
    for event in events:
        if event.retracts and (numbers := sorted(containers_meant(state, event))):
            outcome.matched.append(f"the retraction of {event.id}, for {', '.join(numbers)}")
        elif event.retracts:
            outcome.unused.append(f"the retraction of {event.id}: no such event yet; it applies when one comes")
    make_room(state)
    return outcome


def _with_time(event: ContainerEvent, rank: Rank) -> ContainerEvent:
    """One that does not say when it happened has happened by now."""
    if event.move and not event.move.at:
        return replace(event, move=replace(event.move, at=int(rank.now // 60)))
    return event


def _account_for(state: State, number: str, call: Call | None, outcome: Outcome) -> None:
    if not call:
        outcome.unused.append(f"{number}: no import lists it yet; the event applies when one does")
    elif not call.awaits:
        outcome.unused.append(f"{number}: {call_name(call.key)} awaits no event")
    elif why := why_held(state, call, number):
        outcome.unused.append(f"{number}: {why}")
    else:
        outcome.matched.append(f"{number} of {call_name(call.key)}")
