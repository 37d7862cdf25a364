"""`GET /statement`: a form for the customer and the period, and below it the statement."""

import sqlite3
from collections.abc import Mapping, Sequence
from datetime import date
from functools import partial
from html import escape
from urllib.parse import urlencode

import structlog
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response

from adapters.errors import BadInput
from adapters.footprints.period import Period
from adapters.footprints.statement import POLICY, document, statement_page
from adapters.footprints.words import Language, word
from adapters.formats.settings import Settings
from adapters.store import ledger
from adapters.store.facts import minute_reached
from adapters.store.schema import reading
from daemon.state import key_of
from solver.calendar import today
from solver.problem import Site

log = structlog.get_logger()

_FIELDS = ("customer", "from", "to")


class _Refused(Exception):
    """With a sentence for the reader."""


def statement(settings: Settings, request: Request) -> Response:
    """It blocks while it reads the state file. A blank field is no limit."""
    query = request.query_params
    wanted = query.get("lang") or request.headers.get("accept-language", "")
    language: Language = "zh" if wanted.lower().startswith("zh") else "en"
    asked = {name: query[name].strip() for name in _FIELDS if name in query}
    try:
        with reading(settings.state_path) as connection:
            page, status = _answer(connection, settings.site, asked, language)
    except BadInput as error:  # It names paths, which are not for everyone who may read the board.
        log.warning("the statement cannot be made", cause=str(error))
        page, status = _without_statement(language, "", word(language, "unreadable"), is_problem=True), 503
    return HTMLResponse(page, status, {"Content-Security-Policy": f"{POLICY}; frame-ancestors 'none'"})


def _answer(
    connection: sqlite3.Connection, site: Site, asked: Mapping[str, str], language: Language
) -> tuple[bytes, int]:
    form = partial(_form, language, ledger.customers(connection))
    if not asked:
        day = today(site, minute_reached(connection))
        this_month = {"from": str(day.replace(day=1)), "to": str(day)}
        return _without_statement(language, form(asked, this_month), word(language, "choose")), 200
    try:
        period = _period(connection, site, asked, language)
    except _Refused as error:
        return _without_statement(language, form(asked, asked), str(error), is_problem=True), 400
    return statement_page(period, language, form(asked, asked, can_print=True)), 200


def _period(connection: sqlite3.Connection, site: Site, asked: Mapping[str, str], language: Language) -> Period:
    first, last = (_day(asked.get(name), language) for name in ("from", "to"))
    if first and last and last < first:
        raise _Refused(word(language, "backwards"))
    try:
        return Period(connection, site, first, last, asked.get("customer") or None)
    except ValueError:
        raise _Refused(word(language, "unknown_customer", name=asked["customer"])) from None


def _day(text: str | None, language: Language) -> date | None:
    try:
        return date.fromisoformat(text) if text else None
    except ValueError:
        raise _Refused(word(language, "bad_day", text=text)) from None


def _without_statement(language: Language, form: str, text: str, *, is_problem: bool = False) -> bytes:
    title, role = word(language, "title"), ' role="alert"' * is_problem
    return document(language, title, f"{form}<main><h1>{title}</h1><p{role}>{escape(text)}</p></main>")


def _form(
    language: Language,
    customers: Sequence[str],
    asked: Mapping[str, str],
    filled: Mapping[str, str],
    *,
    can_print: bool = False,
) -> str:
    say, chosen = partial(word, language), key_of(filled.get("customer", ""))
    options = "".join(
        f'<option value="{escape(name)}"{" selected" * (key_of(name) == chosen)}>{escape(name)}</option>'
        for name in customers
    )
    days = "".join(
        f'<label>{say(name)}<input type="date" name="{name}" value="{escape(filled.get(name, ""))}"></label>'
        for name in ("from", "to")
    )
    other = urlencode({**asked, "lang": "en" if language == "zh" else "zh"})
    printing = f'<button type="button" id="print">{say("print")}</button>' * can_print
    return f"""<nav><form><input type="hidden" name="lang" value="{language}">
<label>{say("customer")}<select name="customer"><option value="">{say("everyone")}</option>{options}</select></label>
{days}<button>{say("show")}</button>{printing}<a href="?{escape(other)}">{say("other_language")}</a></form></nav>"""
