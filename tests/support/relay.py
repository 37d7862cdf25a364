"""A slow line between a client and a broker on loopback, which reads the packets that pass."""

import select
import socket
import time
from contextlib import ExitStack, suppress
from threading import Thread

PUBLISH, PUBACK = 3, 4
DELAY_S = 0.01


def take_packets(buffer):
    """The types of the whole packets at the buffer's start, which are removed."""
    while True:
        length = 0
        for place, byte in enumerate(buffer[1:5]):
            length += (byte & 127) << 7 * place
            if byte < 128:
                break
        else:
            return
        if len(buffer) < (end := 2 + place + length):
            return
        yield buffer[0] >> 4
        del buffer[:end]


class Relay(ExitStack):
    """`most_in_flight` counts a client's publishes that the broker had not acknowledged yet."""

    def __init__(self, broker_port):
        super().__init__()
        self._listener = self.enter_context(socket.create_server(("127.0.0.1", 0)))
        self.callback(self._listener.shutdown, socket.SHUT_RDWR)
        self.port, self._broker_port, self.most_in_flight = self._listener.getsockname()[1], broker_port, 0
        Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with suppress(OSError):
            while True:
                Thread(target=self._carry, args=(self._listener.accept()[0],), daemon=True).start()

    def _carry(self, client):
        with suppress(OSError), client, socket.create_connection(("127.0.0.1", self._broker_port)) as broker:
            buffers, in_flight = {client: bytearray(), broker: bytearray()}, 0
            while True:
                for source in select.select([client, broker], [], [])[0]:
                    time.sleep(DELAY_S)
                    if not (data := source.recv(1 << 20)):
                        return
                    buffers[source] += data
                    kinds = list(take_packets(buffers[source]))
                    in_flight += kinds.count(PUBLISH) if source is client else -kinds.count(PUBACK)
                    self.most_in_flight = max(self.most_in_flight, in_flight)
                    (broker if source is client else client).sendall(data)
