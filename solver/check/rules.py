"""Each rule of a plan. Trips that have started are facts: they take boxes, places and trucks, but break nothing."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import cache

from solver.check.claims import Claim, Fault, Figures
from solver.check.hours import Hours, hours_of, shown
from solver.problem import BoxKey, Minute, Problem, Slot

CO2_TOLERANCE_KG = 0.011
"""Plans state a trip's CO2 to two decimals."""


def check(problem: Problem, claims: Sequence[Claim], left: Mapping[BoxKey, int], summary: Figures) -> list[Fault]:
    """Every rule that a plan breaks. `left` is its undelivered boxes by call."""
    return list(_Check(problem, claims).faults(left, summary))


class _Check:
    def __init__(self, problem: Problem, claims: Sequence[Claim]) -> None:
        self.problem, self.site, self.claims = problem, problem.site, claims
        self.groups = {group.name: group for group in self.site.fleet}
        self.calls = {call.key: call for call in problem.calls}
        self.slots = {(slot.terminal, slot.start): slot for slot in problem.slots}
        facts = {trip.id for trip in problem.started}
        self.named = [claim for claim in claims if claim.id not in facts]
        self.open = sorted((claim for claim in self.named if not self._unknown(claim)), key=lambda claim: claim.load_at)
        self.hours = cache(self._hours)

    def faults(self, left: Mapping[BoxKey, int], summary: Figures) -> Iterator[Fault]:
        yield from self._names()
        for claim in self.open:
            yield from self._trip(claim)
        yield from self._quotas()
        yield from self._trucks()
        yield from self._breaks()
        yield from self._fleet()
        yield from self._bays()
        yield from self._boxes(left)
        if len(self.open) == len(self.named):
            yield from self._summary(left, summary)

    def _hours(self, fleet: str, load_at: Minute) -> Hours:
        return hours_of(self.site, self.groups[fleet], load_at)

    def _slot(self, claim: Claim) -> Slot:
        return self.slots[claim.call.terminal, claim.slot_start]

    def _unknown(self, claim: Claim) -> str | None:
        if claim.call not in self.calls or claim.call.terminal not in self.site.terminals:
            return f"there is no forecast for {' '.join(map(str, claim.call))}"
        if (claim.call.terminal, claim.slot_start) not in self.slots:
            return f"{claim.call.terminal} has no slot from {shown(self.site, claim.slot_start)}"
        return None if claim.fleet in self.groups else f"there is no fleet group {claim.fleet!r}"

    def _names(self) -> Iterator[Fault]:
        for claim in self.named:
            if unknown := self._unknown(claim):
                yield Fault("names", f"trip {claim.id}", unknown)
        for name, count in Counter(claim.id for claim in self.claims).items():
            if count > 1:
                yield Fault("names", f"trip {name}", f"{count} trips have this id")
        stated = set(self.claims)
        for trip in self.problem.started:
            if Claim.of(trip) not in stated:
                yield Fault("start", f"trip {trip.id}", "it has started, yet was changed or dropped")

    def _stay_min(self, claim: Claim) -> int:
        terminal, own_wait = self.site.terminals[claim.call.terminal], self._slot(claim).gate_wait_min
        return terminal.handling_min + (terminal.gate_wait_min if own_wait is None else own_wait)

    def _co2_kg(self, claim: Claim) -> float:
        use, km = self.groups[claim.fleet].energy, self.site.terminals[claim.call.terminal].distance_km
        return use.co2_kg_per_unit * (
            km * (use.loaded_per_km + use.empty_per_km) + use.idle_per_h * self._stay_min(claim) / 60
        )

    def _trip(self, claim: Claim) -> Iterator[Fault]:
        site, place = self.site, f"trip {claim.id}"
        slot, call, drive_min = self._slot(claim), self.calls[claim.call], site.terminals[claim.call.terminal].drive_min
        if claim.load_at < (earliest := max(self.problem.start, self.problem.down_until.get(claim.truck, 0))):
            cause = "the start" if earliest == self.problem.start else "its truck is up again"
            yield Fault("start", place, f"loads at {shown(site, claim.load_at)}, before {cause}")
        if claim.arrive_at != (arrival := claim.load_at + site.loading_min + drive_min):
            yield Fault("timing", place, f"arrives at {shown(site, arrival)}, not {shown(site, claim.arrive_at)}")
        if claim.return_at != (back := claim.arrive_at + self._stay_min(claim) + drive_min):
            yield Fault("timing", place, f"returns at {shown(site, back)}, not {shown(site, claim.return_at)}")
        for what, opens, closes in (("slot", slot.start, slot.end), ("vessel's window", call.opens, call.cutoff)):
            if not opens <= claim.arrive_at < closes - site.arrival_margin_min:
                span = f"from {shown(site, opens)} until before {shown(site, closes - site.arrival_margin_min)}"
                yield Fault(
                    "window", place, f"arrives at {shown(site, claim.arrive_at)}, but its {what} takes it {span}"
                )
        back_by = self.hours(claim.fleet, claim.load_at).back_by
        if back_by is not None and claim.return_at > back_by:
            yield Fault(
                "shift", place, f"returns at {shown(site, claim.return_at)}; the shift ends {shown(site, back_by)}"
            )
        if abs(claim.co2_kg - self._co2_kg(claim)) >= CO2_TOLERANCE_KG:
            yield Fault("co2", place, f"emits {self._co2_kg(claim):.2f} kg, not {claim.co2_kg:.2f}")

    def _quotas(self) -> Iterator[Fault]:
        arrivals = defaultdict(list)
        for trip in self.problem.started:
            arrivals[trip.call.terminal].append(trip.arrive_at)
        for slot, booked in Counter(map(self._slot, self.open)).items():
            booked += sum(slot.start <= at < slot.end for at in arrivals[slot.terminal])
            if booked > slot.quota:
                place = f"slot {slot.terminal} {shown(self.site, slot.start)}"
                yield Fault("quota", place, f"{booked} trips for a quota of {slot.quota}")

    def _trucks(self) -> Iterator[Fault]:
        away: dict[str, tuple[Minute, str]] = {}
        for trip in self.problem.started:
            away[trip.truck] = max(away.get(trip.truck, (0, "")), (trip.free_at, trip.id))
        for claim in self.open:
            until, other = away.get(claim.truck, (claim.load_at, ""))
            if claim.load_at < until:
                yield Fault("truck", f"truck {claim.truck}", f"loads trip {claim.id} before it is back from {other}")
            away[claim.truck] = max((until, other), (claim.return_at, claim.id))

    def _breaks(self) -> Iterator[Fault]:
        """A duty whose started trips leave no room for its break is excused."""
        facts: dict[tuple[str, date], list[tuple[Minute, Minute]]] = defaultdict(list)
        for trip in self.problem.started:
            facts[trip.truck, trip.day].append((trip.load_at, trip.free_at))
        duties = defaultdict(list)
        for claim in self.open:
            duties[claim.truck, claim.fleet, self.hours(claim.fleet, claim.load_at)].append(
                (claim.load_at, claim.return_at)
            )
        for (truck, fleet, hours), spans in duties.items():
            if not (pause := self.groups[fleet].pause):
                continue
            before = facts[truck, hours.day]
            if _has_gap(before, hours, pause.minutes) and not _has_gap(before + spans, hours, pause.minutes):
                between = f"{pause.earliest:%H:%M} and {pause.latest:%H:%M} on {hours.day}"
                yield Fault("break", f"truck {truck}", f"no {pause.minutes} free minutes that begin between {between}")

    def _fleet(self) -> Iterator[Fault]:
        pairs = {(claim.fleet, claim.truck) for claim in self.open}
        for fleet, count in sorted(Counter(fleet for fleet, _ in pairs).items()):
            if count > (size := len(self.groups[fleet].trucks)):
                yield Fault("fleet", f"fleet group {fleet}", f"{count} trucks are used, and it has {size}")
        for truck, count in sorted(Counter(truck for _, truck in pairs).items()):
            if count > 1:
                yield Fault("fleet", f"truck {truck}", f"it is in {count} fleet groups")

    def _bays(self) -> Iterator[Fault]:
        bays, steps = self.site.loading_bays, range(self.site.loading_min)
        if not bays:
            return
        loading = Counter(claim.load_at + step for claim in self.open for step in steps)
        loading.update(at for trip in self.problem.started for step in steps if (at := trip.load_at + step) in loading)
        for minute, trucks in sorted(loading.items()):
            if trucks > bays >= loading[minute - 1]:
                yield Fault("bays", shown(self.site, minute), f"{trucks} trucks load at {bays} bays")

    def _boxes(self, left: Mapping[BoxKey, int]) -> Iterator[Fault]:
        gone = Counter(trip.call for trip in self.problem.started if not trip.missed)
        sent = Counter(claim.call for claim in self.named)
        for key, call in self.calls.items():
            owed = max(0, call.boxes - call.delivered - gone[key])
            if sent[key] + left.get(key, 0) != owed:
                text = f"{sent[key]} in trips and {left.get(key, 0)} undelivered do not make its {owed} boxes"
                yield Fault("boxes", f"call {' '.join(map(str, key))}", text)
        for key in sorted(left.keys() - self.calls.keys()):
            yield Fault("boxes", f"call {' '.join(map(str, key))}", "it has undelivered boxes, but no forecast")

    def _summary(self, left: Mapping[BoxKey, int], summary: Figures) -> Iterator[Fault]:
        duties = {(trip.truck, trip.fleet, trip.day) for trip in self.problem.started}
        duties |= {(claim.truck, claim.fleet, self.hours(claim.fleet, claim.load_at).day) for claim in self.open}
        co2_kg = sum(trip.co2_kg for trip in self.problem.started) + sum(map(self._co2_kg, self.open))
        true = Figures(len(self.claims), sum(left.values()), len(duties), round(co2_kg, 2))
        for name, stated, found in zip(Figures._fields, summary, true, strict=True):
            if abs(stated - found) > (0.005 * len(self.claims) + 0.01 if name == "co2_kg" else 0):
                yield Fault("summary", name, f"it is {found}, not {stated}")


def _has_gap(spans: list[tuple[Minute, Minute]], hours: Hours, minutes: int) -> bool:
    return any(all(back <= at or at + minutes <= load for load, back in spans) for at in hours.break_starts)
