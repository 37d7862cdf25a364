"""Each rule of a plan. Trips that have started are facts: they take boxes, places and trucks, but break nothing."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import cache

from solver.check.claims import Claim, Fault, Figures
from solver.check.hours import Hours, hours_of, shown, working
from solver.check.runs import ClaimedRun, places_taken
from solver.problem import BoxKey, Minute, Problem, Slot, Trip


def check(problem: Problem, claims: Sequence[Claim], left: Mapping[BoxKey, int], summary: Figures) -> list[Fault]:
    """Every rule that a plan breaks. `left` is its undelivered boxes by call."""
    return [*_Check(problem, claims).faults(left, summary), *_pins(problem, claims)]


def _pins(problem: Problem, claims: Sequence[Claim]) -> Iterator[Fault]:
    """A pinned run stays, and gains no box, if it is lawful beside the started trips and the pinned runs before it."""
    pinned = {trip.run_id for trip in problem.standing if trip.id in problem.pinned}
    runs: dict[str, list[Claim]] = defaultdict(list)
    for trip in sorted((trip for trip in problem.standing if trip.run_id in pinned), key=lambda trip: trip.load_at):
        runs[trip.run_id].append(Claim.of(trip))
    stated = defaultdict(set)
    for claim in claims if runs else ():
        stated[claim.truck, claim.load_at].add((claim.id, claim.call))
    changed = {
        name
        for name, run in runs.items()
        if stated[run[0].truck, run[0].load_at] != {(one.id, one.call) for one in run}
    }
    lawful = [Claim.of(trip) for trip in problem.started]
    for name, run in runs.items() if changed else ():
        timed = [claim for own in _Check(problem, run).runs for claim in own.timed()]
        if timed and _Check(problem, lawful + timed).is_lawful_part():
            lawful += timed
            if name in changed:
                text = f"it is pinned to truck {run[0].truck} at {shown(problem.site, run[0].load_at)}"
                yield Fault("pin", f"trip {name}", f"{text}, yet was changed or dropped")


class _Check:
    def __init__(self, problem: Problem, claims: Sequence[Claim]) -> None:
        self.problem, self.site, self.claims = problem, problem.site, claims
        self.groups = {group.name: group for group in self.site.fleet}
        self.members = {group.name: set(group.trucks).union(*group.rosters.values()) for group in self.site.fleet}
        self.calls = {call.key: call for call in problem.calls}
        self.slots = {(slot.terminal, slot.start): slot for slot in problem.slots}
        facts = {trip.id for trip in problem.started}
        self.named = [claim for claim in claims if claim.id not in facts]
        together: dict[str | int, list[Claim]] = defaultdict(list)
        for number, claim in enumerate(self.named):
            together[claim.run or number].append(claim)
        known = [own for own in together.values() if not any(map(self._unknown, own))]
        runs = [ClaimedRun(self.site, self.groups[own[0].fleet], own, self.calls, self.slots) for own in known]
        self.misshapen = {run: faults for run in runs if (faults := list(run.misshapen()))}
        self.runs = sorted((run for run in runs if run not in self.misshapen), key=lambda run: run.first.load_at)
        self.open = [run.first for run in self.runs]
        """One trip for each run."""
        self.begun: dict[str, list[Trip]] = defaultdict(list)
        for trip in problem.started:
            self.begun[trip.run_id].append(trip)
        self.hours = cache(self._hours)

    def faults(self, left: Mapping[BoxKey, int], summary: Figures) -> Iterator[Fault]:
        yield from self._names()
        for faults in self.misshapen.values():
            yield from faults
        for run in self.runs:
            yield from self._run(run)
        yield from self._quotas()
        yield from self._trucks()
        yield from self._breaks()
        yield from self._fleet()
        yield from self._bays()
        yield from self._boxes(left)
        if sum(len(run.claims) for run in self.runs) == len(self.named):
            yield from self._summary(left, summary)

    def is_lawful_part(self) -> bool:
        """Whether these trips could be in a plan beside others, their stated CO2 aside."""
        sent, left = Counter(claim.call for claim in self.named), self._owed()
        left.subtract(sent)
        faults = self.faults({key: max(0, boxes) for key, boxes in left.items()}, Figures(0, 0, 0, 0))
        listed = all(
            claim.truck in working(self.groups[claim.fleet], self.hours(claim.fleet, claim.load_at).day)
            for claim in self.open
        )
        return listed and all(fault.rule in ("co2", "summary") for fault in faults)

    def _owed(self) -> Counter[BoxKey]:
        gone = Counter(trip.call for trip in self.problem.started if not trip.missed)
        return Counter({key: max(0, call.boxes - call.delivered - gone[key]) for key, call in self.calls.items()})

    def _hours(self, fleet: str, load_at: Minute) -> Hours:
        return hours_of(self.site, self.groups[fleet], load_at)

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
        stated = {claim._replace(run="") for claim in self.claims}
        for trip in self.problem.started:
            if Claim.of(trip)._replace(run="") not in stated:
                yield Fault("start", f"trip {trip.id}", "it has started, yet was changed or dropped")

    def _run(self, run: ClaimedRun) -> Iterator[Fault]:
        site, claim = self.site, run.first
        if claim.load_at < (earliest := max(self.problem.start, self.problem.down_until.get(claim.truck, 0))):
            cause = "the start" if earliest == self.problem.start else "its truck is up again"
            yield Fault("start", run.place, f"loads at {shown(site, claim.load_at)}, before {cause}")
        yield from run.faults()
        back_by = self.hours(claim.fleet, claim.load_at).back_by
        if back_by is not None and claim.return_at > back_by:
            text = f"returns at {shown(site, claim.return_at)}; the shift ends {shown(site, back_by)}"
            yield Fault("shift", run.place, text)

    def _quotas(self) -> Iterator[Fault]:
        booked: dict[Slot, Counter[str]] = defaultdict(Counter)
        for run in self.runs:
            for slot, claims in run.visits.items():
                booked[slot].update(places_taken(self.site, slot, [claim.call for claim in claims]))
        visits = defaultdict(list)
        for trips in self.begun.values():
            for terminal, at in {(trip.call.terminal, trip.arrive_at) for trip in trips}:
                boxes = [trip.call for trip in trips if (trip.call.terminal, trip.arrive_at) == (terminal, at)]
                visits[terminal].append((at, boxes))
        for slot, pools in booked.items():
            facts = [
                places_taken(self.site, slot, own) for at, own in visits[slot.terminal] if slot.start <= at < slot.end
            ]
            what = "visits" if self.site.terminals[slot.terminal].place_per == "visit" else "trips"
            for pool, places in sorted(pools.items()):
                places += sum(taken[pool] for taken in facts)
                if places > (quota := getattr(slot, pool)):
                    named = "a quota" if pool == "quota" else "an import_quota"
                    place = f"slot {slot.terminal} {shown(self.site, slot.start)}"
                    yield Fault("quota", place, f"{places} {what} for {named} of {quota}")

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
        """They are taken in order. One for which the duty's started trips leave no room is excused."""
        facts: dict[tuple[str, date], list[Trip]] = defaultdict(list)
        for trip in self.problem.started:
            facts[trip.truck, trip.day].append(trip)
        duties = defaultdict(list)
        for claim in self.open:
            duties[claim.truck, claim.fleet, self.hours(claim.fleet, claim.load_at)].append(
                (claim.load_at, claim.return_at)
            )
        for (truck, fleet, hours), spans in duties.items():
            own = [
                trip
                for trip in facts[truck, hours.day]
                if trip.fleet == fleet or truck not in self.members.get(trip.fleet, ())
            ]
            before, could_rest_at, rested_at = [(trip.load_at, trip.free_at) for trip in own], 0, 0
            for pause, starts in zip(self.groups[fleet].pauses, hours.break_starts, strict=True):
                if not (over := _first_rest(before, starts, pause.minutes, could_rest_at)):
                    continue
                could_rest_at = over
                if over := _first_rest(before + spans, starts, pause.minutes, rested_at):
                    rested_at = over
                else:
                    between = f"{pause.earliest:%H:%M} and {pause.latest:%H:%M} on {hours.day}"
                    yield Fault(
                        "break", f"truck {truck}", f"no {pause.minutes} free minutes that begin between {between}"
                    )

    def _fleet(self) -> Iterator[Fault]:
        """A plan from elsewhere may give the trucks names of its own, so those that the site lacks are only counted."""
        pairs = {(claim.fleet, claim.truck) for claim in self.open}
        for fleet, count in sorted(Counter(fleet for fleet, _ in pairs).items()):
            if count > (size := len(self.members[fleet])):
                yield Fault("fleet", f"fleet group {fleet}", f"{count} trucks are used, and it has {size}")
        guests = {truck for fleet, truck in pairs if truck not in self.members[fleet]}
        for truck, count in sorted(Counter(truck for _, truck in pairs).items()):
            if count > 1 and truck in guests:
                yield Fault("fleet", f"truck {truck}", f"it is in {count} fleet groups")
        by_day: dict[tuple[str, date], set[str]] = defaultdict(set)
        for claim in self.open:
            if self.groups[claim.fleet].rosters or self.groups[claim.fleet].days is not None:
                by_day[claim.fleet, self.hours(claim.fleet, claim.load_at).day].add(claim.truck)
        for (fleet, day), used in sorted(by_day.items()):
            there = working(self.groups[fleet], day)
            absent = sorted(used.intersection(set().union(*self.members.values())).difference(there))
            for truck in absent:
                yield Fault("fleet", f"truck {truck}", f"it does not work in fleet group {fleet} on {day}")
            if len(used) > len(there) and not absent:
                yield Fault(
                    "fleet", f"fleet group {fleet}", f"{len(used)} trucks are used on {day}, and it has {len(there)}"
                )

    def _bays(self) -> Iterator[Fault]:
        bays, each_min = self.site.loading_bays, self.site.loading_min
        if not bays:
            return
        loading = Counter(run.first.load_at + step for run in self.runs for step in range(each_min * len(run.exports)))
        for trips in self.begun.values():
            exports, begins = sum(trip.call.direction == "export" for trip in trips), trips[0].load_at
            loading.update(at for at in range(begins, begins + each_min * exports) if at in loading)
        for minute, trucks in sorted(loading.items()):
            if trucks > bays >= loading[minute - 1]:
                yield Fault("bays", shown(self.site, minute), f"{trucks} trucks load at {bays} bays")

    def _boxes(self, left: Mapping[BoxKey, int]) -> Iterator[Fault]:
        sent = Counter(claim.call for claim in self.named)
        for key, owed in self._owed().items():
            call = self.calls[key]
            if sent[key] + left.get(key, 0) != owed:
                text = f"{sent[key]} in trips and {left.get(key, 0)} undelivered do not make its {owed} boxes"
                yield Fault("boxes", f"call {' '.join(map(str, key))}", text)
            elif sent[key] > (released := max(0, owed - len(call.held))):
                text = f"{sent[key]} are in trips, and only {released} have been released"
                yield Fault("boxes", f"call {' '.join(map(str, key))}", text)
        for key in sorted(left.keys() - self.calls.keys()):
            yield Fault("boxes", f"call {' '.join(map(str, key))}", "it has undelivered boxes, but no forecast")

    def _summary(self, left: Mapping[BoxKey, int], summary: Figures) -> Iterator[Fault]:
        duties = {(trip.truck, trip.fleet, trip.day) for trip in self.problem.started}
        duties |= {(claim.truck, claim.fleet, self.hours(claim.fleet, claim.load_at).day) for claim in self.open}
        co2_kg = sum(trip.co2_kg for trip in self.problem.started) + sum(run.co2_kg for run in self.runs)
        true = Figures(len(self.claims), sum(left.values()), len(duties), round(co2_kg, 2))
        for name, stated, found in zip(Figures._fields, summary, true, strict=True):
            if abs(stated - found) > (0.005 * len(self.claims) + 0.01 if name == "co2_kg" else 0):
                yield Fault("summary", name, f"it is {found}, not {stated}")


def _first_rest(spans: list[tuple[Minute, Minute]], starts: range, minutes: int, not_before: Minute) -> Minute | None:
    """When a break is over at the earliest. None if the spans leave no room for it."""
    free = (at for at in starts if at >= not_before and all(back <= at or at + minutes <= load for load, back in spans))
    return next((at + minutes for at in free), None)
