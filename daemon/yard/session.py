"""Whether the broker has kept the inputs that came while the daemon was away."""

from dataclasses import replace

from daemon.publishing.alerts import Alerts
from daemon.state import State
from daemon.state.wording import shown
from solver.problem import Minute

LOSS_SHOWN_MIN = 24 * 60
"""Nothing tells when the senders have caught up, so the alert stands until every shift has seen it."""


def note_resumed(state: State, now: Minute, *, was_kept: bool, is_secret: bool) -> None:
    """The daemon is subscribed again. On its first start it had no session to lose."""
    session = state.marks.session
    if not was_kept and session.connected_at:
        since = session.lost[0] if session.lost else session.connected_at
        session = replace(session, lost=(min(since, now), now + 1))
    session = replace(session, connected_at=now, has_moved=session.has_moved or is_secret)
    state.marks = replace(state.marks, session=session)


def watch(state: State, alerts: Alerts, now: Minute, *, connected: bool) -> None:
    """Keeps the time of the last contact, and the alert, up to date."""
    session = state.marks.session
    if connected:
        session = replace(session, connected_at=now)
    if session.lost and abs(now - session.lost[1]) > LOSS_SHOWN_MIN:
        session = replace(session, lost=None)
    if session != state.marks.session:
        state.marks = replace(state.marks, session=session)
    if session.lost:
        since, until = (shown(state.revision.site, minute) for minute in session.lost)
        alerts.fault("session_lost", since=since, until=until)
    else:
        alerts.clear("session_lost")
