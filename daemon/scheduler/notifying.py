"""Telling people of alerts. Like publishing, it is reconciling: each channel is sent what it does not know yet.

What a channel knows is in the state, so a restart repeats nothing, and a message that failed is made afresh from what
holds by then. All news of a moment goes into one message. The pace is by real time, also on a rehearsal's clock.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from time import monotonic

import structlog

from daemon.ports import Channel, News
from daemon.publishing.alerts import Alerts
from daemon.scheduler.workers import Post
from daemon.yard import Yard

log = structlog.get_logger()

BURST = 5
"""The messages that a channel may get in a row. After them it gets one for each pause."""
GATHERS_TO_CLEAR = 6
"""An alert is over once it has been gone for this many gathering times, so one that comes and goes is told once."""
PAUSES_TO_UPDATE = 12
"""An alert whose figures have changed is told again after this many pauses."""
ANSWER_S = 60.0
"""A channel that takes longer counts as failing, until it does answer."""


@dataclass(frozen=True, slots=True)
class Pace:
    gather_s: float = 10.0
    pause_s: float = 300.0


@dataclass
class _Line:
    """How it stands with one channel."""

    channel: Channel
    news_since: float = math.inf
    sending_since: float = math.inf
    retry_at: float = -math.inf
    rested_at: float = -math.inf
    """When it can take a whole burst again."""
    failures: int = 0
    error: str = ""
    told_at: dict[str, float] = field(default_factory=dict)


class Notifier:
    """Only for the thread that owns the yard. `post` hands a call back to that."""

    def __init__(self, yard: Yard, alerts: Alerts, post: Post, steady: Callable[[], float] = monotonic) -> None:
        self._yard, self._alerts, self._post, self._steady = yard, alerts, post, steady
        self._lines: dict[str, _Line] = {}
        self._pace, self._began = Pace(), steady()
        self._gone_since: dict[str, float] = {}

    def use(self, channels: Sequence[Channel], pace: Pace) -> None:
        """A channel that keeps its name keeps what it knows. One that was failing is tried afresh."""
        working = {name: line for name, line in self._lines.items() if not line.error}
        self._lines = {one.name: working.get(one.name) or _Line(one) for one in channels}
        for channel in channels:
            self._lines[channel.name].channel = channel
        self._pace = pace
        self._yard.notes.keep_channels(self._lines)
        self._report_failures()

    def step(self) -> None:
        """Start the messages that are due. It never waits."""
        if not self._lines:
            return
        now, pace = self._steady(), self._pace
        over = self._over(now)
        for line in self._lines.values():
            if line.sending_since < math.inf:
                line.error = line.error or f"no answer in {ANSWER_S:.0f} s" * (now > line.sending_since + ANSWER_S)
                continue
            news = self._news(line, over, now)
            line.news_since = min(line.news_since, now) if any(news) else math.inf
            if now >= max(line.news_since + pace.gather_s, line.retry_at, line.rested_at - (BURST - 1) * pace.pause_s):
                line.sending_since = now
                line.channel.send(news, partial(self._answered, line, news))
        self._report_failures()

    def _over(self, now: float) -> set[str]:
        """The alerts that have ended. Those of the plan are unknown until it has caught up with the configuration."""
        alerts, yard = self._alerts, self._yard
        known = {key for told in yard.state.notified.values() for key in told}
        gone = known - alerts.standing.keys() - alerts.acknowledged.keys()
        self._gone_since = {key: self._gone_since.get(key, now) for key in gone}
        if gone and yard.state.revision.site != yard.site:
            return set()
        return {key for key, since in self._gone_since.items() if now >= since + GATHERS_TO_CLEAR * self._pace.gather_s}

    def _news(self, line: _Line, over: set[str], now: float) -> News:
        channel, told = line.channel, self._yard.state.notified.get(line.channel.name, {})
        wanted = {
            key: alert["text"]
            for key, alert in self._alerts.standing.items()
            if (not channel.codes or alert["code"] in channel.codes) and not (key == "notify_failed" and line.error)
        }
        long_ago = now - PAUSES_TO_UPDATE * self._pace.pause_s
        return News(
            {key: text for key, text in wanted.items() if key not in told},
            {
                key: text
                for key, text in wanted.items()
                if told.get(key, text) != text and line.told_at.get(key, self._began) <= long_ago
            },
            {key: text for key, text in told.items() if key in over},
        )

    def _answered(self, line: _Line, news: News, error: str | None) -> None:
        self._post(partial(self._failed, line, error) if error else partial(self._sent, line, news))

    def _sent(self, line: _Line, news: News) -> None:
        now, name, state = self._steady(), line.channel.name, self._yard.state
        fresh: Mapping[str, str] = {**news.raised, **news.changed}
        told = {key: text for key, text in state.notified.get(name, {}).items() if key not in news.cleared}
        self._yard.notes.set_notified(name, told | dict(fresh))
        line.told_at = {key: at for key, at in line.told_at.items() if key in told} | dict.fromkeys(fresh, now)
        line.rested_at = max(line.rested_at, now) + self._pace.pause_s
        line.sending_since = line.news_since = math.inf
        line.failures, line.error = 0, ""
        log.info("notified", channel=name, raised=[*news.raised], changed=[*news.changed], cleared=[*news.cleared])
        self._report_failures()

    def _failed(self, line: _Line, error: str) -> None:
        wait_s = min(self._pace.pause_s, self._pace.gather_s * 2 ** min(line.failures, 20))
        line.sending_since, line.retry_at = math.inf, self._steady() + wait_s
        line.failures, line.error = line.failures + 1, error
        self._report_failures()

    def _report_failures(self) -> None:
        if failing := {name: line.error for name, line in self._lines.items() if line.error}:
            errors = "; ".join(dict.fromkeys(failing.values()))
            self._alerts.fault("notify_failed", channel=", ".join(failing), error=errors)
        else:
            self._alerts.clear("notify_failed")
