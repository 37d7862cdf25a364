"""A workday as a network: a node for each minute, and an arc for each trip that can load in it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.calendar import Workday
from solver.network.aims import Floats, Ints
from solver.problem import Minute


class Lane(NamedTuple):
    """The trips of one call in one slot. They differ only in their loading minute, from `first` to `last`."""

    call: int
    slot: int
    first: Minute
    last: Minute
    round_trip_min: int
    rushed: bool


BREAK, NO_ARC = -2, -1
"""In place of a lane. As indexes, they pick the two spare entries at the end of a table of lanes."""


@dataclass(frozen=True, eq=False)
class Grid:
    """The nodes are in order of time. With a break there are two layers of them, before it and after it.

    Lanes that never overlap share a track, so `lane_at` and `head_at` (track x node) stay small.
    """

    workday: Workday
    minute_at: Ints
    rested_from: int
    """The first node of the layer after the break. 0 where there is no break to take."""
    lane_at: Ints
    head_at: Ints
    track_of: dict[int, int]
    blocks: tuple[tuple[int, int], ...]
    """Runs of nodes, last first, within which no trip both loads and returns."""
    co2_mg: list[int]
    """By lane."""
    co2_kg: Floats

    def nodes_at(self, minute: Minute) -> list[int]:
        """The nodes of one minute, in either layer."""
        before = minute - self.minute_at.item(0)
        after = self.rested_from + minute - self.minute_at.item(self.rested_from)
        return [before] * (0 <= before < self.rested_from) + [after] * (self.rested_from <= after < len(self.minute_at))


def build_grid(workday: Workday, lanes: Sequence[Lane], co2_mg: list[int]) -> Grid | None:
    """None if no trip fits the workday."""
    spans = {}
    for index, lane in enumerate(lanes):
        first = max(lane.first, workday.begins)
        last = min(lane.last, workday.ends - 1, workday.return_by - lane.round_trip_min)
        if first <= last:
            spans[index] = first, last
    if not spans:
        return None
    track_of = _tracks(spans)
    begin = min(first for first, _ in spans.values())
    end = max(last + lanes[index].round_trip_min for index, (_, last) in spans.items()) + 1
    pause = workday.pause
    before = range(begin, min(end, pause.latest + 1) if pause else begin)
    after = range(max(begin, pause.earliest + pause.minutes) if pause else begin, end)
    after = after or range(after.start, after.start + 1)

    minute_at = np.array([*before, *after])
    shape = max(track_of.values()) + 1 + bool(before), len(minute_at)
    lane_at, head_at = np.full(shape, NO_ARC), np.full(shape, len(minute_at) - 1)
    for layer, offset in ((before, -before.start), (after, len(before) - after.start)):
        for index, (first, last) in spans.items():
            minutes = lanes[index].round_trip_min
            nodes = np.arange(max(first, layer.start), min(last + 1, layer.stop - minutes)) + offset
            lane_at[track_of[index], nodes], head_at[track_of[index], nodes] = index, nodes + minutes
    if pause and before:
        starts = np.arange(max(begin, pause.earliest), min(before.stop, after.stop - pause.minutes))
        lane_at[-1, starts - begin] = BREAK
        head_at[-1, starts - begin] = starts + pause.minutes - after.start + len(before)
    blocks = _blocks(head_at.min(axis=0).tolist(), len(before))
    return Grid(workday, minute_at, len(before), lane_at, head_at, track_of, blocks, co2_mg, np.array(co2_mg) / 1e6)


def _tracks(spans: dict[int, tuple[Minute, Minute]]) -> dict[int, int]:
    taken_until: list[Minute] = []
    track_of = {}
    for index, (first, last) in sorted(spans.items(), key=lambda item: item[1]):
        track = next((track for track, until in enumerate(taken_until) if until < first), len(taken_until))
        taken_until[track : track + 1] = [last]
        track_of[index] = track
    return track_of


def _blocks(nearest_head: list[int], rested_from: int) -> tuple[tuple[int, int], ...]:
    blocks, end = [], len(nearest_head) - 1
    for node in range(end - 1, -1, -1):
        if node + 1 < end and (nearest_head[node] < end or node + 1 == rested_from):
            blocks.append((node + 1, end))
            end = node + 1
    return (*blocks, (0, end)) if end else ()
