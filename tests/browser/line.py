"""A line between the browser and the server, on loopback, that a test can slow down or cut."""

import socket
import threading
import time
from contextlib import suppress


class Line:
    def __init__(self, server):
        self.port, self.ends, self.delay = server.port, [], 0.0
        self.is_cut = self.is_silent = False
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self.listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self):
        self.is_cut = True
        while self.ends:
            hang_up(self.ends.pop())

    def mend(self):
        self.is_cut = self.is_silent = False

    def _accept(self):
        with suppress(OSError):
            while True:
                near = self.listener.accept()[0]
                if self.is_cut:
                    near.close()
                    continue
                far = socket.create_connection(("127.0.0.1", self.port))
                self.ends += [near, far]
                for way in ((near, far, True), (far, near, False)):
                    threading.Thread(target=self._carry, args=way, daemon=True).start()

    def _carry(self, source, target, to_server):
        with suppress(OSError):
            while data := source.recv(1 << 16):
                time.sleep(self.delay * to_server)
                if not self.is_silent:
                    target.sendall(data)
        hang_up(target)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.cut()
        hang_up(self.listener)


def hang_up(end):
    with suppress(OSError):
        end.shutdown(socket.SHUT_RDWR)
    end.close()
