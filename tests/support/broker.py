"""A real Mosquitto on a free loopback port, and a client that watches it."""

import getpass
import json
import os
import shutil
import socket
import subprocess
import time
from contextlib import suppress
from uuid import uuid4

from paho.mqtt.client import Client, MQTTv5
from paho.mqtt.enums import CallbackAPIVersion

PATIENCE_S = 60
_ports = iter(range(10**9))


def find_tool(name):
    return shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin:/usr/local/sbin")


def until(condition, what="the condition", timeout_s=PATIENCE_S):
    """What the condition gives once it holds. The timeout only ends a test that would hang."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.01)
    return value


def free_port():
    """Below the ports that the kernel hands out, so that it stays free while its server is down."""
    while True:
        port = 12_000 + (os.getpid() % 100) * 200 + next(_ports) % 200
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port


def is_open(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port), 1):
        return True
    return False


class Mosquitto:
    def __init__(self, folder):
        self.folder, self.port, self.process = folder, free_port(), None
        self.settings = "allow_anonymous true\nmax_queued_messages 100000\nset_tcp_nodelay true\n"
        self.settings += f"listener {self.port} 127.0.0.1\n"
        folder.mkdir()

    def start(self):
        config = self.folder / "mosquitto.conf"
        config.write_text(
            f"user {getpass.getuser()}\npersistence true\npersistence_location {self.folder}/\n{self.settings}"
        )
        with (self.folder / "log").open("a") as log:
            self.process = subprocess.Popen([find_tool("mosquitto"), "-c", config], stderr=log)
        until(lambda: is_open(self.port) or self.process.poll() is not None, "Mosquitto")
        assert self.process.poll() is None, (self.folder / "log").read_text()

    def restart_with(self, *lines):
        self.stop()
        self.settings += "".join(f"{line}\n" for line in lines)
        self.start()

    def stop(self):
        """It saves its memory first. Mosquitto 2.0 forgets a signal that comes just after its port has opened."""
        until(lambda: self.process.terminate() or self.process.poll() is not None, "Mosquitto to stop")

    def kill(self, *, forget=False):
        self.process.kill()
        self.process.wait()
        if forget:
            (self.folder / "mosquitto.db").unlink(missing_ok=True)

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()


class Watcher:
    """Keeps all that is published under a prefix, and reconnects by itself."""

    def __init__(self, port, prefix, login=None):
        self.qos = 1
        self.prefix, self.messages, self.latest, self.ready, self.refusals = prefix, [], {}, False, []
        self.client = client = Client(CallbackAPIVersion.VERSION2, uuid4().hex, protocol=MQTTv5)
        client.on_connect = lambda *_: client.subscribe(f"{prefix}/#", qos=1)
        client.on_subscribe = lambda *_: setattr(self, "ready", True)
        client.on_disconnect = lambda *_: setattr(self, "ready", False)
        client.on_publish = lambda _, __, ___, reason, ____: reason.is_failure and self.refusals.append(str(reason))
        client.on_message = self._on_message
        client.reconnect_delay_set(0.05, 0.2)
        if login:
            client.username_pw_set(*login)
        client.connect("127.0.0.1", port)
        client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.loop_start()
        until(lambda: self.ready, "the watcher's subscription")

    def _on_message(self, _, __, message):
        topic = message.topic.removeprefix(f"{self.prefix}/")
        if not topic.startswith("in/"):
            payload = json.loads(message.payload) if message.payload else None
            self.messages.append((topic, payload))
            self.latest[topic] = payload

    def publish(self, topic, payload, retain=False):
        data = payload if isinstance(payload, bytes) else json.dumps(payload).encode()
        return self.client.publish(f"{self.prefix}/{topic}", data, qos=self.qos, retain=retain)

    def all_on(self, topic):
        return [payload for name, payload in self.messages.copy() if name == topic]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.client.disconnect()
        self.client.loop_stop()


def retained_on(port, prefix, login=None):
    """What a new subscriber is given. A message of its own marks the end."""
    with Watcher(port, prefix, login) as watcher:
        watcher.publish("marker", 1)
        until(lambda: "marker" in watcher.latest, "the retained topics")
    live = ("marker", "receipt", "changes", "alert", "callup")
    return {topic: payload for topic, payload in watcher.latest.items() if payload and topic not in live}
