"""Keeping the broker and the board up with the yard: its plan, notices, advice, learned times, orders and alerts."""

import json
from contextlib import suppress
from time import monotonic

import structlog

from daemon.publishing.alerts import Alerts
from daemon.publishing.learned import learned
from daemon.publishing.orders import standing_orders
from daemon.publishing.publisher import Publisher
from daemon.publishing.views import Views
from daemon.scheduler.background import Background
from daemon.state import Revision
from daemon.state.wording import sentence
from daemon.yard import Yard
from solver.dispatch.times import Times
from solver.plan import Explanation

log = structlog.get_logger()

DENIED_RETRY_S = 30.0


class Announcer:
    def __init__(self, yard: Yard, alerts: Alerts, publisher: Publisher, background: Background) -> None:
        self._yard, self._alerts, self._publisher, self._background = yard, alerts, publisher, background
        self._has_compared = False
        self._advised: tuple[Explanation | None, int] = None, 0
        self._times: Times | None = None
        self._denied_at: float | None = None

    def found(self, topic: str, payload: bytes) -> None:
        """A retained topic that was on the broker before this connection."""
        self._publisher.found(topic)
        if topic == "co2" and not self._has_compared:  # The smallest of those that always carry the revision.
            self._has_compared = True  # Or two daemons on one prefix would outbid each other for ever.
            with suppress(ValueError, TypeError, KeyError, OverflowError):
                self._yard.outrank(min(int(json.loads(payload)["revision"]), 2**52))

    def denied(self, topic: str, error: str) -> None:
        self._denied_at = monotonic()
        if "publish_denied" not in self._alerts.faults:
            self._alerts.fault("publish_denied", topic=topic, error=error)

    def publish(self) -> None:
        """The instructions go first, ahead of the work on alerts."""
        yard, publisher, revision = self._yard, self._publisher, self._yard.state.revision
        publisher.set_revision(revision)
        publisher.set_amendments(yard.state)
        for topic, payload in yard.notices:
            publisher.announce(topic, payload)
            if topic == "changes" and isinstance(payload, dict) and payload["changes"]:
                publisher.show_changes(payload)
        for made in yard.journal.revisions:
            _log(made)
        advice, times = self._background.advice, yard.times()
        if (advice, revision.number) != self._advised:
            self._advised = advice, revision.number
            publisher.set_topic("advice", advice and Views(revision).advice(advice))
        if times is not self._times:
            self._times = times
            publisher.set_topic("times", learned(yard.site, times, yard.now()) if times.learned else None)
        if yard.site.dispatch == "queue":
            publisher.flush()
        publisher.set_topic("orders", standing_orders(yard.state))
        if revision.site == yard.site:
            self._alerts.of_plan = yard.troubles()

    def note_alerts(self) -> bool:
        """An alert that has cleared or changed is news when it comes again. Whether that changed the state."""
        yard, of_plan = self._yard, self._alerts.of_plan
        if yard.state.revision.site != yard.site:
            return False
        has_changed = yard.notes.note_alerts(of_plan, yard.now())
        return yard.notes.forget_acknowledgements(self._alerts.faults | of_plan) or has_changed

    def raise_alerts(self) -> None:
        """On every turn, also while the store fails."""
        yard, publisher = self._yard, self._publisher
        if self._denied_at and monotonic() > self._denied_at + DENIED_RETRY_S:
            self._denied_at = None
            self._alerts.clear("publish_denied")
            publisher.doubt()
        for alert in self._alerts.raise_new(yard.now(), yard.state.acknowledged, yard.state.raised):
            log.warning("alert", code=alert["code"], text=alert["text"])
            publisher.announce("alert", alert)
        publisher.set_topic("alerts", self._alerts.payload())
        publisher.flush()


def _log(revision: Revision) -> None:
    summary = Views(revision).summary()
    log.info(
        "revision",
        revision=revision.number,
        cause="; ".join(map(sentence, revision.causes[:3])) + "; …" * (len(revision.causes) > 3),
        **{name: summary.get(name) for name in ("trucks", "trucks_bound", "boxes", "undelivered", "co2_kg")},
        solve_s=round(revision.solve_s, 3),
    )
