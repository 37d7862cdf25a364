"""Geofence events as OwnTracks and Traccar publish them, and the configuration that says whose they are.

OwnTracks sends a `transition` on `owntracks/<user>/<device>/event`. Traccar forwards every event of every device on
one topic. Whatever is not a crossing of a configured fence by a configured device is somebody else's business.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Annotated, Any, NamedTuple
from unicodedata import normalize

from pydantic import AfterValidator, BeforeValidator, Field

from adapters.formats.documents import parse_json
from adapters.formats.encodings import decode_message
from adapters.formats.fields import Name, Strict, cause_of, suggestion
from adapters.formats.times import read_moment
from daemon.inputs import FenceEvent, Input, Refused
from daemon.intake import limits
from daemon.state import key_of
from daemon.state.wording import worded
from solver.problem import Site

_OWNTRACKS_WAYS = {"enter": True, "leave": False}
_TRACCAR_WAYS = {"geofenceEnter": True, "geofenceExit": False}


def _key(name: str) -> str:
    """A fence's name is typed on each phone, so letter case, spacing and full-width letters do not count."""
    return key_of(normalize("NFKC", name))


def _topic(topic: str) -> str:
    if topic.startswith("$") or any(char in "+#" or not char.isprintable() for char in topic):
        raise ValueError("a topic cannot begin with $, or have +, # or a control character")
    return topic


def _phone(name: str) -> str:
    if name.count("/") != 1 or not all(name.split("/")):
        raise ValueError("give the user and the device as in the phone's topic, such as driver1/phone")
    return _topic(name)


Topic = Annotated[Name, AfterValidator(_topic)]
Names = Annotated[list[Name], BeforeValidator(lambda value: value if isinstance(value, list) else [value])]


class GeofencesModel(Strict):
    """Truck events from OwnTracks and Traccar."""

    yard: Names = Field(default_factory=list)
    """The name of the yard's fence in the apps, or a list of such names."""
    terminals: dict[Name, Names] = Field(default_factory=dict)
    """For each terminal's id, the name of its fence, or a list of such names."""
    owntracks: dict[Annotated[Name, AfterValidator(_phone)], Name] = Field(default_factory=dict)
    """For each phone, written as `user/device`, its truck."""
    traccar: dict[Name, Name] = Field(default_factory=dict)
    """For each device's identifier in Traccar, its truck."""
    owntracks_prefix: Topic = "owntracks"
    """The phones publish on `<this>/<user>/<device>/event`."""
    traccar_topic: Topic = "events"
    """The topic that Traccar has as `event.forward.topic`."""

    def problems(self, site: Site, prefix: str) -> Iterator[str]:
        """What does not fit the rest of the configuration."""
        if (self.owntracks or self.traccar) and not self.yard:
            yield "geofences.yard: missing; without the yard's fence, no run can be told from an errand"
        for name in self.terminals:
            if name not in site.terminals:
                yield f"geofences.terminals.{name}: no terminal has this id{suggestion(name, list(site.terminals))}"
        trucks = [truck for group in site.fleet for truck in group.all_trucks]
        for app, devices in (("owntracks", self.owntracks), ("traccar", self.traccar)):
            for device, truck in devices.items():
                if truck not in trucks:
                    yield f"geofences.{app}.{device}: {truck!r} is not in the fleet{suggestion(truck, trucks)}"
        places = Counter(key for names in (self.yard, *self.terminals.values()) for key in set(map(_key, names)))
        yield from (f"geofences: the fence {name!r} is given for two places" for name, n in places.items() if n > 1)
        for key in ("owntracks_prefix", "traccar_topic"):
            if f"{getattr(self, key)}/".startswith(f"{prefix}/"):
                yield f"geofences.{key}: it must lie outside the daemon's own topics, {prefix}/"

    def fences(self, site: Site) -> "Fences":
        places = {_key(name): place for place, names in [("", self.yard), *self.terminals.items()] for name in names}
        prefix = self.owntracks_prefix.rstrip("/")
        phones = {f"{prefix}/{phone}/event": truck for phone, truck in self.owntracks.items()}
        filters = [f"{prefix}/+/+/event"] * bool(phones) + [self.traccar_topic] * bool(self.traccar)
        return Fences(frozenset(filters), places, phones, self.traccar_topic, self.traccar, site.zone.key)


