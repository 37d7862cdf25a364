"""A stretch as a graph: a node for each minute, and an arc for each run that can load in it."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from heapq import heappop, heappush
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from solver.model.ranking import MG_PER_KG
from solver.network.aims import Floats, Ints
from solver.network.lanes import Lane
from solver.network.stretches import Stretch
from solver.problem import Minute

BREAK, NO_ARC = -2, -1
"""In place of a lane. As indexes, they pick the two spare entries at the end of a table of lanes."""


class Arcs(NamedTuple):
    """The runs of a grid in one list, by tail and then by head."""

    lane: Ints
    tail: Ints
    head: Ints
    bay_cell: Ints
    """Its place in a table by the length of a loading and by node."""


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
    barred: frozenset[int]
    """The lanes with a pair that the group's trucks cannot take."""

    @cached_property
    def co2_kg(self) -> Floats:
        return np.array(self.co2_mg, dtype=np.float64) / MG_PER_KG

    @cached_property
    def arcs(self) -> Arcs:
        tracks, tails = np.nonzero(self.lane_at >= 0)
        heads, nodes, bay_min = self.head_at[tracks, tails], len(self.minute_at), np.zeros(len(self.lane_at), np.intp)
        for length, own in self.bay_tracks.items():
            bay_min[own] = length
        order = np.argsort(tails * nodes + heads, kind="stable")
        tracks, tails = tracks[order], tails[order]
        return Arcs(self.lane_at[tracks, tails], tails, heads[order], bay_min[tracks] * nodes + tails)

    def nodes_at(self, minute: Minute) -> list[int]:
        """The nodes of one minute, in any layer."""
        layers = zip(self.layers, self.layer_starts, strict=True)
        return [start + minute - layer.start for layer, start in layers if minute in layer]


def build_grid(stretch: Stretch, lanes: Sequence[Lane], co2_mg: list[int]) -> Grid | None:
    """None if no run fits the stretch."""
    spans = {}
    for index, lane in enumerate(lanes):
        if lane.last < stretch.begins or lane.first >= stretch.ends:
            continue
        first, last = max(lane.first, stretch.begins), min(stretch.ends - 1, lane.last_to_end_by(stretch.free_by))
        if first <= last and lane.suits(stretch.group):
            spans[index] = first, last
    if not spans:
        return None
    begin = min(first for first, _ in spans.values())
    arc_lane, loads, ends = _arcs(spans, lanes)
    layers = _layers(stretch, begin, int(ends.max()) + 1)
    starts = tuple(accumulate(map(len, layers[:-1]), initial=0))
    minute_at = np.concatenate([np.arange(layer.start, layer.stop) for layer in layers])
    track_of, bay_tracks = _tracks(spans, lanes)
    shape = max(track_of.values()) + 1 + bool(starts[-1]), len(minute_at)
    lane_at, head_at = np.full(shape, NO_ARC), np.full(shape, len(minute_at) - 1)
    offsets = [start - layer.start for layer, start in zip(layers, starts, strict=True)]
    tracks = np.array([track_of.get(index, 0) for index in range(len(lanes))])[arc_lane]
    for layer, offset in zip(layers, offsets, strict=True):
        inside = (loads >= layer.start) & (ends < layer.stop)
        cells = tracks[inside], loads[inside] + offset
        lane_at[cells], head_at[cells] = arc_lane[inside], ends[inside] + offset
    for number, pause in enumerate(stretch.pauses):
        before, after = layers[number], layers[number + 1]
        begins = np.arange(max(before.start, pause.earliest), min(before.stop, after.stop - pause.minutes))
        lane_at[-1, begins + offsets[number]] = BREAK
        head_at[-1, begins + offsets[number]] = begins + pause.minutes + offsets[number + 1]
    layer_at = np.repeat(np.arange(len(layers)), [len(layer) for layer in layers])
    blocks = _blocks(head_at.min(axis=0).tolist(), starts)
    later_days = [day.begins for day in stretch.days[1:]]
    day_of = [bisect_right(later_days, lane.first) for lane in lanes]
    barred = frozenset(index for index, lane in enumerate(lanes) if not lane.suits(stretch.group))
    return Grid(
        stretch,
        layers,
        starts,
        minute_at,
        layer_at,
        lane_at,
        head_at,
        track_of,
        bay_tracks,
        blocks,
        day_of,
        co2_mg,
        barred,
    )


def _arcs(spans: dict[int, tuple[Minute, Minute]], lanes: Sequence[Lane]) -> tuple[Ints, Ints, Ints]:
    """Each run's lane, its loading minute, and when its truck is free."""
    firsts, lasts = np.array(list(spans.values())).T
    counts, own = lasts + 1 - firsts, [lanes[index] for index in spans]
    loads = np.arange(counts.sum()) + np.repeat(firsts - counts.cumsum() + counts, counts)
    ends = loads + np.repeat([lane.busy_min for lane in own], counts)
    varying = zip(own, spans.values(), strict=True)
    in_traffic = (lane.ends[first - lane.first : last + 1 - lane.first] for lane, (first, last) in varying)
    ends[np.repeat([bool(lane.ends) for lane in own], counts)] = np.fromiter(chain.from_iterable(in_traffic), np.intp)
    return np.repeat(list(spans), counts), loads, ends


def _layers(stretch: Stretch, begin: Minute, end: Minute) -> tuple[range, ...]:
    """The last always has a node, which has no arcs: a search ends there."""
    firsts = [begin, *(max(begin, pause.earliest + pause.minutes) for pause in stretch.pauses)]
    ends = [*(min(end, pause.latest + 1) for pause in stretch.pauses), max(end, firsts[-1] + 1)]
    return tuple(map(range, firsts, ends))


def _tracks(spans: dict[int, tuple[Minute, Minute]], lanes: Sequence[Lane]) -> tuple[dict[int, int], dict[int, slice]]:
    track_of, bay_tracks, count = {}, {}, 0
    for length in sorted({lanes[index].bay_min for index in spans}):
        lowest, free, taken = count, list[int](), list[tuple[Minute, int]]()
        for index in sorted((index for index in spans if lanes[index].bay_min == length), key=spans.__getitem__):
            first, last = spans[index]
            while taken and taken[0][0] < first:
                heappush(free, heappop(taken)[1])
            track = track_of[index] = heappop(free) if free else count
            count = max(count, track + 1)
            heappush(taken, (last, track))
        if length:
            bay_tracks[length] = slice(lowest, count)
    return track_of, bay_tracks


def _blocks(nearest_head: list[int], layer_starts: tuple[int, ...]) -> tuple[tuple[int, int], ...]:
    blocks, end = [], len(nearest_head) - 1
    for node in range(end - 1, -1, -1):
        if node + 1 < end and (nearest_head[node] < end or node + 1 in layer_starts):
            blocks.append((node + 1, end))
            end = node + 1
    return (*blocks, (0, end)) if end else ()
