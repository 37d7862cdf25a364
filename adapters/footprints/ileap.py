"""Footprints as iLEAP `ShipmentFootprint`s: a shipment is one box, and its one transport chain element is its trip.

Masses are in kilograms, distances in kilometres, the activity in tonne-kilometres and emissions in kg CO2e. Each is
a decimal in a string. A box goes straight between the yard and its terminal, so the configured distance is both the
actual and the shortest feasible one. `draydBasis` is an addition, which the schema allows.
"""

from collections.abc import Iterable
from functools import lru_cache

from pydantic_core import to_json

from adapters.footprints.boxes import Footprint
from adapters.formats.documents import Document

_EQUIPMENT = {20: "Container-TEU", 40: "Container-FEU"}


def as_ileap(yard: str, boxes: Iterable[Footprint]) -> bytes:
    """A JSON list with a shipment on each line. Every box must have a well-to-wheel figure."""
    return b"[\n%b\n]\n" % b",\n".join(to_json(_shipment(yard, box)) for box in boxes)


def _shipment(yard: str, box: Footprint) -> Document:
    one, bases, wtw_kg = box.record, box.bases, box.wtw_kg
    if wtw_kg is None:
        raise ValueError(f"{one.trip} has no upstream factor")
    name, (mass_kg, km, tonne_km) = f"{yard}:{one.trip}", _activity(one.mass_t, one.tonne_km)
    element: Document = {
        "tceId": f"{name}:road",
        "prevTceIds": [],
        "tocId": f"{yard}:{one.terminal}",
        "shipmentId": name,
        "consignmentId": one.container,
        "mass": mass_kg,
        "packagingOrTrEqType": _EQUIPMENT[one.size],
        "packagingOrTrEqAmount": "1",
        "distance": {"actual": km, "sfd": km},
        "transportActivity": tonne_km,
        "co2eTTW": _decimal(box.ttw_kg),
        "co2eWTW": _decimal(wtw_kg),
        "draydBasis": {"mass": bases.mass_basis, "transportActivity": bases.tonne_km_basis, "co2e": bases.co2e_basis},
    }
    return {"shipmentId": name, "mass": mass_kg, "tces": [element]}


@lru_cache(maxsize=1024)
def _activity(mass_t: float, tonne_km: float) -> tuple[str, str, str]:
    """The boxes of a lot have the same."""
    return _decimal(1000 * mass_t), _decimal(tonne_km / mass_t), _decimal(tonne_km)


def _decimal(value: float) -> str:
    """With enough places that a year of equal boxes, all rounded the same way, still adds up."""
    return f"{value:.8f}".rstrip("0").rstrip(".")
