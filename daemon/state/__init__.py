"""What is known."""

from daemon.inputs import Seconds
from daemon.state.basics import Facts, Remark, Report, Told
from daemon.state.posts import Post, post_key
from daemon.state.records import (
    Delivered,
    Driven,
    EventVersion,
    KnownCall,
    KnownMove,
    KnownSlot,
    Marks,
    Revision,
    Scheduled,
    Sighting,
    Sightings,
    State,
    key_of,
    standing_slots,
    stored_key,
)

__all__ = [
    "Delivered",
    "Driven",
    "EventVersion",
    "Facts",
    "KnownCall",
    "KnownMove",
    "KnownSlot",
    "Marks",
    "Post",
    "Remark",
    "Report",
    "Revision",
    "Scheduled",
    "Seconds",
    "Sighting",
    "Sightings",
    "State",
    "Told",
    "key_of",
    "post_key",
    "standing_slots",
    "stored_key",
]
