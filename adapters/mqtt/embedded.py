"""A broker for the demo, on loopback. It keeps nothing on disk, so a yard uses Mosquitto."""

import socket
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from iotcore import Broker

_SETTINGS = """
id = 0
[router]
id = 0
max_connections = 100
max_outgoing_packet_count = 200
max_segment_size = 10485760
max_segment_count = 10
[v5.1]
name = "demo"
listen = "127.0.0.1:{port}"
next_connection_delay_ms = 1
[v5.1.connections]
connection_timeout_ms = 60000
max_payload_size = 10485760
max_inflight_count = 500
dynamic_filters = true
"""


def free_port(wished: int = 0) -> int:
    """The wished loopback port if it is free, and otherwise any."""
    try:
        with socket.create_server(("127.0.0.1", wished)) as probe:
            return int(probe.getsockname()[1])
    except OSError:
        if not wished:
            raise
        return free_port()


@contextmanager
def embedded_broker(folder: Path) -> Iterator[int]:
    """Yields its port."""
    port, settings = free_port(), folder / "broker.toml"
    settings.write_text(_SETTINGS.format(port=port))
    with Broker(config_path=str(settings)):
        yield port
