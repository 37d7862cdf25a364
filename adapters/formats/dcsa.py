"""DCSA Commercial Schedules (port and vessel) and Operational Vessel Schedules, as far as a yard needs them.

docs/dcsa.md says how a schedule is matched to terminals and forecasts.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from adapters.formats.fields import Invalid, Lenient, Name, cause_of, lowered, validate
from adapters.formats.messages import Message
from adapters.formats.ports import Berth, NoTerminal, terminals_at
from adapters.formats.times import UNSET, is_unset, read_moment
from daemon.inputs import CallUpdate, Schedule
from daemon.state.wording import worded
from solver.calendar import minute_of
from solver.problem import Minute, Site

Code = Annotated[str, BeforeValidator(lowered)]
OPENING, CUTOFF, CANCELLED = "efc", "fco", {"omit", "blnk"}


class Location(Lenient):
    facility: Name | None = Field(None, alias="facilitySMDGCode")
    port: Name | None = Field(None, alias="UNLocationCode")


class CutOff(Lenient):
    code: Code | None = Field(None, alias="cutOffDateTimeCode")
    time: Any = Field(None, alias="cutOffDateTime")


class Timestamp(Lenient):
    time: Any = Field(None, alias="eventDateTime")


class Vessel(Lenient):
    name: Name | None = None
    imo: Name | None = Field(None, alias="vesselIMONumber")


class Voyage(Lenient):
    carriers: Name | None = Field(None, alias="carrierExportVoyageNumber")
    universal: Name | None = Field(None, alias="universalExportVoyageReference")


class TransportCall(Voyage):
    location: Location | None = None
    partners: list[Voyage] = Field([], alias="servicePartners")
    cutoffs: list[CutOff] = Field([], alias="cutOffTimes")
    status: Code | None = Field(None, alias="statusCode")
    statuses: list[Code] = Field([], alias="statusCodes")
    """Overrules `statusCode`."""
    reference: Name | None = Field(None, alias="transportCallReference")
    timestamps: list[Timestamp] = Field([])

    @property
    def is_cancelled(self) -> bool:
        return bool(CANCELLED.intersection(self.statuses if "statuses" in self.model_fields_set else [self.status]))


class VesselSchedule(TransportCall):
    """In a port schedule it is a call itself; in the others it lists calls."""

    vessel: Vessel | None = None
    name: Name | None = Field(None, alias="vesselName")
    imo: Name | None = Field(None, alias="vesselIMONumber")
    calls: list[TransportCall] | None = Field(None, alias="transportCalls")


class Service(Lenient):
    location: Location | None = None
    vessels: list[VesselSchedule] = Field(alias="vesselSchedules")


class DcsaMessage(Message):
    """A DCSA response with an id or a time of issue. The bare list, or one entry of it, is taken too."""

    schedules: list[Service]


def has_schedules(document: Any) -> bool:
    entries = document if isinstance(document, list) else [document]
    return any(isinstance(one, dict) and {"schedules", "vesselschedules"} & set(map(lowered, one)) for one in entries)


def enveloped(document: Any) -> Any:
    if isinstance(document, dict) and "vesselSchedules" in document:
        return {key: document[key] for key in Message.model_fields if key in document} | {"schedules": [document]}
    return {"schedules": document} if isinstance(document, list) else document


def read_schedule(site: Site, document: Any) -> tuple[Message, Schedule]:
    message, calls = validate(DcsaMessage, enveloped(document), site), []
    unused, ports = list[str](), defaultdict[str, set[str]](set)
    for service in message.schedules:
        for schedule in service.vessels:
            if schedule.calls == []:
                unused.append(f"{' '.join(_vessels(schedule)[:1]) or 'a vessel'}: no transport calls")
            for call in [schedule] if schedule.calls is None else schedule.calls:
                location = call.location or service.location or Location()
                calls.append((schedule, call, at := Berth.of(location.port, location.facility)))
                ports[at.facility] |= {at.port} - {""}
    updates, warnings = list[CallUpdate](), list[str]()
    for schedule, call, at in calls:
        try:
            updates += _updates(site, schedule, call, at, ports[at.facility], warnings)
        except NoTerminal as error:
            unused.append(f"{_name(schedule, call, at)}: {error}")
    unused = unused if unused or updates else ["it has no vessel schedules"]
    return message, Schedule(tuple(updates), tuple(unused), tuple(warnings))


def _distinct(*names: str | None) -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, names)))


def _vessels(schedule: VesselSchedule) -> tuple[str, ...]:
    vessel = schedule.vessel or Vessel()
    return _distinct(vessel.name or schedule.name, vessel.imo or schedule.imo)


def _voyages(call: TransportCall) -> tuple[str, ...]:
    return _distinct(call.carriers, *(partner.carriers for partner in call.partners[:20]), call.universal)


def _name(schedule: VesselSchedule, call: TransportCall, at: Berth) -> str:
    vessel = " ".join(_vessels(schedule)[:1] + _voyages(call)[:1]) or "a call"
    return f"{vessel} at {at.facility or at.port or 'no location'}"


def _updates(
    site: Site, schedule: VesselSchedule, call: TransportCall, at: Berth, ports: set[str], warnings: list[str]
) -> Iterator[CallUpdate]:
    """One for each of the yard's terminals that the call is at. Raises NoTerminal."""
    vessels, voyages, name = _vessels(schedule), _voyages(call), _name(schedule, call, at)
    if not (vessels and voyages):
        raise NoTerminal("no vessel name or no export voyage")
    terminals = terminals_at(site, at, ports, wary=call.is_cancelled or _is_in_another_zone(site, call))
    # Only an operational schedule has a status, and so can restore a call.
    cancelled = None if schedule.vessel and not call.is_cancelled else call.is_cancelled
    opens, cutoff = (_time(site, call, code, name, warnings) for code in (OPENING, CUTOFF))
    if opens and cutoff and cutoff <= opens:
        raise Invalid([worded("schedule_closes_first").about("cutOffTimes", f"cutOffTimes of {name}")])
    berths = min(map(minute_of, _moments(site, call.timestamps)), default=None)
    for terminal in terminals:
        if cancelled and at.port and not terminal.un_location_code:
            warnings.append(worded("port_of_call_assumed", call=name, port=at.port, terminal=terminal.id))
        yield CallUpdate(terminal.id, vessels, voyages, opens, cutoff, cancelled, berths, call.reference)


def _moments(site: Site, entries: list[Timestamp] | list[CutOff]) -> Iterator[datetime]:
    """Those that can be read. They only help to place a call."""
    for entry in entries:
        with suppress(ValueError):
            yield read_moment(entry.time, site.zone)


def _is_in_another_zone(site: Site, call: TransportCall) -> bool:
    """Carriers give times in UTC or in the port's own zone."""
    moments = _moments(site, call.cutoffs)
    return any(one.utcoffset() and one.utcoffset() != one.astimezone(site.zone).utcoffset() for one in moments)


def _time(site: Site, call: TransportCall, code: str, name: str, warnings: list[str]) -> Minute | None:
    given, place = [one.time for one in call.cutoffs if one.code == code], f"cutOffDateTime ({code.upper()}) of {name}"
    if any(map(is_unset, given)):
        warnings.append(UNSET.about("cutOffDateTime", place))
    try:
        found = [minute_of(read_moment(time, site.zone)) for time in given if not is_unset(time)]
    except ValueError as error:
        raise Invalid([cause_of(error).about("cutOffDateTime", place)]) from None
    return (max if code == OPENING else min)(found, default=None)
