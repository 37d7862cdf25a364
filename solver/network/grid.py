"""A stretch as a graph: a node for each minute, and an arc for each run that can load in it."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import numpy as np

from solver.network.aims import MG_PER_KG, Floats, Ints
from solver.network.lanes import Lane
from solver.network.stretches import Stretch
from solver.problem import Minute

BREAK, NO_ARC = -2, -1
"""In place of a lane. As indexes, they pick the two spare entries at the end of a table of lanes."""


@dataclass(frozen=True, eq=False)
class Grid:
    """There is a layer of nodes before the first break, and one after each. Only a break's arcs lead to the next.

    Lanes that never overlap share a track, so `lane_at` and `head_at` (track x node) stay small.
    """

    stretch: Stretch
    layers: tuple[range, ...]
    """The minutes of each."""
    layer_starts: tuple[int, ...]
    """The first node of each."""
    minute_at: Ints
    layer_at: Ints
    lane_at: Ints
    head_at: Ints
    track_of: dict[int, int]
    bay_tracks: dict[int, slice]
    """By the length of a loading, the tracks whose runs take a bay for so long."""
    blocks: tuple[tuple[int, int], ...]
    """Ranges of nodes, last first, within which no run both loads and returns."""
    day_of: list[int]
    """By lane, the day of the stretch on which it loads."""
    co2_mg: list[int]
    """By lane."""

    @cached_property
    def co2_kg(self) -> Floats:
        return np.array(self.co2_mg, dtype=np.float64) / MG_PER_KG

    def nodes_at(self, minute: Minute) -> list[int]:
        """The nodes of one minute, in any layer."""
        layers = zip(self.layers, self.layer_starts, strict=True)
        return [start + minute - layer.start for layer, start in layers if minute in layer]


def build_grid(stretch: Stretch, lanes: Sequence[Lane], co2_mg: list[int]) -> Grid | None:
    """None if no run fits the stretch."""
    spans = {}
    for index, lane in enumerate(lanes):
        first = max(lane.first, stretch.begins)
        last = min(lane.last, stretch.ends - 1, stretch.free_by - lane.busy_min)
        if first <= last:
            spans[index] = first, last
    if not spans:
        return None
    begin = min(first for first, _ in spans.values())
    end = max(last + lanes[index].busy_min for index, (_, last) in spans.items()) + 1
    layers = _layers(stretch, begin, end)
    starts = tuple(accumulate(map(len, layers[:-1]), initial=0))
    minute_at = np.concatenate([np.arange(layer.start, layer.stop) for layer in layers])
    track_of, bay_tracks = _tracks(spans, lanes)
    shape = max(track_of.values()) + 1 + bool(starts[-1]), len(minute_at)
    lane_at, head_at = np.full(shape, NO_ARC), np.full(shape, len(minute_at) - 1)
    offsets = [start - layer.start for layer, start in zip(layers, starts, strict=True)]
    for layer, offset in zip(layers, offsets, strict=True):
        for index, (first, last) in spans.items():
            minutes = lanes[index].busy_min
            nodes = np.arange(max(first, layer.start), min(last + 1, layer.stop - minutes)) + offset
            lane_at[track_of[index], nodes], head_at[track_of[index], nodes] = index, nodes + minutes
    for number, pause in enumerate(stretch.pauses):
        before, after = layers[number], layers[number + 1]
        begins = np.arange(max(before.start, pause.earliest), min(before.stop, after.stop - pause.minutes))
        lane_at[-1, begins + offsets[number]] = BREAK
        head_at[-1, begins + offsets[number]] = begins + pause.minutes + offsets[number + 1]
    layer_at = np.repeat(np.arange(len(layers)), [len(layer) for layer in layers])
    blocks = _blocks(head_at.min(axis=0).tolist(), starts)
    later_days = [day.begins for day in stretch.days[1:]]
    day_of = [bisect_right(later_days, lane.first) for lane in lanes]
    return Grid(
        stretch, layers, starts, minute_at, layer_at, lane_at, head_at, track_of, bay_tracks, blocks, day_of, co2_mg
    )


def _layers(stretch: Stretch, begin: Minute, end: Minute) -> tuple[range, ...]:
    """The last always has a node, which has no arcs: a search ends there."""
    firsts = [begin, *(max(begin, pause.earliest + pause.minutes) for pause in stretch.pauses)]
    ends = [*(min(end, pause.latest + 1) for pause in stretch.pauses), max(end, firsts[-1] + 1)]
    return tuple(map(range, firsts, ends))


def _tracks(spans: dict[int, tuple[Minute, Minute]], lanes: Sequence[Lane]) -> tuple[dict[int, int], dict[int, slice]]:
    taken_until: list[Minute] = []
    track_of, bay_tracks = {}, {}
    for length in sorted({lanes[index].bay_min for index in spans}):
        lowest = len(taken_until)
        for index in sorted((index for index in spans if lanes[index].bay_min == length), key=spans.__getitem__):
            first, last = spans[index]
            free = (track for track in range(lowest, len(taken_until)) if taken_until[track] < first)
            track = track_of[index] = next(free, len(taken_until))
            taken_until[track : track + 1] = [last]
        if length:
            bay_tracks[length] = slice(lowest, len(taken_until))
    return track_of, bay_tracks


def _blocks(nearest_head: list[int], layer_starts: tuple[int, ...]) -> tuple[tuple[int, int], ...]:
    blocks, end = [], len(nearest_head) - 1
    for node in range(end - 1, -1, -1):
        if node + 1 < end and (nearest_head[node] < end or node + 1 in layer_starts):
            blocks.append((node + 1, end))
            end = node + 1
    return (*blocks, (0, end)) if end else ()
