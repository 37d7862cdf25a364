"""The rules of one run: its shape, its times and its CO2."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from functools import cached_property

from solver.check.claims import Claim, Fault
from solver.check.hours import shown
from solver.problem import BoxKey, Call, FleetGroup, Minute, Road, Site, Slot, Terminal

CO2_TOLERANCE_KG = 0.011
"""Plans state a trip's CO2 to two decimals."""


def places_taken(site: Site, slot: Slot, boxes: Sequence[BoxKey]) -> Counter[str]:
    """What one visit takes of the slot's `quota` and `import_quota`."""
    apart = slot.import_quota is not None
    pools = ["import_quota" if apart and box.direction == "import" else "quota" for box in boxes]
    return Counter(set(pools) if site.terminals[slot.terminal].place_per == "visit" else pools)


def _reached(site: Site, road: Terminal | Road, at: Minute) -> Minute:
    if not site.traffic:
        return at + road.drive_min
    covered = 0.0
    while covered < road.drive_min - 1e-9:
        covered += 1 / site.traffic[datetime.fromtimestamp(at * 60, site.zone).hour]
        at += 1
    return at


class ClaimedRun:
    """Trips that claim to be one journey. Their calls, slots and fleet group exist."""

    def __init__(
        self,
        site: Site,
        group: FleetGroup,
        claims: Sequence[Claim],
        calls: Mapping[BoxKey, Call],
        slots: Mapping[tuple[str, Minute], Slot],
    ) -> None:
        self._site, self._group, self._calls, self.claims = site, group, calls, claims
        self.first = claims[0]
        self.place = f"run {self.first.run}" if len(claims) > 1 else f"trip {self.first.id}"
        self.exports = [claim for claim in claims if claim.call.direction == "export"]
        self.imports = [claim for claim in claims if claim.call.direction == "import"]
        self.visits: dict[Slot, list[Claim]] = {}
        for claim in self.exports + self.imports:
            self.visits.setdefault(slots[claim.call.terminal, claim.slot_start], []).append(claim)
        self._terminals = [site.terminals[slot.terminal] for slot in self.visits]
        names = {terminal.id for terminal in self._terminals}
        self._road = next((road for road in site.roads if set(road.between) == names), None)

    def misshapen(self) -> Iterator[Fault]:
        """The other rules make sense only for a run with none of these faults."""
        if len({(claim.truck, claim.fleet, claim.load_at, claim.return_at) for claim in self.claims}) > 1:
            yield Fault("run", self.place, "its trips differ in truck, fleet group, loading or return")
        for name, boxes in (("exports", self.exports), ("imports", self.imports)):
            if len(boxes) > 2:
                yield Fault("run", self.place, f"it has {len(boxes)} {name}, and a truck takes two at most")
            elif len({claim.call.terminal for claim in boxes}) > 1:
                yield Fault("run", self.place, f"its two {name} are for different terminals")
            for claim in boxes if len(boxes) == 2 else ():
                if cause := self._why_no_pair(self._calls[claim.call]):
                    yield Fault("pair", self.place, f"trip {claim.id} cannot be one of a pair: {cause}")
        names = list(dict.fromkeys(terminal.id for terminal in self._terminals))
        if len(names) < len(self.visits):
            yield Fault("run", self.place, "it has two slots at one terminal, and a visit has one")
        elif len(names) == 2 and not self._road:
            yield Fault("road", self.place, f"there is no road between {names[0]} and {names[1]}")

    def _why_no_pair(self, call: Call) -> str | None:
        limit = self._group.twin_box_t
        if call.key.size != 20:
            return f"it is a {call.key.size} ft box"
        if limit is None:
            return f"fleet group {self._group.name} has no twin_box_t"
        if call.weight_t is None:
            return "its forecast has no weight_t"
        return f"it weighs {call.weight_t:g} t, and twin_box_t is {limit:g}" if call.weight_t > limit else None

    def _stay_min(self, slot: Slot) -> int:
        terminal = self._site.terminals[slot.terminal]
        wait_min = terminal.gate_wait_min if slot.gate_wait_min is None else slot.gate_wait_min
        return wait_min + terminal.handling_min * len(self.visits[slot])

    @property
    def _roads(self) -> list[Terminal | Road]:
        """To each visit, and home."""
        return [self._terminals[0], *([self._road] if self._road else []), self._terminals[-1]]

    @cached_property
    def co2_kg(self) -> float:
        use = self._group.energy
        fuel = use.empty_per_km * sum(road.distance_km for road in self._roads)
        fuel += use.idle_per_h * sum(map(self._stay_min, self.visits)) / 60
        for claim in self.claims:
            weight_t, km = self._calls[claim.call].weight_t, self._site.terminals[claim.call.terminal].distance_km
            fuel += km * (use.loaded_per_km - use.empty_per_km) * (1 if weight_t is None else weight_t / use.loaded_t)
        return fuel * use.co2_kg_per_unit

    def faults(self) -> Iterator[Fault]:
        """Each time follows from the one stated before it, so that one wrong time is not reported again and again."""
        site, roads = self._site, self._roads
        for claim in self.exports:
            if (ready_at := self._calls[claim.call].ready_at) and claim.load_at < ready_at:
                text = f"loads at {shown(site, claim.load_at)}, but its box is ready only at {shown(site, ready_at)}"
                yield Fault("ready", f"trip {claim.id}", text)
        at = self.first.load_at + site.loading_min * len(self.exports)
        for (slot, boxes), road in zip(self.visits.items(), roads, strict=False):
            arrival = _reached(site, road, at)
            for claim in boxes:
                yield from self._arrival(claim, slot, arrival)
            at = boxes[0].arrive_at + self._stay_min(slot)
        back = _reached(site, roads[-1], at) + site.loading_min * len(self.imports)
        if back != self.first.return_at:
            yield Fault(
                "timing", self.place, f"returns at {shown(site, back)}, not {shown(site, self.first.return_at)}"
            )
        stated = sum(claim.co2_kg for claim in self.claims)
        if abs(stated - self.co2_kg) >= CO2_TOLERANCE_KG * len(self.claims):
            yield Fault("co2", self.place, f"emits {self.co2_kg:.2f} kg, not {stated:.2f}")

    def timed(self) -> list[Claim]:
        """Its trips with the times that follow from their loading, in the slots that they state."""
        site, roads, arrivals = self._site, self._roads, dict[Claim, Minute]()
        at = self.first.load_at + site.loading_min * len(self.exports)
        for (slot, boxes), road in zip(self.visits.items(), roads, strict=False):
            at = _reached(site, road, at)
            arrivals |= dict.fromkeys(boxes, at)
            at += self._stay_min(slot)
        back = _reached(site, roads[-1], at) + site.loading_min * len(self.imports)
        return [claim._replace(arrive_at=arrivals[claim], return_at=back) for claim in self.claims]

    def _arrival(self, claim: Claim, slot: Slot, arrival: Minute) -> Iterator[Fault]:
        site, call, place = self._site, self._calls[claim.call], f"trip {claim.id}"
        if claim.arrive_at != arrival:
            yield Fault("timing", place, f"arrives at {shown(site, arrival)}, not {shown(site, claim.arrive_at)}")
        window = "vessel's window" if call.key.direction == "export" else "free time"
        for what, opens, closes in (("slot", slot.start, slot.end), (window, call.opens, call.cutoff)):
            if not opens <= claim.arrive_at < closes - site.arrival_margin_min:
                span = f"from {shown(site, opens)} until before {shown(site, closes - site.arrival_margin_min)}"
                yield Fault(
                    "window", place, f"arrives at {shown(site, claim.arrive_at)}, but its {what} takes it {span}"
                )
