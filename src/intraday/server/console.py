"""The web console's files. The console itself uses only the public API."""

import hashlib
from functools import cache
from pathlib import Path
from typing import NamedTuple

from aiohttp import web

from intraday import console
from intraday.market.refusals import not_found
from intraday.server.routing import Call

_FOLDER = Path(console.__file__).parent
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_HEADERS = {
    # With trusted types required and none allowed, the browser refuses every way of turning text into markup.
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'; trusted-types 'none'"
    ),
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}


class _File(NamedTuple):
    body: bytes
    content_type: str
    etag: str


@cache
def _files() -> dict[str, _File]:
    """Read together and once, so that an address never reaches the file system, nor an upgrade a running server."""
    bodies = {path: path.read_bytes() for path in _FOLDER.rglob("*") if path.suffix in _TYPES}
    return {
        path.relative_to(_FOLDER).as_posix(): _File(body, _TYPES[path.suffix], hashlib.sha256(body).hexdigest()[:32])
        for path, body in bodies.items()
    }


def _serve(request: web.Request, name: str) -> web.Response:
    file = _files().get(name)
    if file is None:
        raise not_found("The console has no such file; it starts at /.")
    if any(tag.value == file.etag for tag in request.if_none_match or ()):
        response = web.Response(status=304, headers=_HEADERS)
    else:
        response = web.Response(body=file.body, content_type=file.content_type, charset="utf-8", headers=_HEADERS)
    response.etag = file.etag
    return response


async def console_page(call: Call) -> web.Response:
    """The web console."""
    return _serve(call.request, "index.html")


async def console_file(call: Call, file: str) -> web.Response:
    """The console's scripts, styles and icon."""
    return _serve(call.request, file)
