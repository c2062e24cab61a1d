"""The journal, its exports, and explanations."""

import asyncio
from collections.abc import AsyncGenerator
from contextlib import aclosing
from typing import Literal

import orjson
from aiohttp import web
from msgspec import Struct

from intraday.documents.spreadsheet import write_csv
from intraday.server.auth import KNOWN
from intraday.server.downloads import download
from intraday.server.routing import Call, route
from intraday.service.evidence import JournalFilter, Row, read_journal
from intraday.service.explanation import Explanation, Question, explain
from intraday.service.paging import take_page

_COLUMNS = (
    *("journal", "seq", "at", "author", "token_id", "event", "participant", "id", "direction", "day", "periods"),
    *("requested_mw", "min_mw", "mw", "cai", "code", "available_mw", "reason"),
)
_ROWS_PER_WRITE = 500


class JournalQuery(JournalFilter):
    format: Literal["json", "jsonl", "csv"] = "json"


class JournalPage(Struct):
    entries: list[Row]
    next: str | None


@route("GET", "/journal", KNOWN, media=["application/x-ndjson", "text/csv"])
async def get_journal(call: Call, query: JournalQuery) -> JournalPage | web.StreamResponse:
    """Decisions and actions: a page as JSON, or all that match as JSON Lines or CSV."""
    rows = read_journal(call.platform, call.caller, query)
    if query.format == "json":
        return JournalPage(*await take_page(rows, query.limit))
    media = "text/csv" if query.format == "csv" else "application/x-ndjson"
    return await download(call, _lines(rows, query.format), f"journal.{query.format}", media)


@route("GET", "/explain", KNOWN)
async def get_explanation(call: Call, query: Question) -> Explanation:
    """Why a request got its answer."""
    return await explain(call.platform, call.caller, query)


async def _lines(rows: AsyncGenerator[tuple[str, Row], None], form: str) -> AsyncGenerator[bytes, None]:
    pending = [write_csv([(*_COLUMNS, "details")])] if form == "csv" else []
    async with aclosing(rows):
        async for _, row in rows:
            pending.append(_csv_line(row) if form == "csv" else orjson.dumps(row) + b"\n")
            if len(pending) >= _ROWS_PER_WRITE:
                yield b"".join(pending)
                pending.clear()
                await asyncio.sleep(0)
    yield b"".join(pending)


def _csv_line(row: Row) -> bytes:
    details = {name: value for name, value in row.items() if name not in _COLUMNS}
    return write_csv([(*map(row.get, _COLUMNS), details or None)])
