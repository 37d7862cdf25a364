"""DCSA Commercial Schedules (port and vessel) and Operational Vessel Schedules, as far as a yard needs them."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from adapters.formats.fields import Invalid, Lenient, Name, lowered, validate
from adapters.formats.messages import Message
from adapters.formats.times import read_moment
from daemon.inputs import CallUpdate, Schedule
from daemon.state import key_of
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


def enveloped(document: Any) -> Any:
    if isinstance(document, dict) and "vesselSchedules" in document:
        return {key: document[key] for key in Message.model_fields if key in document} | {"schedules": [document]}
    return {"schedules": document} if isinstance(document, list) else document


def read_schedule(site: Site, document: Any) -> tuple[Message, Schedule]:
    message, updates, unused = validate(DcsaMessage, enveloped(document), site), [], []
    for service in message.schedules:
        for schedule in service.vessels:
            if schedule.calls == []:
                unused.append(f"{' '.join(_vessels(schedule)[:1]) or 'a vessel'}: no transport calls")
            for call in [schedule] if schedule.calls is None else schedule.calls:
                for found in _updates(site, schedule, call, call.location or service.location or Location()):
                    if isinstance(found, str):
                        unused.append(found)
                    else:
                        updates.append(found)
    return message, Schedule(tuple(updates), tuple(unused if unused or updates else ["it has no vessel schedules"]))


def _distinct(*names: str | None) -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, names)))


def _vessels(schedule: VesselSchedule) -> tuple[str, ...]:
    vessel = schedule.vessel or Vessel()
    return _distinct(vessel.name or schedule.name, vessel.imo or schedule.imo)


def _updates(site: Site, schedule: VesselSchedule, call: TransportCall, at: Location) -> Iterator[CallUpdate | str]:
    """An update for each of the yard's terminals that the call is at, or why there is none."""
    vessels = _vessels(schedule)
    voyages = _distinct(call.carriers, *(partner.carriers for partner in call.partners[:20]), call.universal)
    name = f"{' '.join(vessels[:1] + voyages[:1]) or 'a call'} at {at.facility or at.port or 'no location'}"
    if not (vessels and voyages):
        yield f"{name}: no vessel name or no export voyage"
        return
    if not (terminals := _terminals(site, at)):
        yield f"{name}: no terminal has that {'smdg_code' if at.facility else 'un_location_code'}"
        return
    cancelled: bool | None = bool(CANCELLED.intersection([call.status, *call.statuses]))
    if schedule.vessel and not cancelled:  # Only an operational schedule has a status, and so can restore a call.
        cancelled = None
    opens, cutoff = (_time(site, call, code, name) for code in (OPENING, CUTOFF))
    if opens and cutoff and cutoff <= opens:
        raise Invalid([f"cutOffTimes of {name}: FCO is not after EFC"])
    for terminal in terminals:
        yield CallUpdate(terminal, vessels, voyages, opens, cutoff, cancelled)


def _terminals(site: Site, at: Location) -> list[str]:
    """An SMDG code is unique only within its port."""
    port, facility = key_of(at.port or ""), key_of(at.facility or "")
    if not facility:
        return [one.id for one in site.terminals.values() if port and port == key_of(one.un_location_code or "")]
    return [
        one.id
        for one in site.terminals.values()
        if facility == key_of(one.smdg_code or one.id) and (not port or port == key_of(one.un_location_code or port))
    ]


def _time(site: Site, call: TransportCall, code: str, name: str) -> Minute | None:
    try:
        found = [minute_of(read_moment(cutoff.time, site.zone)) for cutoff in call.cutoffs if cutoff.code == code]
    except ValueError as error:
        raise Invalid([f"cutOffDateTime ({code.upper()}) of {name}: {error}"]) from None
    return (max if code == OPENING else min)(found, default=None)
