"""What taking an input came to."""

from dataclasses import dataclass, field

from daemon.inputs import Refused
from daemon.state import Remark


@dataclass
class Outcome:
    stands: bool
    """False if later inputs have overruled all of it."""
    causes: list[Remark] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    """Each is a `CodedText`, unless its source gave a plain string."""
    matched: list[str] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)
    events: list[str] = field(default_factory=list)
    """For the history: the truck events that a geofence crossing has come to."""
    set_aside: Refused | None = None
    """Why a truck event is refused, though it is kept: an earlier one that explains it may still be on its way."""
