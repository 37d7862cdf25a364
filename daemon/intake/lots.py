"""The lots of one vessel call. Each forecast replaces only its own, so the same boxes could count twice."""

from collections.abc import Iterator
from dataclasses import replace

from daemon.inputs import Forecast
from daemon.state import Delivered, StateView, stored_key
from daemon.state.wording import call_facts, worded
from solver.problem import Call, CallKey


def vessel_call(key: str) -> str:
    """The part of a stored key that all lots of a vessel call share."""
    return "\x1f".join(key.split("\x1f", 3)[:3])


def lots_of(state: StateView, key: str) -> dict[str, Call]:
    """The forecasts of a key's vessel call, by their stored keys."""
    call = vessel_call(key)
    return {name: one.call for name, one in state.calls.items() if name.startswith(call) and vessel_call(name) == call}


def cancellations(state: StateView, forecast: Forecast, *, is_dated: bool) -> Iterator[Call]:
    """A lot that is not known needs one only to outrank an older forecast that is still on its way."""
    for key in forecast.cancels:
        if known := state.calls.get(stored_key(key)):
            yield replace(known.call, boxes=0, containers=())
        elif is_dated:
            yield Call(key, 0, forecast.call.opens, forecast.call.cutoff)


def doubts(state: StateView, call: Call, before: int) -> Iterator[str]:
    """A warning for each other lot that may be the same boxes. This one had `before` until now."""
    key, numbers = stored_key(call.key), set(call.containers)
    if not (numbers or call.boxes > before):
        return
    for name, other in lots_of(state, key).items():
        if name == key:
            continue
        gone = state.delivered.get(name, Delivered()).containers
        if shared := sorted(numbers.intersection((*other.containers, *gone))):
            yield worded("container_in_two_lots", field="containers", container=shared[0], **call_facts(other.key))
        elif call.boxes > before and other.boxes and _may_be_the_same(other, call, before):
            if isinstance(other.key, CallKey):
                yield worded("on_top_of_plain_lot", boxes=other.boxes, **call_facts(other.key))
            else:
                yield worded("on_top_of_lot", boxes=other.boxes, **call_facts(other.key))


def _may_be_the_same(other: Call, new: Call, before: int) -> bool:
    """A lot that grows by just as many boxes as another has may be a correction of their size.

    A sender whose direction, size or lot used to be ignored has its boxes stored without them, and unweighed.
    """
    if other.containers and new.containers:
        return False
    if other.key.direction == new.key.direction and other.boxes == new.boxes - before:
        return True
    if before or other.weight_t or not isinstance(other.key, CallKey):
        return False
    is_alike = other.opens == new.opens or other.cutoff == new.cutoff or other.boxes == new.boxes
    return is_alike or new.key.direction == "export"
