"""A webhook and a mail server on loopback, for alerts to be sent to."""

import json
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Event, Thread

from aiosmtpd.controller import Controller

from tests.support.broker import PATIENCE_S, free_port

SECRET = "s3cret-path"


class Webhook(ThreadingHTTPServer):
    """It keeps the messages that it has answered with 200. With a status of None it gives no answer."""

    def __init__(self, status=200):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.status, self.messages, self.requests, self.closing = status, [], 0, Event()
        self.url = f"json://127.0.0.1:{self.server_port}/{SECRET}?rto=600"
        Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    @property
    def lines(self):
        return [line for message in self.messages.copy() for line in message["message"].splitlines()]

    def __exit__(self, *_):
        self.closing.set()
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        hook, status = self.server, self.server.status
        message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        hook.requests += 1
        if not status:
            hook.closing.wait(2 * PATIENCE_S)
            return
        hook.messages += [message] * (status == 200)
        self.send_response(status)
        self.end_headers()

    def log_message(self, *_):
        pass


class Mailbox:
    def __init__(self):
        self.mails, port = [], free_port()
        self.url = f"mailto://127.0.0.1:{port}?from=drayd@yard.example&to=desk@yard.example"
        self._server = Controller(self, "127.0.0.1", port, server_hostname="localhost", ready_timeout=PATIENCE_S)

    async def handle_DATA(self, server, session, envelope):
        self.mails.append((envelope.rcpt_tos, message_from_bytes(envelope.content, policy=policy.default)))
        return "250 OK"

    def __enter__(self):
        self._server.start()
        return self

    def __exit__(self, *_):
        self._server.stop()
