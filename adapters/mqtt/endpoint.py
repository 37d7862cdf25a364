"""How to reach the broker."""

import socket
import ssl
from dataclasses import dataclass, field

from paho.mqtt.client import Client, MQTTv5
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.properties import Properties

from adapters.errors import BadInput
from adapters.formats.settings import Settings

CONNECT_TIMEOUT_S = 3.0


@dataclass(frozen=True)
class Endpoint:
    host: str
    port: int
    prefix: str
    keepalive_s: int
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = None

    @classmethod
    def of(cls, settings: Settings) -> "Endpoint":
        mqtt = settings.model.mqtt
        password, tls = settings.secret("mqtt", "password"), _tls(settings) if mqtt.tls else None
        return cls(*mqtt.address, settings.prefix, mqtt.keepalive_s, mqtt.username, password, tls)

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"

    def client(self, client_id: str, *, manual_ack: bool = False) -> Client:
        """For one connection: paho's own reconnect would send old messages after new ones."""
        client = Client(
            CallbackAPIVersion.VERSION2, client_id, protocol=MQTTv5, reconnect_on_failure=False, manual_ack=manual_ack
        )
        client.connect_timeout = CONNECT_TIMEOUT_S
        client.on_socket_open = lambda _, __, sock: sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # type: ignore[attr-defined]
        if self.username:
            client.username_pw_set(self.username, self.password)
        if self.tls:
            client.tls_set_context(self.tls)
        return client

    def connect(self, client: Client, session: Properties | None = None) -> None:
        """Raises OSError. Without `session`, the broker forgets the client when it leaves."""
        client.connect(self.host, self.port, self.keepalive_s, clean_start=not session, properties=session)


def _tls(settings: Settings) -> ssl.SSLContext:
    """The broker's certificate and name are always verified."""
    mqtt, key = settings.model.mqtt, "ca_file"
    try:
        context = ssl.create_default_context(cafile=settings.file(mqtt.ca_file) if mqtt.ca_file else None)
        if mqtt.cert_file:
            key = "cert_file or key_file"
            key_file = settings.file(mqtt.key_file) if mqtt.key_file else None
            context.load_cert_chain(settings.file(mqtt.cert_file), key_file, password="")
    except OSError as error:
        cause = "not a certificate, or not its unencrypted key" if isinstance(error, ssl.SSLError) else error.strerror
        raise BadInput(f"{settings.path}: mqtt.{key}: {cause}") from None
    return context
