"""Receiving a file's bytes, within bounds on how much is held at once."""

import asyncio
import contextlib
import hashlib
from collections.abc import AsyncIterator
from dataclasses import dataclass, field

from aiohttp import web

from intraday.engine.callers import Caller
from intraday.engine.platform import Platform
from intraday.engine.routes import Upload
from intraday.files.reading.limits import too_large
from intraday.market.instants import stamp
from intraday.market.refusals import Refusal, invalid

_SECONDS = 120
_FILES_PER_SENDER = 16
_LARGEST_FILES_HELD = 4
_CHUNK_BYTES = 1 << 16


@dataclass
class _Queue:
    """One sender's files."""

    is_staff: bool
    count: int = 0
    size: int = 0
    turn: asyncio.Lock = field(default_factory=asyncio.Lock)


class Uploads:
    """The files that are being received, limited for each sender and for the server."""

    def __init__(self, platform: Platform) -> None:
        self._held = {False: 0, True: 0}
        """Participants' bytes and staff's, which are bounded apart so that no participant can keep a TSO's file out."""
        self._platform = platform
        self._queues: dict[str, _Queue] = {}

    @property
    def held_bytes(self) -> int:
        """Of all files that are being received or read."""
        return sum(self._held.values())

    @contextlib.asynccontextmanager
    async def receive(self, request: web.Request, sender: Caller) -> AsyncIterator[Upload]:
        """The body, once the sender's earlier files are done: they take effect in order, on one parser."""
        limit = self._platform.limits.file_bytes
        if (request.content_length or 0) > limit:
            raise too_large("The file", limit, "bytes")
        if request.content_type.startswith("multipart/"):
            raise invalid("Send the file's bytes as the body, not as a form; with curl, use --data-binary @FILE.")
        queue, upload = self._queues.setdefault(sender.name, _Queue(sender.is_staff)), Upload()
        queue.count += 1
        try:
            if queue.count > _FILES_PER_SENDER:
                raise _wait()
            await self._read(request, queue, upload)
            async with queue.turn:
                yield upload
        finally:
            self._held[queue.is_staff] -= upload.size
            queue.size -= upload.size
            queue.count -= 1
            if not queue.count:
                del self._queues[sender.name]

    async def _read(self, request: web.Request, queue: _Queue, upload: Upload) -> None:
        limit, digest = self._platform.limits.file_bytes, hashlib.sha256()
        try:
            async with asyncio.timeout(_SECONDS):
                async for chunk in request.content.iter_chunked(_CHUNK_BYTES):
                    if upload.size + len(chunk) > limit:
                        raise too_large("The file", limit, "bytes")
                    if queue.size + len(chunk) > limit:
                        raise _wait()
                    if self._held[queue.is_staff] + len(chunk) > _LARGEST_FILES_HELD * limit:
                        message = "The server is reading other files, and nothing was changed; send it again."
                        raise Refusal("overloaded", message, retry_after_ms=1000)
                    upload.chunks.append(chunk)
                    upload.size += len(chunk)
                    queue.size += len(chunk)
                    self._held[queue.is_staff] += len(chunk)
                    digest.update(chunk)
        except (TimeoutError, web.RequestPayloadError):
            raise invalid(f"The file was damaged on its way, or did not arrive within {_SECONDS} seconds.") from None
        upload.digest, upload.arrival = digest.hexdigest(), stamp(self._platform.clock.now())


def _wait() -> Refusal:
    return Refusal(
        "rate_limited", "Your earlier files are still being read; then send this one again.", retry_after_ms=1000
    )
