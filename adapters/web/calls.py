"""What the board needs of vessel calls, and no payload has: their container numbers, and whole forecasts."""

from itertools import islice

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from adapters.formats.fields import Name, Strict
from adapters.formats.messages import Size
from adapters.web.requests import SMALL_BYTES, answer, read
from daemon.publishing.views import Views
from daemon.service import Service
from daemon.state import Revision, stored_key
from solver.problem import Direction, box_key

MOST_FOUND = 20


class _Named(Strict):
    terminal: Name
    vessel: Name
    voyage: Name
    direction: Direction = "export"
    size: Size = 40
    lot: Name | None = None


async def forecast_of(service: Service, request: Request, _: str) -> Response:
    """The forecast that stands for a call. The board sends it again with another cut-off, and loses nothing of it."""
    named, state = await read(request, _Named, SMALL_BYTES), service.yard.state
    key = box_key(named.terminal, named.vessel, named.voyage, named.direction, named.size, named.lot or "")
    if not (known := state.calls.get(stored_key(key))):
        raise HTTPException(404, "There is no forecast for that call")
    call, time = known.call, Views(state.revision).time
    fields = {
        name: getattr(call, name) for name in ("boxes", "containers", "weight_t", "awaits", "priority", "customer")
    }
    times = {name: time(at) for name in ("opens", "cutoff", "ready_at") if (at := getattr(call, name))}
    return answer({"forecast": {name: one for name, one in (dict(named) | fields | times).items() if one is not None}})


def on_no_trip(revision: Revision, like: str) -> list[dict[str, object]]:
    planned, wanted = {trip.container for trip in revision.plan.trips}, like.upper()
    found = (
        {"container": number, **call.key._asdict()}
        for call in revision.calls
        for number in call.containers
        if wanted in number.upper() and number not in planned
    )
    return list(islice(found, MOST_FOUND))
