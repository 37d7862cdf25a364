"""What is known.

A truck event is stored as it came, and `past.py` works out afresh what has happened. docs/truck-events.md has the
rules.
"""

from daemon.inputs import Seconds
from daemon.state.basics import Facts, Remark, Report, Told
from daemon.state.crews import CrewAssignment, post_key
from daemon.state.mutable import State, blank_state
from daemon.state.records import (
    Delivered,
    EventVersion,
    KnownCall,
    KnownMove,
    KnownSlot,
    Marks,
    Revision,
    Scheduled,
    Sighting,
    Sightings,
    key_of,
    standing_slots,
    stored_key,
)
from daemon.state.view import StateView
from solver.run import Driven

Post = CrewAssignment
"""Its name in earlier releases."""

__all__ = [
    "CrewAssignment",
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
    "StateView",
    "Told",
    "blank_state",
    "key_of",
    "post_key",
    "standing_slots",
    "stored_key",
]
