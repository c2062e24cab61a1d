"""A TCP proxy on loopback that can lose replies and cut connections."""

import asyncio
import contextlib
from urllib.parse import urlsplit


class Proxy:
    def __init__(self, url):
        self.target_port = urlsplit(url).port
        self.connections = 0
        self.lost = b""
        self.refusing = self.losing_all = False
        self._transports = []
        self._muted = set()

    async def __aenter__(self):
        self._server = await asyncio.start_server(self._serve, "127.0.0.1", 0)
        self.url = f"http://127.0.0.1:{self._server.sockets[0].getsockname()[1]}"
        return self

    async def __aexit__(self, *_):
        self._server.close()
        self.cut()

    def lose_replies(self):
        """On the connections that exist now."""
        self._muted.update(self._transports)

    def inject(self, data):
        """Send bytes to the newest client as if from the server."""
        self._transports[-1].write(data)

    def cut(self):
        for transport in self._transports:
            transport.abort()
        self._transports.clear()

    async def _serve(self, reader, writer):
        with contextlib.suppress(OSError), contextlib.closing(writer):
            if not self.refusing:
                self._transports.append(writer.transport)
                self.connections += 1
                if self.losing_all:
                    self.lose_replies()
                replies, upstream = await asyncio.open_connection("127.0.0.1", self.target_port)
                await asyncio.gather(self._copy(reader, upstream), self._copy(replies, writer))

    async def _copy(self, reader, writer):
        with contextlib.suppress(OSError), contextlib.closing(writer):
            while (data := await reader.read(1 << 16)) and not writer.is_closing():
                if writer.transport in self._muted:
                    self.lost += data
                else:
                    writer.write(data)
