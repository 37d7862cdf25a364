"""What is known.

A truck event is stored as it came. Which trips have started, and when each truck is back, is worked out afresh from
the events and from the instructions as they were given (`state/past.py`). That is why their order of arrival cannot
matter.

An event is about the whole run, whichever of its trips it names. On a run to two terminals, `arrived` and `left` may
come twice. `missed` with the id of an import says that only this box was not there; it is fetched again, and the
run's other boxes count as delivered. If the truck is turned away with an export on board, none of the run's boxes is
delivered.

drayd reads a truck's events in the order of `at`, so they may arrive late, twice or in any order. Of two `returned`
for one trip the earlier counts, unless the other has a later `issued_at`. The same holds for the other stages.

An event that cannot have happened is rejected. Examples are a return sooner than one drive after loading, an arrival
on a trip that has not started, and a time more than 30 minutes ahead. If an earlier event that explains it arrives
later, it counts after all.

One journey delivers only its own boxes. If a truck's events show that it was on another trip when one without events
was to load, that one is planned again. So is a trip whose truck was down or delayed at the time, if the news comes
before the trip was due at the terminal. After that only a person can tell, so the trip stays and raises an alert.
"""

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
    blank_state,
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
    "blank_state",
    "key_of",
    "post_key",
    "standing_slots",
    "stored_key",
]
