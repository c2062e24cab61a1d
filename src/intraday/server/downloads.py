"""Sending a file, whole or as it is made."""

import asyncio
from contextlib import aclosing

from aiohttp import web

from intraday.engine.routes import File
from intraday.market.refusals import Refusal


async def send_file(request: web.Request, file: File, stall_seconds: float, status: int = 200) -> web.StreamResponse:
    """A refusal before a file's first piece is answered as any other."""
    headers = {**file.headers, **({"Content-Disposition": f'attachment; filename="{file.name}"'} if file.name else {})}
    if isinstance(file.content, bytes):
        charset = "utf-8" if file.media.startswith("text/") else None
        return web.Response(body=file.content, status=status, content_type=file.media, charset=charset, headers=headers)
    response = web.StreamResponse(status=status, headers=headers)
    response.content_type, response.charset = file.media, "utf-8"
    if request.method == "HEAD":
        await file.content.aclose()
        return response
    try:
        async with aclosing(file.content) as pieces:
            async for piece in pieces:
                async with asyncio.timeout(stall_seconds):
                    await response.prepare(request)
                    await response.write(piece)
    except (Refusal, TimeoutError):
        if not response.prepared or request.transport is None:
            raise
        request.transport.abort()  # half a file must not look like a whole one
    return response
