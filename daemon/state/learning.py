"""The stays and drives that trucks have reported."""

from collections.abc import Iterable, Iterator

from daemon.state.journey import Journey
from daemon.state.past import Past
from daemon.state.records import standing_slots
from daemon.state.timeline import Started
from daemon.state.view import StateView
from solver.dispatch.times import Observation, Times
from solver.model.driving import drive_ends
from solver.model.trips import stay_min
from solver.problem import Minute, Site, Slot

LEARN_EVERY_MIN = 5
"""One report moves the learned times little, and reading all of a large day's takes a tenth of a second."""


def times_of(state: StateView, site: Site, past: Past) -> Times:
    if not site.learn_times:
        return Times(site.zone)
    in_plan = (past.by_id[run.id] for run in past.started_runs)
    return Times(site.zone, state.experience, observations(state, site, in_plan), past.now)


class LearnedTimes:
    """`times_of`, worked out again every few minutes."""

    def __init__(self, state: StateView, site: Site) -> None:
        self._state, self._site = state, site
        self._last: tuple[object, Times] = None, Times(site.zone)

    def at(self, past: Past) -> Times:
        state = self._state
        sources = past.now // LEARN_EVERY_MIN, dict(state.experience), dict(state.learning_since)
        if self._site.learn_times and sources != self._last[0]:
            self._last = sources, times_of(state, self._site, past)
        return self._last[1]


def observations(state: StateView, site: Site, runs: Iterable[Started]) -> Iterator[Observation]:
    """Those since each terminal's last reset."""
    slots = {(slot.terminal, slot.start): slot for known in state.slots.values() for slot in standing_slots(known)}
    for started in runs:
        stop, terminal = started.run.first, started.run.first.terminal
        if started.journey.seen and terminal in site.terminals:
            slot = slots.get((terminal, stop.slot_start)) or Slot(terminal, stop.slot_start, stop.slot_end, 0)
            since = state.learning_since.get(terminal, 0)
            yield from (one for one in _legs(started.journey, site, slot) if one.at >= since)


def _legs(journey: Journey, site: Site, slot: Slot) -> Iterator[Observation]:
    """Of a run's first visit. A way back with a delay says little of the road, and waiting for a slot is no stay."""
    terminal = site.terminals[slot.terminal]
    loaded, arrived, left, returned = (
        journey.at("loaded"),
        journey.at("arrived"),
        journey.at("left"),
        journey.at("returned"),
    )
    run = journey.run

    def drive_min(begins: Minute) -> int:
        return drive_ends(site, terminal.drive_min, begins) - begins

    if loaded and arrived:
        leaves = loaded + site.loading_min * run.exports
        yield Observation(terminal.id, "drive", leaves, drive_min(leaves), arrived - leaves)
    if "missed" in journey.seen or journey.not_found:
        return
    home = None if journey.has_two_stops else returned and returned - site.loading_min * run.imports
    if left and home and not any(report.kind == "delayed" and report.at >= left for report in journey.reports):
        yield Observation(terminal.id, "drive", left, drive_min(left), home - left)
    if (loaded or arrived) and (ends := left or (home and home - drive_min(home - terminal.drive_min))):
        begins, boxes = max(journey.arrives, slot.start), len(run.first.loads)
        yield Observation(
            terminal.id, "stay", begins, stay_min(site, slot) + (boxes - 1) * terminal.handling_min, ends - begins
        )
