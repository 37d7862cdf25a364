"""A real ejabberd, serving only MQTT on a free loopback port."""

import json
import os
import re
import subprocess
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

from tests.support.broker import free_port, is_open, until

LOGIN = "drayd@localhost", "unchecked"


@contextmanager
def ejabberd(control_script, folder, packet_bytes):
    """Without its control script, which would open Erlang's own ports and use the system's folders."""
    port = free_port()
    settings = {
        "hosts": ["localhost"],
        "loglevel": "warning",
        "acme": {"auto": False},
        "auth_method": "anonymous",
        "anonymous_protocol": "both",
        "allow_multiple_connections": True,
        "listen": [{"port": port, "ip": "127.0.0.1", "module": "mod_mqtt", "max_payload_size": packet_bytes}],
        "modules": {"mod_mqtt": {"session_expiry": "1 hour"}},
    }
    folder.mkdir()
    (folder / "ejabberd.yml").write_text(json.dumps(settings))
    env = os.environ | {
        "ERL_LIBS": re.search(r"^ERL_LIBS='?([^'\n]+)", Path(control_script).read_text(), re.M)[1],
        "EJABBERD_CONFIG_PATH": "ejabberd.yml",
        "EJABBERD_LOG_PATH": "log",
        "HOME": str(folder),
    }
    command = ["erl", "-noinput", "+S", "1", "+sbwt", "none", "-mnesia", "dir", '"db"', "-s", "ejabberd"]
    with subprocess.Popen(command, cwd=folder, env=env) as process:
        try:
            until(lambda: is_open(port) or process.poll() is not None, "ejabberd")
            assert process.poll() is None
            yield SimpleNamespace(port=port)
        finally:
            process.kill()
