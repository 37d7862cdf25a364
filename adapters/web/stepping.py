"""`POST /api/clock`, which moves a rehearsal's held clock."""

import asyncio
from functools import partial
from time import monotonic

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from adapters.formats.fields import Strict
from adapters.formats.times import read_moment
from adapters.mqtt.link import Link
from adapters.web.access import Access, bearer
from adapters.web.requests import SMALL_BYTES, answer, of_the_service, read
from adapters.web.sessions import hold_to_this_site
from daemon.intake import limits
from daemon.service import Service
from solver.calendar import DAY_MIN, local

POLL_S = 0.001
CONNECTING_S = 10.0
"""How long a step waits for the broker's connection, as just after a start."""


class _Step(Strict):
    to: str


async def step_clock(access: Access, service: Service, link: Link, request: Request) -> Response:
    """It answers once all that fell due on the way is planned, and the broker has it."""
    _admit(access, request)
    yard, step = service.yard, await read(request, _Step, SMALL_BYTES)
    try:
        to = read_moment(step.to, yard.site.zone).timestamp()
    except ValueError as error:
        raise HTTPException(400, f"to: {error}") from None
    if to > yard.clock() + 60 * DAY_MIN * limits.DAYS_AHEAD:
        raise HTTPException(400, f"to: it is more than {limits.DAYS_AHEAD} days ahead")
    await _wait_for_connection(service)
    await of_the_service(service, partial(service.advance, to), patience_s=None)
    if "store_failed" in service.alerts.faults:
        raise HTTPException(503, "The state file cannot be written, so the clock stays where it is")
    now = local(yard.now(), yard.site.zone).isoformat()
    if "solver_failed" in service.alerts.faults:
        raise HTTPException(503, f"The clock is at {now}, but a solve has failed, so not every input is planned")
    while not link.is_drained:
        if not link.is_connected:
            raise HTTPException(503, f"The clock is at {now}, but the broker was lost before it had the plan")
        await asyncio.sleep(POLL_S)
    return answer({"now": now})


def _admit(access: Access, request: Request) -> None:
    hold_to_this_site(access, request)
    if access.is_on_loopback(request) or access.dispatcher(request):
        return
    if access.only_reads(bearer(request)):
        raise HTTPException(403, "That token only reads")
    raise HTTPException(401, "Sign in as a dispatcher first", {"WWW-Authenticate": "Bearer"})


async def _wait_for_connection(service: Service) -> None:
    until = monotonic() + CONNECTING_S
    while not service.publisher.connected:
        if monotonic() > until:
            raise HTTPException(503, "The broker is not connected, so the clock stays where it is")
        await asyncio.sleep(POLL_S)
