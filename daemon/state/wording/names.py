"""How every sentence names a vessel call and a time."""

from collections.abc import Mapping

from daemon.state import Facts
from solver.calendar import local
from solver.problem import BoxKey, Minute, Site

CALL = "{vessel} {voyage} at {terminal}"


def call_facts(key: BoxKey) -> Facts:
    return dict(key._asdict())


def call_name(key: BoxKey) -> str:
    """Such as ANNA 1E at A, or ANNA 1E (import, 20 ft) at A."""
    return CALL.format_map(with_lot_marks(call_facts(key)))


def with_lot_marks(facts: Mapping[str, object]) -> dict[str, object]:
    return {**facts, "voyage": f"{facts.get('voyage')}{lot_marks(facts)}"}


def lot_marks(facts: Mapping[str, object]) -> str:
    """What follows a voyage: whatever sets its boxes apart from 40 ft exports in no lot."""
    marks = []
    if facts.get("direction") == "import":
        marks.append("import")
    if facts.get("size") == 20:
        marks.append("20 ft")
    if facts.get("lot"):
        marks.append(f"lot {facts['lot']}")
    return f" ({', '.join(marks)})" if marks else ""


def shown(site: Site, minute: Minute) -> str:
    return f"{local(minute, site.zone):%Y-%m-%d %H:%M}"
