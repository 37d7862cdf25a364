"""DCSA Track & Trace events, as far as they release imports. Version 2.2 is flat, and 3.0 has its fields in parts.

docs/dcsa.md says when an event releases a container.
"""

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from typing import Annotated, Any

from pydantic import Field, SkipValidation, field_validator

from adapters.formats.dcsa import Code
from adapters.formats.fields import Invalid, Lenient, Moment, Name, find_terminal, lowered, validate
from adapters.formats.messages import ContainerNumber, Message
from adapters.formats.ports import Berth, NoTerminal, terminals_at, terminals_in
from adapters.formats.times import is_unset
from daemon.inputs import ContainerEvent, Move, Tracking
from daemon.intake.releases import LEAVING
from daemon.state.wording import worded
from solver.calendar import minute_of
from solver.problem import NEVER, Site

EventId = Annotated[str, Field(max_length=500, coerce_numbers_to_str=True)]
RELEASING = ("DISC", "AVPU")
TERMINAL_TYPES = (None, "pote", "inte")
"""Port and inland terminals."""
_SIGNS = {"eventid", "eventtype", "eventclassification", "equipmenteventtypecode", "metadata"}


class Facility(Lenient):
    code: Name | None = Field(None, alias="facilityCode")
    code_list: Code | None = Field(None, alias="facilityCodeListProvider")
    smdg_code: Name | None = Field(None, alias="facilitySMDGCode")

    @property
    def smdg(self) -> str | None:
        return self.smdg_code or (self.code if self.code_list in (None, "smdg") else None)


class Place(Facility):
    port: Name | None = Field(None, alias="UNLocationCode")
    name: Name | None = Field(None, alias="locationName")
    kind: Code | None = Field(None, alias="facilityTypeCode")
    facility: Facility | None = None


class Ship(Lenient):
    name: Name | None = Field(None, alias="vesselName")
    imo: Name | None = Field(None, alias="vesselIMONumber")


class VoyageReference(Lenient):
    carriers: Name | None = Field(None, alias="carrierVoyageNumber")
    universal: Name | None = Field(None, alias="universalVoyageReference")


class EventCall(Place):
    location: Place | None = None
    mode: Code | None = Field(None, alias="modeOfTransport")
    vessel: Ship | None = None
    vessel_transport: Ship | None = Field(None, alias="vesselTransport")
    import_voyage: Name | None = Field(None, alias="importVoyageNumber")
    export_voyage: Name | None = Field(None, alias="exportVoyageNumber")
    import_reference: VoyageReference | None = Field(None, alias="importVoyageNumberOrReference")
    export_reference: VoyageReference | None = Field(None, alias="exportVoyageNumberOrReference")

    @property
    def vessels(self) -> tuple[str, ...]:
        ship = self.vessel or self.vessel_transport or Ship()
        return tuple(filter(None, (ship.name, ship.imo)))

    @property
    def voyages(self) -> tuple[str, ...]:
        """A yard may file its imports under the number with which the vessel leaves."""
        references = filter(None, (self.import_reference, self.export_reference))
        names = (name for one in references for name in (one.carriers, one.universal))
        return tuple(filter(None, (self.import_voyage, self.export_voyage, *names)))


class Classification(Lenient):
    classifier: Code | None = Field(None, alias="eventClassifierCode")
    code: Code | None = Field(None, alias="equipmentEventTypeCode")


class Equipment(Lenient):
    container: ContainerNumber | None = Field(None, alias="equipmentReference")
    load: Code | None = Field(None, alias="emptyIndicatorCode")
    movement: Code | None = Field(None, alias="movementType")


class Transport(Lenient):
    call: EventCall | None = Field(None, alias="transportCall")


class Party(Lenient):
    code: str = Field("", alias="partyCode", max_length=150)


class Routing(Lenient):
    origin: Party | None = Field(None, alias="originatingParty")


class Event(Classification, Equipment, Transport):
    event_id: EventId = Field("", alias="eventID")
    is_retracted: bool = Field(False, alias="isRetracted")
    retracted_id: EventId = Field("", alias="retractedEventID")
    at: Moment | None = Field(None, alias="eventDateTime")
    created: Moment | None = Field(None, alias="eventCreatedDateTime")
    updated: Moment | None = Field(None, alias="eventUpdatedDateTime")
    location: Place | None = Field(None, alias="eventLocation")
    routing: Routing | None = Field(None, alias="eventRouting")
    classification: Classification | None = Field(None, alias="eventClassification")
    equipment: Equipment | None = Field(None, alias="equipmentDetails")
    transport: Transport | None = Field(None, alias="transportDetails")

    @field_validator("at", "created", "updated", mode="before")
    @classmethod
    def _absent_if_unset(cls, value: object) -> object:
        return None if is_unset(value) else value


class EventsMessage(Message):
    """Track & Trace events. The bare list, or one event, is taken too."""

    events: list[SkipValidation[Event]]


def has_events(document: Any) -> bool:
    """Whether it is one event, a list of them, or either with an envelope."""
    if isinstance(document, list):
        return any(isinstance(entry, dict) and _SIGNS & set(map(lowered, entry)) for entry in document)
    return isinstance(document, dict) and bool({"events", *_SIGNS} & set(map(lowered, document)))


