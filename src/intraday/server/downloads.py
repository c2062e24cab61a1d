"""Sending a file that is made as it is sent."""

import asyncio
from collections.abc import AsyncGenerator
from contextlib import aclosing

from aiohttp import web

from intraday.market.refusals import Refusal
from intraday.server.routing import Call


def attachment(name: str) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="{name}"'}


async def download(call: Call, pieces: AsyncGenerator[bytes, None], name: str, media: str) -> web.StreamResponse:
    """A refusal before the first piece is answered as any other."""
    response = web.StreamResponse(headers=attachment(name))
    response.content_type, response.charset = media, "utf-8"
    try:
        async with aclosing(pieces):
            async for piece in pieces:
                async with asyncio.timeout(call.platform.limits.stall_seconds):
                    await response.prepare(call.request)
                    await response.write(piece)
    except (Refusal, TimeoutError):
        if not response.prepared or call.request.transport is None:
            raise
        call.request.transport.abort()  # half a file must not look like a whole one
    return response