class _Sent(NamedTuple):
    """A crossing in an app's own words."""

    truck: str
    fence: object
    entered: bool | None
    time_field: str
    time: object


@dataclass(frozen=True)
class Fences:
    filters: frozenset[str] = frozenset()
    """To subscribe to."""
    places: Mapping[str, str] = field(default_factory=dict)
    """By the `_key` of a fence's name: its terminal, or an empty text for the yard."""
    phones: Mapping[str, str] = field(default_factory=dict)
    """By topic, the truck."""
    traccar_topic: str = ""
    trackers: Mapping[str, str] = field(default_factory=dict)
    zone: str = "UTC"

    def reader(
        self, topic: str, payload: bytes, unknown: Callable[[str, str], None] = lambda *_: None
    ) -> Callable[[Site], Input] | None:
        """None for a message that is not for this yard. The reader raises Refused.

        `unknown` is told the truck and the name where only the fence is not configured.
        """
        if not payload or not (topic in self.phones or topic == self.traccar_topic):
            return None
        try:
            document = parse_json(self._text(payload))
        except ValueError as error:
            return partial(_refuse, cause_of(error).about("payload")) if topic in self.phones else None
        if topic in self.phones and _at(document, "_type") == "encrypted":
            return partial(_refuse, worded("encrypted", field="payload"))
        sent = self._of_owntracks(topic, document) if topic in self.phones else self._of_traccar(document)
        if not sent:
            return None
        if (place := self.places.get(_key(str(sent.fence or "")))) is None:
            unknown(sent.truck, str(sent.fence)[: limits.NAME_LENGTH])
            return None
        return partial(self._read, sent, place)

    def _text(self, payload: bytes) -> str:
        """Traccar writes in its Java's default encoding, which on Windows may be a legacy code page."""
        with suppress(ValueError):
            return decode_message(payload, lambda text: sum(name in _key(text) for name in self.places), self.zone)[0]
        return payload.decode(errors="replace")

    def _of_owntracks(self, topic: str, document: Any) -> _Sent | None:
        if _at(document, "_type") != "transition":
            return None
        entered = _OWNTRACKS_WAYS.get(str(document.get("event")))
        return _Sent(self.phones[topic], document.get("desc"), entered, "tst", document.get("tst"))

    def _of_traccar(self, document: Any) -> _Sent | None:
        truck = self.trackers.get(str(_at(document, "device", "uniqueId")))
        if not truck or (entered := _TRACCAR_WAYS.get(str(_at(document, "event", "type")))) is None:
            return None
        time = _at(document, "event", "eventTime")
        return _Sent(truck, _at(document, "geofence", "name"), entered, "event.eventTime", time)

    def _read(self, sent: _Sent, terminal: str, site: Site) -> Input:
        if sent.entered is None:
            raise Refused(worded("not_enter_or_leave", field="event"))
        if sent.time is None:
            raise Refused(worded("missing", field=sent.time_field))
        try:
            moment = read_moment(sent.time, site.zone).astimezone(site.zone)
        except ValueError as error:
            raise Refused(cause_of(error).about(sent.time_field)) from None
        fenced = tuple(sorted(set(self.places.values()) - {""}))
        event = FenceEvent(sent.truck, terminal, sent.entered, moment.timestamp(), fenced)
        name = f"{sent.truck} {'enters' if sent.entered else 'leaves'} {terminal or 'the yard'} at {moment:%H:%M:%S}"
        return Input(event, f"{name} {event.at}", name)


def _at(document: Any, *path: str) -> object:
    for key in path:
        document = document.get(key) if isinstance(document, dict) else None
    return document


def _refuse(reason: str, site: Site) -> Input:
    raise Refused(reason)
