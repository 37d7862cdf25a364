"""What is known."""

from daemon.inputs import Seconds
from daemon.state.records import (
    Delivered,
    Facts,
    KnownCall,
    KnownSlot,
    Marks,
    Remark,
    Revision,
    Scheduled,
    Sighting,
    Sightings,
    State,
    key_of,
    standing_slots,
)

__all__ = [
    "Delivered",
    "Facts",
    "KnownCall",
    "KnownSlot",
    "Marks",
    "Remark",
    "Revision",
    "Scheduled",
    "Seconds",
    "Sighting",
    "Sightings",
    "State",
    "key_of",
    "standing_slots",
]