def with_envelope(document: Any) -> Any:
    if isinstance(document, dict) and "events" not in map(lowered, document):
        return {key: document[key] for key in Message.model_fields if key in document} | {"events": [document]}
    return {"events": document} if isinstance(document, list) else document


def read_events(site: Site, document: Any) -> tuple[Message, Tracking]:
    """An event that cannot be read is a warning, so that it holds up no other. Raises Invalid if none can."""
    message, read, problems = validate(EventsMessage, with_envelope(document), site), [], []
    for index, entry in enumerate(message.events):
        try:
            read.append(_event(validate(Event, _flat(entry), site, ("events", index)), index))
        except Invalid as error:
            problems += error.problems
    if problems and not read:
        raise Invalid(problems)
    events, unused, warnings = list[ContainerEvent](), list[str](), list[str]()
    others = Counter[str]()
    for event, told in read:
        code = ((event.classification or event).code or "").upper()
        if told.retracts:
            events.append(told)
        elif code not in (*RELEASING, *LEAVING):
            others[code or "not of equipment"] += 1
        else:
            try:
                events.append(replace(told, move=_move(site, event, code, warnings)))
            except (NoTerminal, _NoMove) as why:
                unused += [f"{told.container}: {code} is not used: {why}"] * (code in RELEASING)
                events += [told] * (code in RELEASING)  # It may correct an event that did release.
                others[code] += code in LEAVING
    unused += [f"events that release nothing: {', '.join(f'{n} {code}' for code, n in (+others).items())}"] * bool(
        +others
    )
    warnings = [*Invalid(problems).problems, *dict.fromkeys(warnings)]
    return message, Tracking(tuple(events), tuple(unused if read else ["it has no events"]), tuple(warnings))


class _NoMove(Exception):
    """The message says why."""


def _flat(entry: Any) -> Any:
    """The beta of version 3.0 has an event's fields in `metadata` and `payload`."""
    if not isinstance(entry, dict):
        return entry
    parts = [part for part in (entry.get("metadata"), entry.get("payload")) if isinstance(part, dict)]
    return {key: value for part in (entry, *parts) for key, value in part.items()}


def _event(event: Event, index: int) -> tuple[Event, ContainerEvent]:
    """A retraction without a time is final. Any other event was written no sooner than it happened."""
    party = event.routing.origin.code if event.routing and event.routing.origin else ""
    written, kind = event.updated or event.created, event.classification or event
    if event.is_retracted or event.retracted_id:
        if not (name := event.retracted_id or event.event_id):
            raise Invalid([worded("retraction_without_id", field=f"events[{index}].eventID")])
        updated = event.updated.timestamp() if event.updated else NEVER * 60.0
        return event, ContainerEvent(name, party, updated, retracts=True)
    container = (event.equipment or event).container or ""
    if not container and (kind.code or "").upper() in RELEASING:
        raise Invalid([worded("missing", field=f"events[{index}].equipmentReference")])
    written = written or (event.at if kind.classifier == "act" else None)
    return event, ContainerEvent(event.event_id, party, written.timestamp() if written else 0, container)


def _move(site: Site, event: Event, code: str, warnings: list[str]) -> Move:
    """Raises _NoMove or NoTerminal."""
    classifier, box = (event.classification or event).classifier, event.equipment or event
    call = (event.transport or event).call or EventCall()
    if classifier != "act":
        raise _NoMove(f"its eventClassifierCode is {(classifier or 'missing').upper()}, and only ACT has happened")
    if not box.container:
        raise _NoMove("it names no container")
    if code in RELEASING and box.load == "empty":
        raise _NoMove("the container is empty")
    if code in RELEASING and box.movement in ("export", "transshipment"):
        raise _NoMove(f"its movementType is {box.movement.upper()}")
    if code == "DISC" and call.mode == "truck":
        raise _NoMove("it is off a truck")
    terminals = _terminals(site, [one for one in (event.location, call, call.location) if one], warnings)
    at = event.at or event.updated or event.created
    return Move(code, minute_of(at) if at else 0, terminals, call.vessels, call.voyages)


def _terminals(site: Site, places: list[Place], warnings: list[str]) -> tuple[str, ...]:
    """Empty if the event names no place. Raises NoTerminal."""
    port = next((one.port for one in places if one.port), None)
    at = Berth.of(port, next(filter(None, ((one.facility or one).smdg for one in places)), None))
    if at.facility:
        try:
            return tuple(one.id for one in terminals_at(site, at, {at.port}, wary=True))
        except NoTerminal as error:
            raise NoTerminal(f"at {at.port} {at.facility}, {error}".replace("  ", " ")) from None
    if kind := next((one.kind for one in places if one.kind not in TERMINAL_TYPES), None):
        raise NoTerminal(f"its facilityTypeCode is {kind.upper()}, which is no terminal")
    found = terminals_in(site, at.port) if at.port else list(site.terminals.values())
    names = [one.name for one in places if one.name]
    for name in names:
        with suppress(ValueError):
            if (named := site.terminals[find_terminal(site, name)]) in found:
                return (named.id,)
    if names and not at.port:
        raise NoTerminal(f"{names[0]!r} is no terminal's name, and it has no UNLocationCode or SMDG code")
    if at.port and (unsure := [one.id for one in found if not one.un_location_code]):
        warnings.append(worded("port_of_event_assumed", port=at.port, terminals=unsure[:5]))
    return tuple(one.id for one in found) if at.port else ()
