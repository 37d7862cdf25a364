"""Geofence events in the shapes that OwnTracks and Traccar publish. The names and places are made up."""

import json
from datetime import UTC, datetime

from adapters.formats.fields import validate
from adapters.formats.geofences import GeofencesModel
from tests.support.days import make_site

FENCES = {"yard": "Depot", "A": "Alpha gate", "B": "北港闸口"}


def section(trucks, terminals="AB"):
    """Each truck has a phone and a tracker."""
    return {
        "yard": FENCES["yard"],
        "terminals": {terminal: FENCES[terminal] for terminal in terminals},
        "owntracks": {f"{truck}/phone": truck for truck in trucks},
        "traccar": {f"imei-{truck}": truck for truck in trucks},
    }


def fences_of(trucks, terminals="AB"):
    return validate(GeofencesModel, section(trucks, terminals)).fences(make_site())


def owntracks(truck, way, place, seconds):
    """The topic and the payload."""
    payload = {"_type": "transition", "wtst": 1_700_000_000, "lat": 51.95, "lon": 4.14, "tst": int(seconds), "acc": 12}
    payload |= {"tid": "ph", "event": way, "desc": FENCES.get(place, place), "t": "c", "rid": "6da9cf"}
    return f"owntracks/{truck}/phone/event", json.dumps(payload).encode()


def traccar(truck, way, place, seconds):
    time = datetime.fromtimestamp(int(seconds), UTC).isoformat(timespec="milliseconds")
    kind = {"enter": "geofenceEnter", "leave": "geofenceExit"}.get(way, way)
    payload = {
        "event": {"id": 58, "attributes": {}, "deviceId": 7, "type": kind, "eventTime": time, "geofenceId": 3},
        "position": {"id": 17142, "deviceId": 7, "fixTime": time, "latitude": 51.95, "longitude": 4.14},
        "device": {"id": 7, "name": "Tractor", "uniqueId": f"imei-{truck}", "status": "online"},
        "geofence": {"id": 3, "name": FENCES.get(place, place), "area": "CIRCLE (51.95 4.14, 300)"},
    }
    return "events", json.dumps(payload, ensure_ascii=False).encode()
