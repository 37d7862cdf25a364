"""A terminal's slots. A slot stands unless a later release overlaps it, in whatever order the two arrive."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace

from daemon.precedence import Rank
from daemon.state import KnownSlot
from solver.problem import Slot


def with_release(known: Sequence[KnownSlot], slots: Sequence[Slot], rank: Rank) -> tuple[tuple[KnownSlot, ...], bool]:
    """The slots after a release, and whether any of the release's stand."""
    starts, ends = [slot.start for slot in slots], [slot.end for slot in slots]
    beaten: list[list[float]] = [[] for _ in slots]
    outranked, hidden, kept = set[int](), set[int](), []
    for old in known:
        overlapping = range(bisect_right(ends, old.slot.start), bisect_left(starts, old.slot.end))
        if not overlapping:
            kept.append(old)
        elif rank.beats(old.issued):
            for index in overlapping:
                beaten[index].append(old.issued)
            if not _covers(slots[overlapping[0]], old.slot):
                kept.append(replace(old, replaced=True))
        else:
            outranked.update(overlapping)
            hidden.update(index for index in overlapping if _covers(old.slot, slots[index]))
            kept.append(old)
    kept += [
        KnownSlot(slot, rank.after(*beaten[index]), index in outranked)
        for index, slot in enumerate(slots)
        if index not in hidden
    ]
    return tuple(sorted(kept, key=lambda entry: (entry.slot.start, entry.issued))), len(outranked) < len(slots)


def _covers(outer: Slot, inner: Slot) -> bool:
    return outer.start <= inner.start and inner.end <= outer.end
