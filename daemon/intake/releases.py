"""Track & Trace events release an import's containers. All are kept and judged together, so their order is moot."""

from collections.abc import Iterator
from dataclasses import replace

from daemon.inputs import ContainerEvent, Move, Seconds
from daemon.intake import limits
from daemon.state import EventVersion, KnownMove, StateView, key_of
from daemon.state.mutable import State
from solver.problem import Call, Minute

SAME_VOYAGE_DAYS = 14
"""An event that names no voyage counts this long before the window opens. Free time is rarely longer."""
OTHER_VOYAGE_DAYS = 2
"""One that names another, such as a feeder's, counts this long. No box leaves and is back laden so soon."""
WAITS_DAYS = 30
"""How long an event waits for its forecast."""
KEPT_OF_ONE = 12
"""Moves of one container, and versions of one event. A voyage brings three moves."""
_RELEASED_BY = {"DISC": ("DISC", "AVPU"), "AVPU": ("AVPU",)}
LEAVING = ("GTOT", "LOAD")


def take_container_event(state: State, event: ContainerEvent, terminal: str | None, now: Seconds) -> None:
    """`terminal` is the only one for which the sender may speak."""
    strength = 2 if event.retracts else int(event.move is not None)
    version = EventVersion(event.container, event.party, terminal, (event.updated, strength), now)
    if event.id:
        alike = [one for one in state.event_versions.get(event.id, ()) if _source(one) == _source(version)]
        others = [one for one in state.event_versions.get(event.id, ()) if one not in alike]
        latest = replace(version, order=max(one.order for one in (version, *alike)))
        state.event_versions[event.id] = tuple(sorted([*others, latest], key=lambda one: one.order)[-KEPT_OF_ONE:])
    if event.move:
        new = KnownMove(event.move, event.id, version)
        kept = [one for one in state.moves.get(event.container, ()) if not _is_again(one, new)]
        state.moves[event.container] = tuple(sorted([*kept, new], key=lambda one: one.move.at)[-KEPT_OF_ONE:])


def _source(version: EventVersion) -> tuple[str, str, str | None]:
    return version.container, version.party, version.terminal


def _is_again(old: KnownMove, new: KnownMove) -> bool:
    return old == replace(new, version=replace(new.version, received=old.version.received))


def containers_meant(state: StateView, event: ContainerEvent) -> set[str]:
    """A retraction names none, and a correction may name another than the event that it corrects."""
    return {event.container, *(one.container for one in state.event_versions.get(event.id, ()))} - {""}


def with_releases(state: StateView, call: Call) -> Call:
    """The containers that await their event move to `held`."""
    if not call.awaits:
        return call
    free = {number for number in call.containers if number in state.moves and not why_held(state, call, number)}
    held = [number for number in call.containers if number not in free][: max(0, call.boxes - len(free))]
    return replace(call, containers=tuple(number for number in call.containers if number in free), held=tuple(held))


def why_held(state: StateView, call: Call, container: str) -> str | None:
    """None if it is released."""
    terminal = call.key.terminal
    moves = [one.move for one in state.moves.get(container, ()) if not _is_overruled(state, one, terminal)]
    if not (wanted := [move for move in moves if move.code in _RELEASED_BY[call.awaits or "DISC"]]):
        return f"it awaits {call.awaits}"
    if not (here := [move for move in wanted if _is_at(move, terminal)]):
        return f"it is at {wanted[-1].terminals[0]}, but its forecast is for {terminal}"
    left = [move.at for move in moves if move.code in LEAVING and _is_at(move, terminal) and move.at < call.opens]
    if any(_is_of_this_stay(move, call, max(left, default=0)) for move in here):
        return None
    return "the event is of an earlier voyage"


def _is_at(move: Move, terminal: str) -> bool:
    return not move.terminals or terminal in move.terminals


def _is_overruled(state: StateView, known: KnownMove, terminal: str) -> bool:
    """An id is unique only with its party, which a retraction need not name."""
    own = known.version
    return any(
        other.order > own.order
        and other.terminal in (None, terminal)
        and (other.party == own.party or "" in (other.party, own.party))
        for other in state.event_versions.get(known.event, ())
    )


def _is_of_this_stay(move: Move, call: Call, last_left: Minute) -> bool:
    terminal, vessel, voyage = call.key[:3]
    vessels = {key_of(name) for name in move.vessels}
    voyages = {key_of(terminal, vessel, name) for name in move.voyages}
    is_vessel, is_voyage = key_of(vessel) in vessels, key_of(terminal, vessel, voyage) in voyages
    if is_vessel and is_voyage:
        return True
    is_other = (vessels and not is_vessel) or (voyages and not is_voyage)
    return move.at >= max(last_left, call.opens - (OTHER_VOYAGE_DAYS if is_other else SAME_VOYAGE_DAYS) * 1440)


def forget_events(state: State, before: Minute) -> None:
    """What is known of a container stays for as long as an import lists it."""
    _drop_unlisted(state, (before - WAITS_DAYS * 1440) * 60)


def make_room(state: State) -> None:
    """The oldest events without a forecast give way. To refuse new ones would leave their boxes at the terminal."""
    if len(state.moves) + len(state.event_versions) <= limits.TRACKED:
        return
    if len(received := sorted(at for *_, at in _unlisted(state))) > limits.TRACKED:
        _drop_unlisted(state, received[-limits.TRACKED * 9 // 10])


def _drop_unlisted(state: State, until: Seconds) -> None:
    for is_move, key, received in list(_unlisted(state)):
        if received <= until:
            (state.moves if is_move else state.event_versions).pop(key)


def _unlisted(state: StateView) -> Iterator[tuple[bool, str, Seconds]]:
    """Containers and event ids of no import, each with whether it is a container and when it was last heard of."""
    imports = (known.call for known in state.calls.values() if known.call.key.direction == "import")
    listed = {number for call in imports for number in call.containers}
    for number, moves in state.moves.items():
        if number not in listed:
            yield True, number, max(one.version.received for one in moves)
    for name, versions in state.event_versions.items():
        if not any(one.container in listed or _has_move(state, one.container, name) for one in versions):
            yield False, name, max(one.received for one in versions)


def _has_move(state: StateView, container: str, event: str) -> bool:
    """An event's versions outlast its move, which would count again without its retraction."""
    return any(one.event == event for one in state.moves.get(container, ()))
