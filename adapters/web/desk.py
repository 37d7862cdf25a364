"""The routes by which a dispatcher acts. Inputs and sheets are only ever previewed; `confirm` applies a preview."""

from collections.abc import Sequence
from functools import partial
from typing import Annotated, Any, Literal
from uuid import uuid4

from pydantic import Field
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from adapters.errors import BadInput
from adapters.footprints.foresight import foreseen
from adapters.formats.fields import Name, Strict, lowered
from adapters.formats.inputs import read_payload
from adapters.store.schema import reading
from adapters.web.access import Access
from adapters.web.requests import (
    INPUTS_BYTES,
    SHEET_BYTES,
    SMALL_BYTES,
    answer,
    body_of,
    checked,
    of_the_service,
    read,
)
from adapters.web.uploads import Answers, understood
from daemon.desk.dry_run import RawInput
from daemon.inputs import Fuel
from daemon.intake import limits
from daemon.publishing.topics import encode, level
from daemon.service import Service
from solver.calendar import today
from solver.problem import Site

_FAILURES = {"busy": "Too many previews are waiting; try again", "failed": "The effect could not be worked out"}


class _Input(Strict):
    kind: Literal["forecast", "quota", "truck", "order", "fuel"]
    payload: dict[str, Any]


class _Inputs(Strict):
    inputs: Annotated[list[_Input], Field(min_length=1, max_length=limits.LIST_ITEMS)]


class _Confirmation(Strict):
    id: Name


def input_of(site: Site, dispatcher: str, kind: str, document: dict[str, Any]) -> RawInput:
    """Its id is fresh, since the same order may be meant twice. Its topic tells the history who gave it."""
    own = {"id": uuid4().hex[:16]} | ({"by": dispatcher} if kind == "order" else {})
    payload = encode({key: value for key, value in document.items() if lowered(key) not in own} | own)
    return RawInput(f"board/{level(dispatcher)}/in/{kind}", payload, partial(read_payload, site, kind, "", payload))


class Desk:
    def __init__(self, access: Access, service: Service) -> None:
        self._access, self._service = access, service

    async def preview(self, request: Request, dispatcher: str) -> Response:
        inputs = (await read(request, _Inputs, INPUTS_BYTES)).inputs
        return answer(await self._previewed(dispatcher, [(one.kind, one.payload) for one in inputs]))

    async def sheet(self, request: Request, dispatcher: str) -> Response:
        answers, data = checked(Answers, dict(request.query_params)), await body_of(request, SHEET_BYTES)
        styles = self._access.settings.model.sheet_styles()
        messages, shown = await run_in_threadpool(understood, data, answers, self._service.yard.site, styles)
        if len(messages) > limits.LIST_ITEMS:
            raise HTTPException(413, f"The sheet has {len(messages):,} inputs; the limit is {limits.LIST_ITEMS:,}")
        return answer(shown | await self._previewed(dispatcher, messages) if messages else shown)

    async def confirm(self, request: Request, _: str) -> Response:
        name = (await read(request, _Confirmation, SMALL_BYTES)).id
        result = await of_the_service(self._service, partial(self._service.confirm, name))
        return answer({"outcome": result}, 409) if isinstance(result, str) else answer({"receipts": result})

    async def _previewed(self, dispatcher: str, messages: Sequence[tuple[str, dict[str, Any]]]) -> dict[str, object]:
        inputs = [input_of(self._service.yard.site, dispatcher, *message) for message in messages]
        preview = await of_the_service(self._service, partial(self._service.previews.ask, inputs))
        if preview["error"]:
            raise HTTPException(503, _FAILURES[preview["error"]])
        purchases = [one for one, (kind, _) in zip(inputs, messages, strict=True) if kind == "fuel" and preview["id"]]
        fuel = {"fuel": await run_in_threadpool(self._fuel, purchases)} if purchases else {}
        return {"id": preview["id"], "effect": preview["effect"], **fuel}

    def _fuel(self, inputs: Sequence[RawInput]) -> list[dict[str, object]]:
        """It blocks while it reads the state file."""
        site, now = self._service.yard.site, int(self._service.yard.clock() // 60)
        try:
            entries = [body for given in inputs if isinstance(body := given.read().body, Fuel)]
            with reading(self._access.settings.state_path) as connection:
                return foreseen(connection, site, entries, today(site, now))
        except BadInput:
            raise HTTPException(503, _FAILURES["failed"]) from None
