"""Between the store's bytes and tables of documents."""

from functools import cache
from typing import Any, TypeVar

import msgspec

from intraday.engine.state import Event, Table
from intraday.market.instants import Stamp
from intraday.store.journal import Journal

T = TypeVar("T")


encode = msgspec.json.Encoder().encode


def decode_table(table: Table[T], documents: dict[str, bytes]) -> dict[str, T]:
    """Stored JSON as documents of the table's type, under the same keys."""
    decode = _decoder(table.document_type).decode
    return {key: decode(document) for key, document in documents.items()}


async def read_table(journal: Journal, table: Table[T], *keys: str) -> dict[str, T]:
    """The documents with these keys that exist; without keys, the whole table."""
    found = await journal.documents(table.name, keys) if keys else (await journal.tables([table.name]))[1][0]
    return decode_table(table, found)


@cache
def _decoder(document_type: Any) -> msgspec.json.Decoder[Any]:
    return msgspec.json.Decoder(document_type)


class EventBatch(msgspec.Struct):
    """The body of a command's commit."""

    at: Stamp
    author: str
    token: str | None
    events: list[Event]
