"""From a message to its receipt."""

from collections.abc import Callable
from dataclasses import replace

import structlog

from daemon.inputs import FenceEvent, Input, Refused, TruckEvent
from daemon.intake import limits
from daemon.intake.intake import matters_until
from daemon.intake.outcome import Outcome
from daemon.orders import Order
from daemon.payloads import ReceiptPayload
from daemon.precedence import Rank
from daemon.state import Remark, Seconds
from daemon.state.journal import Received
from daemon.state.wording import sentence, shown
from daemon.yard import Yard
from solver.problem import Minute

log = structlog.get_logger()

KEPT_OF_IDLE = 2_000
"""The bytes that the history keeps of an input that changed nothing."""


def as_refusal(error: Exception) -> Refused:
    """No input may end the loop, not even through a fault in drayd: the broker would deliver it again and again."""
    if isinstance(error, Refused):
        return error
    log.error("input not understood", exc_info=error)
    return Refused(f"drayd could not take it ({type(error).__name__})")


def over_the_limit(topic: str, read: Callable[[], Input]) -> ReceiptPayload:
    try:
        name = read().id
    except Exception as error:
        name = as_refusal(error).id
    reason = f"too many inputs: the limit is {limits.BURST:,} at once, then {limits.RATE_PER_S} a second"
    return {"id": name, "topic": topic, "status": "rejected", "reason": reason}


class Reception:
    """`first_seen` tells when the store first took an input with a given digest."""

    def __init__(self, yard: Yard, first_seen: Callable[[str], Seconds | None]) -> None:
        self._yard, self._first_seen = yard, first_seen
        self._sighted: set[str] = set()
        self.causes: list[Remark] = []
        """Those of the last input."""

    def receive(self, topic: str, payload: bytes, read: Callable[[], Input]) -> ReceiptPayload:
        yard = self._yard
        now, given, self.causes = yard.mark_time(), None, []
        try:
            given = read()
            if (first := yard.journal.first_seen.get(given.digest) or self._first_seen(given.digest)) is not None:
                reason = f"first received at {shown(yard.site, int(first // 60))}; a new id makes it count again"
                return {"id": given.id, "topic": topic, "status": "duplicate", "reason": reason}
            until = matters_until(given.body, now)
            if until < now - yard.policy.keep_days * 1440:  # Its digest may be forgotten, so it could be a replay.
                return {"id": given.id, "topic": topic, "status": "stale", "reason": "all its times are long past"}
            rank = Rank(given.issued_at.timestamp() if given.issued_at else None, yard.clock())
            outcome = yard.take(given.body, rank)
        except Exception as failure:
            error = as_refusal(failure)
            name = given.id if given else error.id
            receipt: ReceiptPayload = {"id": name, "topic": topic, "status": "rejected", "reason": str(error)}
            self._note(payload, receipt, None, now, None)
            return receipt
        yard.owe(outcome.causes)
        self.causes = outcome.causes
        if isinstance(given.body, TruckEvent | FenceEvent):
            self._sighted.update(outcome.matched)
        receipt = _receipt(topic, given, rank, outcome)
        effect = "; ".join([*outcome.events[:5], *map(sentence, outcome.causes[:5])])
        self._note(payload, receipt, given.digest, until, effect or None)
        return receipt

    def finish(self) -> None:
        """Before a commit: once for a whole burst of truck events."""
        if self._sighted:
            self._yard.record(self._sighted)
            self._sighted = set()

    def _note(
        self, payload: bytes, receipt: ReceiptPayload, digest: str | None, until: Minute, effect: str | None
    ) -> None:
        yard = self._yard
        yard.state.marks = marks = replace(yard.state.marks, last_input=yard.state.marks.last_input + 1)
        kept = payload if effect else payload[:KEPT_OF_IDLE]
        yard.journal.inputs.append(Received(marks.last_input, yard.clock(), kept, receipt, digest, until, effect))
        if digest:
            yard.journal.first_seen[digest] = yard.clock()


def _receipt(topic: str, given: Input, rank: Rank, outcome: Outcome) -> ReceiptPayload:
    receipt: ReceiptPayload = {"id": given.id, "topic": topic, "status": "accepted", "reason": None}
    if not outcome.stands:
        receipt["status"], receipt["reason"] = "stale", "an input that was issued later stands"
    warnings = [*given.warnings, *outcome.warnings]
    if rank.far_ahead:
        warnings.append("issued_at: more than a day ahead, so the next input overrules it whatever its own")
    if warnings:
        receipt["warnings"] = warnings
    if isinstance(given.body, Order) and given.body.by:
        receipt["by"] = given.body.by
    if given.ignored:
        receipt["ignored"] = list(given.ignored)
    if outcome.matched or outcome.unused:
        receipt["matched"], receipt["unused"] = outcome.matched, outcome.unused
    return receipt
