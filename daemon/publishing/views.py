"""A revision as payloads."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from functools import cached_property, lru_cache, partial
from itertools import compress
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

from daemon import payloads
from daemon.publishing.runs import run_payload
from daemon.state import Revision, post_key
from daemon.state.wording import why
from solver.calendar import DAY, day_start, local
from solver.emissions import ByCause, trip_fuel
from solver.model.runs import runs_of
from solver.model.savings import savings
from solver.model.usage import Capacity
from solver.plan import Crew, Duty, Explanation, Places, Undelivered
from solver.problem import BoxKey, FleetGroup, Minute, Problem, Slot, Trip

SCHEMA = 1
_PINNED: tuple[Literal["truck", "load_at"], ...] = "truck", "load_at"


def _call(key: BoxKey) -> payloads.CallRef:
    return {
        "terminal": key.terminal,
        "vessel": key.vessel,
        "voyage": key.voyage,
        "direction": key.direction,
        "size": key.size,
        "lot": key.lot or None,
    }


def _undelivered(row: Undelivered) -> payloads.UndeliveredPayload:
    shown: payloads.UndeliveredPayload = {
        "terminal": row.call.terminal,
        "vessel": row.call.vessel,
        "voyage": row.call.voyage,
        "direction": row.call.direction,
        "size": row.call.size,
        "lot": row.call.lot or None,
        "boxes": row.boxes,
        "reason": row.reason,
        "at_risk": row.at_risk,
        "text": why(row.reason, row.detail),
    }
    if row.detail:
        shown["detail"] = row.detail
    return shown


def _co2_kg(trip: Trip) -> ByCause:
    loaded, empty, idling = trip_fuel(trip)
    factor = trip.energy.co2_kg_per_unit
    return ByCause(loaded * factor, empty * factor, idling * factor)


def _co2(trips: "Sequence[_Shown]") -> payloads.Co2Figures:
    loaded, empty, idling = map(sum, zip(*(one.co2_kg for one in trips), (0.0, 0.0, 0.0), strict=True))
    boxes = sum(not one.trip.missed for one in trips)
    return {
        "co2_kg": round(loaded + empty + idling, 2),
        "loaded_kg": round(loaded, 2),
        "empty_kg": round(empty, 2),
        "idling_kg": round(idling, 2),
        "boxes": boxes,
    }


def _crew(crew: Crew) -> payloads.CrewDay:
    def choice(trucks: int, lost: float | None) -> payloads.CrewChoice | None:
        return None if lost is None else {"trucks": trucks, "expected_lost": round(lost, 2)}

    return {
        "day": crew.day.isoformat(),
        "groups": [{"fleet": fleet, "trucks": list(trucks), "count": len(trucks)} for fleet, trucks in crew.groups],
        "expected_lost": round(crew.expected_lost, 2),
        "one_fewer": choice(crew.size - 1, crew.lost_with_one_fewer),
        "one_more": choice(crew.size + 1, crew.lost_with_one_more),
        "basis": crew.basis,
    }


@lru_cache(maxsize=20_000)
def _time(zone: ZoneInfo, minute: Minute) -> str:
    return local(minute, zone).isoformat()


class _Shown(NamedTuple):
    trip: Trip
    payload: payloads.TripPayload
    co2_kg: ByCause


class Views:
    """Those of an `earlier` revision lend the payloads of the trips that are unchanged."""

    def __init__(self, revision: Revision, earlier: "Views | None" = None) -> None:
        self._revision, self._site, self._plan = revision, revision.site, revision.plan
        self._begins = day_start(revision.site, revision.day)
        self._breaks_given = Counter(revision.breaks_given)
        self.time = partial(_time, revision.site.zone)
        self._known_trips: dict[int, _Shown] = {}
        self._known_runs: dict[int, payloads.RunPayload] = {}
        """Both by the identity of a trip."""
        if earlier and (earlier._site.zone, earlier._revision.pins) == (revision.site.zone, revision.pins):
            self._known_trips = {id(one.trip): one for one in earlier._trips}
            self._known_runs = earlier._runs

    def interval(self, start: Minute, end: Minute) -> payloads.Interval:
        return {"start": self.time(start), "end": self.time(end)}

    def trip(self, trip: Trip) -> payloads.TripPayload:
        shown: payloads.TripPayload = {
            "id": trip.id,
            "run": trip.run_id,
            "truck": trip.truck,
            "fleet": trip.fleet,
            "terminal": trip.call.terminal,
            "vessel": trip.call.vessel,
            "voyage": trip.call.voyage,
            "direction": trip.call.direction,
            "size": trip.call.size,
            "lot": trip.call.lot or None,
            "day": trip.day.isoformat(),
            "slot_start": self.time(trip.slot_start),
            "slot_end": self.time(trip.slot_end),
            "load_at": self.time(trip.load_at),
            "arrive_at": self.time(trip.arrive_at),
            "leave_at": self.time(trip.leave_at),
            "return_at": self.time(trip.return_at),
            "drive_min": trip.drive_min,
            "co2_kg": round(trip.co2_kg, 2),
            "firm": trip.firm,
        }
        if trip.planned_co2_kg is not None:
            shown["planned_co2_kg"] = round(trip.planned_co2_kg, 2)
        if trip.container:
            shown["container"] = trip.container
        if trip.terminal_wait_min:
            shown["terminal_wait_min"] = trip.terminal_wait_min
        if trip.missed:
            shown["missed"] = True
        if trip.back_at is not None:
            shown["back_at"] = self.time(trip.back_at)
        if pin := self._revision.pins.get(trip.id):
            shown["pinned"] = list(compress(_PINNED, (pin.holds_truck, pin.holds_time)))
        return shown

    @cached_property
    def _trips(self) -> list[_Shown]:
        known = self._known_trips
        return [known.get(id(trip)) or _Shown(trip, self.trip(trip), _co2_kg(trip)) for trip in self._plan.trips]

    @cached_property
    def _runs(self) -> dict[int, payloads.RunPayload]:
        """By the identity of their first trips."""
        known, runs = self._known_runs, runs_of(self._plan.trips).values()
        return {id(run[0]): known.get(id(run[0])) or run_payload(run, self.time) for run in runs}

    def _duty(self, duty: Duty) -> payloads.DutyPayload:
        given = len(duty.pauses) if self._site.dispatch == "roster" else self._breaks_given[post_key(*duty.key)]
        breaks: list[payloads.BreakPayload] = [
            {**self.interval(*pause), "firm": number < given} for number, pause in enumerate(duty.pauses)
        ]
        return {
            "truck": duty.truck,
            "fleet": duty.fleet,
            "day": duty.day.isoformat(),
            "start": self.time(duty.first_load_at),
            "end": self.time(duty.last_return_at),
            "trips": duty.trips,
            "break": breaks[0] if breaks else None,
            "breaks": breaks,
        }

    def summary(self) -> payloads.SummaryPayload:
        plan, bounds, saved = self._plan, self._plan.bounds, savings(self._site, self._plan.trips)
        return {
            "boxes": sum(not trip.missed for trip in plan.trips),
            "trips": len(plan.trips),
            "undelivered": plan.boxes_left,
            "trucks": self._revision.trucks,
            "vehicles": plan.vehicles,
            "trucks_bound": bounds.trucks,
            "co2_kg": round(plan.co2_kg, 2),
            "planned_co2_kg": round(sum(trip.co2_kg_as_planned for trip in plan.trips), 2),
            "co2_kg_bound": None if bounds.co2_kg is None else round(float(bounds.co2_kg), 2),
            "boxes_bound": bounds.boxes,
            "waiting_min": plan.waiting_min,
            "runs": saved.runs,
            "two_way_runs": saved.two_way_runs,
            "km": round(saved.km, 1),
            "empty_km": round(saved.empty_km, 1),
            "co2_saved_kg": round(saved.co2_saved_kg, 2),
        }

    def plan(self) -> payloads.PlanPayload:
        revision, site, plan = self._revision, self._site, self._plan
        shown: payloads.PlanPayload = {
            "schema": SCHEMA,
            "revision": revision.number,
            "planned_at": self.time(revision.at),
            "day": revision.day.isoformat(),
            "summary": self.summary(),
            "trips": [one.payload for one in self._trips],
            "undelivered": [_undelivered(row) for row in plan.undelivered],
            "duties": [self._duty(duty) for duty in plan.duties],
            "calls": [
                {
                    **_call(call.key),
                    "boxes": call.boxes,
                    "delivered_before": call.delivered,
                    "opens": self.time(call.opens),
                    "cutoff": self.time(call.cutoff),
                    "priority": call.priority,
                    "ready_at": self.time(call.ready_at) if call.ready_at else None,
                    "customer": call.customer,
                }
                for call in revision.calls
            ],
            "yard": {
                "id": site.id,
                "timezone": site.zone.key,
                "day_starts": f"{site.day_starts:%H:%M}",
                "loading_min": site.loading_min,
                "freeze_min": site.freeze_min,
                "dispatch": site.dispatch,
                "terminals": [{"id": one.id, "name": one.name or one.id} for one in site.terminals.values()],
                "fleet": [self._group(group) for group in site.fleet],
            },
        }
        if revision.crews:
            shown["crew"] = self.crew()["crew"]
        return shown

    def _group(self, group: FleetGroup) -> payloads.FleetPayload:
        first = self._revision.day
        last = max([first, *(duty.day for duty in self._plan.duties)]) + DAY
        days = (first + DAY * number for number in range((last - first).days + 1))
        on_days = {day.isoformat(): list(group.trucks_on(day)) for day in days if group.trucks_on(day) != group.trucks}
        return {"name": group.name, "trucks": list(group.trucks), "days": on_days}

    def crew(self) -> payloads.CrewPayload:
        return {"revision": self._revision.number, "crew": [_crew(crew) for crew in self._revision.crews]}

    def dispatches(self) -> dict[tuple[str, Minute], payloads.DispatchPayload]:
        """By terminal and start, the slots that have trips and whose day is not over."""
        found: dict[tuple[str, Minute], payloads.DispatchPayload] = {}
        for trip, shown, _ in self._trips:
            if trip.slot_end > self._begins:
                slot = found.setdefault(
                    (trip.call.terminal, trip.slot_start),
                    {
                        "revision": self._revision.number,
                        "terminal": trip.call.terminal,
                        "slot_start": shown["slot_start"],
                        "slot_end": shown["slot_end"],
                        "trips": [],
                    },
                )
                slot["slot_end"] = shown["slot_end"]  # A slot may have changed its length since earlier trips left.
                slot["trips"].append(shown)
        return found

    def trucks(self) -> Iterator[payloads.TruckPayload]:
        """`break` is that of the first duty that is not over."""
        trips, duties, runs = defaultdict(list), defaultdict(list), defaultdict(list)
        for trip, shown, _ in self._trips:
            trips[trip.truck].append(shown)
            if run := self._runs.get(id(trip)):
                runs[trip.truck].append(run)
        for duty in self._plan.duties:
            duties[duty.truck].append(duty)
        for truck, own in duties.items():
            current = next((duty for duty in own if duty.last_return_at > self._revision.at), own[-1])
            yield {
                "revision": self._revision.number,
                "truck": truck,
                "trips": trips[truck],
                "runs": runs[truck],
                "break": self._duty(current)["break"],
                "duties": [self._duty(duty) for duty in own],
            }

    def _capacity(self) -> Capacity:
        return Capacity(Problem(self._site, 0, (), self._revision.slots), self._revision.booked_plan.trips)

    def bookings(self) -> Iterator[payloads.BookingPayload]:
        usage = self._capacity()
        fetched = (trip for trip in self._revision.booked_plan.trips if trip.call.direction == "import")
        imports = Counter(usage.slots.at(trip.call.terminal, trip.arrive_at) for trip in fetched)
        for terminal in self._site.terminals:
            slots = [
                self._booked(usage, slot, imports[slot]) for slot in usage.slots.of(terminal) if slot.end > self._begins
            ]
            if slots:
                yield {"revision": self._revision.number, "terminal": terminal, "slots": slots}

    def _booked(self, usage: Capacity, slot: Slot, imports: int) -> payloads.BookedSlot:
        shown: payloads.BookedSlot = {
            "start": self.time(slot.start),
            "end": self.time(slot.end),
            "quota": slot.quota,
            "used": usage.places_used(slot),
            "hand_back": usage.places_left(slot),
            "imports": imports,
        }
        if slot.import_quota is not None:
            shown["import_quota"], shown["import_used"] = slot.import_quota, usage.places_used(slot, "import")
            shown["import_hand_back"] = usage.places_left(slot, "import")
        return shown

    def co2(self) -> payloads.Co2Payload:
        by_day: dict[date, dict[str, list[_Shown]]] = defaultdict(lambda: defaultdict(list))
        for one in self._trips:
            by_day[one.trip.day][one.trip.call.terminal].append(one)
        days: list[payloads.Co2Day] = [
            {
                "day": day.isoformat(),
                **_co2([one for own in terminals.values() for one in own]),
                "terminals": [{"terminal": terminal, **_co2(trips)} for terminal, trips in sorted(terminals.items())],
            }
            for day, terminals in sorted(by_day.items())
        ]
        whole: payloads.InParts = {}
        return {"revision": self._revision.number, **_co2(self._trips), "days": days, **whole}

    def advice(self, explanation: Explanation) -> payloads.AdvicePayload:
        """A quota in which this revision leaves a place free does not bind it, whatever the relaxation says."""
        usage = self._capacity()
        slots = ((one, usage.slots.at(one.terminal, one.slot_start)) for one in explanation.binding)
        binding = [one for one, slot in slots if slot and not usage.places_left(slot, one.direction)]

        def places(asked: Iterable[Places]) -> list[payloads.PlacesPayload]:
            return [
                {
                    "terminal": one.terminal,
                    "slot_start": self.time(one.slot_start),
                    "slot_end": self.time(one.slot_end),
                    "places": one.places,
                    "direction": one.direction,
                }
                for one in asked
            ]

        return {
            "revision": self._revision.number,
            "peaks": [self.interval(*peak) for peak in explanation.peaks],
            "binding": places(binding),
            "advice": [
                {"ask": places(one.ask), "trucks_saved": one.trucks_saved, "boxes_gained": one.boxes_gained}
                for one in explanation.advice
            ],
        }
