"""Finding the slots of a terminal."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence

from solver.problem import Call, Direction, Minute, Slot


def pool_of(slot: Slot, direction: Direction) -> Direction:
    """Whose places a box takes. Imports without places of their own take the exports'."""
    return "export" if slot.import_quota is None else direction


def quota_of(slot: Slot, direction: Direction) -> int:
    return slot.quota if direction == "export" or slot.import_quota is None else slot.import_quota


class SlotIndex:
    def __init__(self, slots: Iterable[Slot]) -> None:
        self._slots: dict[str, list[Slot]] = defaultdict(list)
        for slot in sorted(slots, key=lambda slot: slot.start):
            self._slots[slot.terminal].append(slot)
        self._ends = {terminal: [slot.end for slot in own] for terminal, own in self._slots.items()}

    def of(self, terminal: str) -> Sequence[Slot]:
        """In order of time."""
        return self._slots.get(terminal, ())

    def at(self, terminal: str, minute: Minute) -> Slot | None:
        slots, index = self._slots.get(terminal, ()), bisect_right(self._ends.get(terminal, ()), minute)
        return slots[index] if index < len(slots) and slots[index].start <= minute else None

    def within(self, call: Call) -> Sequence[Slot]:
        """The slots that overlap a call's window."""
        slots = self.of(call.key.terminal)
        first = bisect_right(slots, call.opens, key=lambda slot: slot.end)
        return slots[first : bisect_right(slots, call.cutoff - 1, key=lambda slot: slot.start)]
