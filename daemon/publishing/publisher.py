"""Making the broker match the stored plan. The same code serves a new revision, a reconnect and a restart."""

from collections import deque

from daemon.ports import Broker, Screen
from daemon.publishing.amendments import NONE, amendments
from daemon.publishing.topics import encode, retained
from daemon.publishing.views import Views
from daemon.state import Revision, StateView

NOTICES_HELD = 200
"""Changes, alerts and call-ups that wait for the broker to be back."""


class Publisher:
    def __init__(self, broker: Broker, screen: Screen, revision: Revision) -> None:
        self._broker, self._screen = broker, screen
        self.connected = False
        self.revision = revision
        self._planned: dict[str, bytes] = {}
        self._views: Views | None = None
        self._amended = NONE
        self._others: dict[str, bytes] = {}
        self._last_changes: dict[str, bytes] = {}
        self._on_broker: dict[str, bytes | None] = {}
        """None for a topic that holds something unknown."""
        self._notices: deque[tuple[str, bytes]] = deque(maxlen=NOTICES_HELD)
        self._stale = True

    def set_connected(self, connected: bool) -> None:
        self.connected = connected
        self.doubt()

    def doubt(self) -> None:
        """Publish everything again: the broker may have lost or refused any of it."""
        self._on_broker, self._stale = dict.fromkeys(self._on_broker), True

    def found(self, topic: str) -> None:
        """The broker holds a topic from before this connection."""
        if topic not in self._on_broker:
            self._on_broker[topic], self._stale = None, True

    def set_revision(self, revision: Revision) -> None:
        if revision is not self.revision or not self._planned:
            views = Views(revision, self._views)
            self._planned = retained(revision, views)
            self.revision, self._views, self._amended, self._stale = revision, views, NONE, True

    def set_amendments(self, state: StateView) -> None:
        amended = amendments(state, self._amended)
        if amended.topics != self._amended.topics:
            self._amended, self._stale = amended, True

    def set_topic(self, topic: str, payload: object | None) -> None:
        """A retained topic that does not follow from the revision. None clears it."""
        old = self._others.pop(topic, None)
        if payload is not None:
            self._others[topic] = encode(payload)
        self._stale |= old != self._others.get(topic)

    def announce(self, topic: str, payload: object) -> None:
        self._notices.append((topic, encode(payload)))

    def show_changes(self, payload: object) -> None:
        self._last_changes, self._stale = {"changes": encode(payload)}, True

    def flush(self) -> None:
        """Until a revision has been set, what the broker holds is better than nothing."""
        if self._stale:
            if self.connected:
                self._reconcile()
            firm = {"firm": encode({"trips": self._amended.trips})} if self._amended.trips else {}
            self._screen.show(self._planned | self._others | self._last_changes | firm)
            self._stale = False
        while self.connected and self._notices:
            self._broker.publish(*self._notices.popleft(), retain=False)

    def _reconcile(self) -> None:
        """What no longer holds goes first, and the status last. A yard without inputs has no plan to publish."""
        wanted = self._others | (self._planned | self._amended.topics if self.revision.number else {})
        wanted["status"] = encode({"state": "online"})
        for topic in self._on_broker.keys() - wanted.keys() if self._planned else ():
            self._broker.publish(topic, b"", retain=True)
        for topic, payload in wanted.items():
            if self._on_broker.get(topic) != payload:
                self._broker.publish(topic, payload, retain=True)
        self._on_broker = dict(wanted) if self._planned else self._on_broker | wanted
