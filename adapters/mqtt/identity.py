"""The daemon's client id. Whoever knows it can take over the session, and the inputs that wait in it."""

import secrets
from dataclasses import dataclass, field

from adapters.formats.settings import Settings
from daemon.ports import Store, StoreFailed
from daemon.publishing.topics import level
from daemon.state import StateView
from daemon.state.journal import Journal
from daemon.yard.notes import Notes

SECRET_BYTES = 16


@dataclass(frozen=True)
class Identity:
    client_id: str = field(repr=False)
    is_secret: bool = False
    former_id: str | None = None
    """The id that follows from the prefix, for as long as inputs may wait under it."""


def stored_identity(settings: Settings, state: StateView, notes: Notes, store: Store) -> Identity:
    """The secret is made once, and is used only when it is on disk. Call this before the yard's clock runs."""
    plain, session = level(settings.prefix), state.marks.session
    if not session.secret:
        session = notes.begin_session(secrets.token_hex(SECRET_BYTES))
        try:
            store.commit(state, Journal())
        except StoreFailed:
            return Identity(settings.model.mqtt.client_id or plain)
    if configured := settings.model.mqtt.client_id:
        return Identity(configured)
    return Identity(f"{plain}-{session.secret}", is_secret=True, former_id=None if session.has_moved else plain)
