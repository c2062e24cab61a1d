"""A TCP relay to a port on loopback, which can lose replies and cut connections."""

import asyncio
import contextlib
from typing import Self
from urllib.parse import urlsplit


class Relay:
    def __init__(self, url: str) -> None:
        self._target = urlsplit(url)
        self.connections = 0
        self.lost = b""
        self.refusing = self.losing_all = False
        self.swallow_after: bytes | None = None
        """The next message that holds these bytes is passed on, and its connection is cut in place of the reply."""
        self._clients: list[asyncio.WriteTransport] = []
        self._muted: set[asyncio.WriteTransport] = set()
        self._doomed: set[asyncio.WriteTransport] = set()
        self._relaying: set[asyncio.Task[None]] = set()

    async def __aenter__(self) -> Self:
        self._server = await asyncio.start_server(self._accept, "127.0.0.1", 0)
        self.port: int = self._server.sockets[0].getsockname()[1]
        self.url = f"{self._target.scheme}://127.0.0.1:{self.port}"
        return self

    async def __aexit__(self, *_: object) -> None:
        self._server.close()
        self.cut()
        for task in self._relaying:
            task.cancel()

    def lose_replies(self) -> None:
        """On the connections that exist now."""
        self._muted.update(self._clients)

    def inject(self, data: bytes) -> None:
        """Send bytes to the newest client as if from the server."""
        self._clients[-1].write(data)

    def cut(self) -> None:
        for client in self._clients:
            client.abort()
        self._clients.clear()

    def _accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._relaying.add(task := asyncio.create_task(self._serve(reader, writer)))
        task.add_done_callback(self._relaying.discard)

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with contextlib.suppress(OSError), contextlib.closing(writer):
            if not self.refusing:
                self._clients.append(writer.transport)
                self.connections += 1
                if self.losing_all:
                    self.lose_replies()
                replies, upstream = await asyncio.open_connection("127.0.0.1", self._target.port)
                await asyncio.gather(self._pass_on(reader, upstream, writer), self._pass_back(replies, writer))

    async def _pass_on(
        self, reader: asyncio.StreamReader, upstream: asyncio.StreamWriter, client: asyncio.StreamWriter
    ) -> None:
        with contextlib.suppress(OSError), contextlib.closing(upstream):
            while (data := await reader.read(1 << 16)) and not upstream.is_closing():
                if self.swallow_after is not None and self.swallow_after in data:
                    self.swallow_after = None
                    self._doomed.add(client.transport)
                upstream.write(data)

    async def _pass_back(self, replies: asyncio.StreamReader, client: asyncio.StreamWriter) -> None:
        with contextlib.suppress(OSError), contextlib.closing(client):
            while (data := await replies.read(1 << 16)) and not client.is_closing():
                if client.transport in self._doomed:
                    return
                if client.transport in self._muted:
                    self.lost += data
                else:
                    client.write(data)
