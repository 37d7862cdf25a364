"""What the daemon notes in the state beside its plan: alerts, links, notifications, and its session on the broker."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import replace

from daemon.state import Remark
from daemon.state.links import DriverLink
from daemon.state.mutable import State
from daemon.state.orders import Raised, Rostered
from daemon.state.records import Session
from solver.problem import Minute

LOSS_SHOWN_MIN = 24 * 60
"""Nothing tells when the senders have caught up, so a lost session is an alert until every shift has seen it."""


class Notes:
    def __init__(self, state: State) -> None:
        self._state = state

    def count_input(self) -> int:
        """Returns its number."""
        marks = self._state.marks
        self._state.marks = replace(marks, last_input=marks.last_input + 1)
        return marks.last_input + 1

    def raise_alert(self, key: str, alert: Remark) -> None:
        """It stands until it is cleared, or until the day's close."""
        self._state.dropped[key] = alert

    def clear_alert(self, key: str) -> None:
        self._state.dropped.pop(key, None)

    def forget_acknowledgements(self, holding: Mapping[str, Remark]) -> bool:
        """Those of alerts that no longer hold as they were. Whether there was any."""
        over = [key for key, one in self._state.acknowledged.items() if holding.get(key) != one.alert]
        for key in over:
            del self._state.acknowledged[key]
        return bool(over)

    def note_alerts(self, holding: Mapping[str, Remark], now: Minute) -> bool:
        """Whether any has begun, changed or ended."""
        old = self._state.raised.copy()
        self._state.raised = {
            key: old[key] if key in old and old[key].alert == alert else Raised(alert, now)
            for key, alert in holding.items()
        }
        return self._state.raised != old

    def undo_with_the_last_order(self, rosters: Mapping[str, Rostered | None]) -> None:
        """Undoing it puts back these earlier rosters."""
        if last := self._state.last_order:
            self._state.last_order = replace(last, rosters=dict(rosters))

    def change_links(self, revoke: Iterable[str], make: Mapping[str, DriverLink]) -> None:
        """A truck that still has a link keeps it."""
        for truck in revoke:
            self._state.links.pop(truck, None)
        for truck, link in make.items():
            self._state.links.setdefault(truck, link)

    def set_notified(self, channel: str, told: dict[str, str]) -> None:
        self._state.notified[channel] = told

    def keep_channels(self, channels: Container[str]) -> None:
        self._state.notified = {name: told for name, told in self._state.notified.items() if name in channels}

    def begin_session(self, secret: str) -> Session:
        marks = self._state.marks
        return self._set_session(replace(marks.session, secret=secret, connected_at=marks.reached))

    def resume_session(self, now: Minute, *, was_kept: bool, is_secret: bool) -> None:
        """The daemon is subscribed again. On its first start it had no session to lose."""
        session = self._state.marks.session
        if not was_kept and session.connected_at:
            since = session.lost[0] if session.lost else session.connected_at
            session = replace(session, lost=(min(since, now), now + 1))
        self._set_session(replace(session, connected_at=now, has_moved=session.has_moved or is_secret))

    def watch_session(self, now: Minute, *, connected: bool) -> tuple[Minute, Minute] | None:
        """Keeps the time of the last contact. Returns from when until when the broker may have dropped inputs."""
        session = self._state.marks.session
        if connected:
            session = replace(session, connected_at=now)
        if session.lost and abs(now - session.lost[1]) > LOSS_SHOWN_MIN:
            session = replace(session, lost=None)
        return self._set_session(session).lost

    def _set_session(self, session: Session) -> Session:
        if session != self._state.marks.session:
            self._state.marks = replace(self._state.marks, session=session)
        return session
