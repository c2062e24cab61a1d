"""Between the store's bytes and tables of documents."""

from collections.abc import AsyncGenerator, AsyncIterator, Iterator
from functools import cache
from itertools import islice
from typing import Any, TypeVar

import msgspec

from intraday.engine.pacing import pace, paced
from intraday.engine.state import Event, Table
from intraday.market.instants import Stamp
from intraday.store.commits import DECISIONS, Commit
from intraday.store.journal import Journal

T = TypeVar("T")


_FEW = 25
_LONG_LIST = 100
"""No list with a value for each period is longer."""
_PIECE_BYTES = 1 << 16
PART_BYTES = 1 << 13

encode = msgspec.json.Encoder().encode
_split_array = msgspec.json.Decoder(list[msgspec.Raw]).decode


def decode_table(table: Table[T], documents: dict[str, bytes]) -> dict[str, T]:
    """Stored JSON as documents of the table's type, under the same keys."""
    decode = _decoder(table.document_type).decode
    return {key: decode(document) for key, document in documents.items()}


async def read_table(journal: Journal, table: Table[T], *keys: str) -> dict[str, T]:
    """The documents with these keys that exist; without keys, the whole table."""
    if keys:
        found = await journal.documents(table.name, keys)
        if sum(map(len, found.values())) <= _PIECE_BYTES:
            return decode_table(table, found)
        decode = _decoder(table.document_type).decode
        return {key: decode(document) async for key, document in paced(found.items())}
    if table.resident:  # it is small, and a book's documents must be of one moment
        return decode_table(table, (await journal.tables([table.name]))[1][0])
    return {key: document async for part in scan_table(journal, table) for key, document in part.items()}


async def scan_table(journal: Journal, table: Table[T], *, for_command: bool = False) -> AsyncIterator[dict[str, T]]:
    """A whole table in parts, as long work unless it is small. A key may come twice."""
    is_long = False
    async for part in journal.scan(table.name, for_command=for_command):
        if is_long := is_long or len(part) > _FEW:
            async for start in paced(range(0, len(part), _FEW)):
                yield decode_table(table, dict(islice(part.items(), start, start + _FEW)))
        else:
            yield decode_table(table, part)


def cut_array(array: bytes | msgspec.Raw, part_bytes: int = PART_BYTES) -> Iterator[bytes]:
    """A JSON array as shorter ones of about this size."""
    if len(array) <= part_bytes:
        yield bytes(array)
        return
    items = _split_array(array)
    count = max(1, len(items) * part_bytes // len(array))
    for start in range(0, len(items), count):
        yield b"[%b]" % b",".join(items[start : start + count])


async def array_parts(array: bytes | msgspec.Raw) -> AsyncIterator[bytes]:
    """A JSON array as shorter ones, each to be decoded and used in one step of long work."""
    await pace()
    async for part in paced(cut_array(array)):
        yield part


def decision_parts(commit: Commit) -> AsyncIterator[bytes]:
    """The `array_parts` of a commit's decisions. A commit of events has none, and is a step all the same."""
    return array_parts(commit.body if commit.kind == DECISIONS else b"[]")


def long_lists(value: object) -> dict[str, list[Any]]:
    """The fields of a struct that are too long to encode in one step: by their count, or being encoded in parts."""
    fields = msgspec.structs.asdict(value) if isinstance(value, msgspec.Struct) else {}
    lists = {name: items for name, items in fields.items() if isinstance(items, list) and items}
    return {name: items for name, items in lists.items() if len(items) > _LONG_LIST or type(items[-1]) is msgspec.Raw}


async def encode_in_pieces(value: Any) -> AsyncGenerator[bytes, None]:
    """The JSON of a struct, with its `long_lists` encoded as long work."""
    lists = long_lists(value)
    gaps = dict.fromkeys(lists, msgspec.Raw(b"[\0]"))  # no JSON has this byte
    first, *between = encode(msgspec.structs.replace(value, **gaps)).split(b"\0")
    piece = bytearray(first)
    for items, following in zip(lists.values(), between, strict=True):
        async for place, item in paced(enumerate(items)):
            piece += b"," + encode(item) if place else encode(item)
            if len(piece) >= _PIECE_BYTES:
                yield bytes(piece)
                piece.clear()
        piece += following
    yield bytes(piece)


@cache
def _decoder(document_type: Any) -> msgspec.json.Decoder[Any]:
    return msgspec.json.Decoder(document_type)


class EventBatch(msgspec.Struct):
    """The body of a command's commit."""

    at: Stamp
    author: str
    token: str | None
    events: list[Event]
