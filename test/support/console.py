"""`uavugv console` in a process of its own, a link to it that can be cut, and requests without a browser."""

import http.client
import json
import select
import signal
import socket
import subprocess
import sys
import threading
import uuid
from contextlib import contextmanager, suppress

from yarl import URL


class Client:
    def __init__(self, url):
        self.url = URL(url)

    def request(self, method, path, body=None, token=None, **headers):
        """The status and the text. `token` replaces the right one."""
        token = self.url.query["token"] if token is None else token
        connection = http.client.HTTPConnection(self.url.host, self.url.port, timeout=120)
        try:
            connection.request(method, f"{path}?token={token}" if token else path, body, headers)
            reply = connection.getresponse()
            return reply.status, reply.read().decode()
        finally:
            connection.close()

    def live(self):
        return json.loads(self.request("GET", "/live")[1])

    def order_text(self, verb, age_s=0.0, **details):
        live = self.live()
        order = {"id": uuid.uuid4().hex, "given_s": live["nowS"] - age_s, "verb": verb}
        return json.dumps(order | {"revision": live["revisions"].get("next", 0)} | details)

    def send(self, text):
        return json.loads(self.request("POST", "/order", text)[1])

    def order(self, verb, **details):
        return self.send(self.order_text(verb, **details))


@contextmanager
def console(*options):
    command = [sys.executable, "-m", "uavugv_planner.cli.app", "console", "--port", "0", *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            client = Client(process.stdout.readline().strip())
            client.process = process
            yield client
        finally:
            process.send_signal(signal.SIGINT)
    assert process.returncode in (0, -signal.SIGKILL)


class Relay:
    """A TCP link on loopback. While it is `cut` it keeps what is sent, and delivers that late, as Wi-Fi does."""

    def __init__(self, url):
        self.cut = False
        self.orders = 0  # that have passed
        self._target = url.host, url.port
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = url.with_port(self._listener.getsockname()[1])
        self._open = True
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self):
        self._open = False
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                threading.Thread(target=self._carry, args=self._listener.accept()[:1], daemon=True).start()

    def _carry(self, near):
        with suppress(OSError), near, socket.create_connection(self._target) as far:
            while self._open:
                for end in select.select([] if self.cut else [near, far], [], [], 0.02)[0]:
                    if self.cut:
                        break
                    if not (data := end.recv(65536)):
                        return
                    (far if end is near else near).sendall(data)
                    self.orders += data.count(b"POST /order")
