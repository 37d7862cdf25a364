"""The dispatch list: a row for each box. Those of one run stand together, in the order of its visits."""

from collections.abc import Iterable

from adapters.sheets.writing import Value, as_csv, as_xlsx
from solver.calendar import local
from solver.model.runs import runs_of
from solver.problem import Site, Trip

_TIMES = ("load_at", "arrive_at", "return_at", "slot_start", "slot_end")
_NAMES = ("trip", "day", "truck", "fleet", "terminal", "vessel", "voyage", "container")
_HEADER = (*_NAMES, *_TIMES, "co2_kg", "missed", "status", "run", "direction", "size", "lot", "planned_co2_kg")


def dispatch_list(site: Site, trips: Iterable[Trip], *, workbook: bool) -> bytes:
    def row(trip: Trip) -> list[Value]:
        times = (local(getattr(trip, name), site.zone) for name in _TIMES)
        last = round(trip.co2_kg, 2), "yes" if trip.missed else None, "firm" if trip.firm else "expected"
        call = trip.call
        names = trip.id, trip.day, trip.truck, trip.fleet, call.terminal, call.vessel, call.voyage, trip.container
        of_box = call.direction, call.size, call.lot or None, round(trip.co2_kg_as_planned, 2)
        return [*names, *times, *last, trip.run_id, *of_box]

    rows = [list[Value](_HEADER), *(row(trip) for run in runs_of(trips).values() for trip in run)]
    return as_xlsx({"Dispatch": rows}) if workbook else as_csv(rows)
