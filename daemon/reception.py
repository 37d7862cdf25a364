"""From a message to its receipt."""

from collections.abc import Callable
from hashlib import sha256

from daemon.faults import Guard
from daemon.inputs import CodedText, FenceEvent, Input, InputId, Refused, TruckEvent
from daemon.intake import limits
from daemon.intake.intake import matters_until
from daemon.intake.outcome import Outcome
from daemon.orders import Order
from daemon.payloads import CodedPayload, ReceiptPayload, ReceiptStatus
from daemon.precedence import Rank
from daemon.state import Remark, Seconds
from daemon.state.journal import Received
from daemon.state.wording import sentence, shown, worded
from daemon.yard import Yard
from solver.problem import Minute

KEPT_OF_IDLE = 2_000
"""The bytes that the history keeps of an input that changed nothing."""


def over_the_limit(topic: str, read: Callable[[], Input]) -> ReceiptPayload:
    try:
        name = read().id
    except Exception as error:
        name = error.id if isinstance(error, Refused) else None
    return _not_accepted(name, topic, "rejected", worded("too_many_inputs", limit=limits.BURST, rate=limits.RATE_PER_S))


class Reception:
    """`first_seen` tells when the store first took an input with a given digest."""

    def __init__(self, yard: Yard, first_seen: Callable[[str], Seconds | None], guard: Guard) -> None:
        self._yard, self._first_seen, self._guard = yard, first_seen, guard
        self.causes: list[Remark] = []
        """Those of the last input."""

    def receive(self, topic: str, payload: bytes, read: Callable[[], Input]) -> ReceiptPayload:
        """Every input gets a receipt, even through a fault in drayd: the broker would deliver it again and again."""
        self._yard.mark_time()
        self.causes = []
        name, alert_key = None, f"input/{sha256(payload).hexdigest()[:12]}"
        try:
            with self._yard.whole():
                try:
                    given = read()
                    name = given.id
                    receipt = self._take(topic, payload, given)
                except Refused as refusal:
                    return self._rejected(topic, payload, refusal.id if name is None else name, refusal)
                self._yard.notes.clear_alert(alert_key)
                return receipt
        except Exception as error:
            self.causes = []
            self._guard.lost(error, alert_key, "input_failed", {"topic": topic})
            return self._rejected(topic, payload, name, Refused(worded("fault", error=type(error).__name__)))

    def _take(self, topic: str, payload: bytes, given: Input) -> ReceiptPayload:
        yard, now = self._yard, self._yard.now()
        if (first := yard.journal.first_seen.get(given.digest) or self._first_seen(given.digest)) is not None:
            return _not_accepted(
                given.id, topic, "duplicate", worded("duplicate", time=shown(yard.site, int(first // 60)))
            )
        until = matters_until(given.body, now)
        if until < now - yard.policy.keep_days * 1440:  # Its digest may be forgotten, so it could be a replay.
            return _not_accepted(given.id, topic, "stale", worded("long_past"))
        rank = Rank(given.issued_at.timestamp() if given.issued_at else None, yard.clock())
        outcome = yard.take(given.body, rank)
        yard.request_replan(outcome.causes)
        if isinstance(given.body, TruckEvent | FenceEvent):
            yard.record(outcome.matched)
        self.causes = outcome.causes
        receipt = _receipt(topic, given, rank, outcome)
        effect = "; ".join([*outcome.events[:5], *map(sentence, outcome.causes[:5])])
        self._note(payload, receipt, given.digest, until, effect or None)
        return receipt

    def _rejected(self, topic: str, payload: bytes, name: InputId | None, refusal: Refused) -> ReceiptPayload:
        receipt = _not_accepted(name, topic, "rejected", CodedText(str(refusal), refusal.code, refusal.facts))
        if len(refusal.problems) > 1:
            receipt["problems"] = [_coded(problem) for problem in refusal.problems]
        self._note(payload, receipt, None, self._yard.now(), None)
        return receipt

    def _note(
        self, payload: bytes, receipt: ReceiptPayload, digest: str | None, until: Minute, effect: str | None
    ) -> None:
        yard = self._yard
        kept = payload if effect else payload[:KEPT_OF_IDLE]
        yard.journal.inputs.append(
            Received(yard.notes.count_input(), yard.clock(), kept, receipt, digest, until, effect)
        )
        if digest:
            yard.journal.first_seen[digest] = yard.clock()


def _coded(text: str) -> CodedPayload:
    coded = CodedText.of(text)
    return {"code": coded.code, "facts": coded.facts}


def _not_accepted(name: InputId | None, topic: str, status: ReceiptStatus, reason: CodedText) -> ReceiptPayload:
    return {
        "id": name,
        "topic": topic,
        "status": status,
        "reason": str(reason),
        "code": reason.code,
        "facts": reason.facts,
    }


def _warnings(given: Input, rank: Rank, outcome: Outcome) -> list[str]:
    warnings = [*given.warnings, *outcome.warnings]
    if rank.far_ahead:
        warnings.append(worded("issued_far_ahead", field="issued_at"))
    return warnings


def _receipt(topic: str, given: Input, rank: Rank, outcome: Outcome) -> ReceiptPayload:
    receipt: ReceiptPayload = {"id": given.id, "topic": topic, "status": "accepted", "reason": None}
    if not outcome.stands:
        receipt = _not_accepted(given.id, topic, "stale", worded("overruled"))
    if warnings := _warnings(given, rank, outcome):
        receipt["warnings"] = [str(warning) for warning in warnings]
        receipt["coded_warnings"] = [_coded(warning) for warning in warnings]
    if isinstance(given.body, Order) and given.body.by:
        receipt["by"] = given.body.by
    if given.ignored:
        receipt["ignored"] = list(given.ignored)
    if outcome.matched or outcome.unused:
        receipt["matched"], receipt["unused"] = outcome.matched, outcome.unused
    return receipt
