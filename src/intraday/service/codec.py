"""Between the store's bytes and the market's types."""

from functools import cache, reduce
from operator import or_
from typing import TYPE_CHECKING, Any, TypeVar

import msgspec

from intraday.auctions import auction, awards, bids, complaints, results
from intraday.book import capacity, curtailment, restrictions
from intraday.book.decisions import Decision, Request
from intraday.documents import deliveries, editions, versions
from intraday.gates import agenda
from intraday.market import access, notices, participants, setup
from intraday.market.instants import Stamp
from intraday.market.state import Entry, Event, Table
from intraday.nominations import breaches, nomination
from intraday.settlement import billings, dates, invoices, offices, payments, statements, transfers
from intraday.store.commits import DECISIONS, Commit
from intraday.store.journal import Journal

T = TypeVar("T")

Record = Decision | Entry
"""What has a `seq` in a journal."""

_MODULES_WITH_EVENTS = (
    *(access, notices, participants, setup, agenda),
    *(capacity, curtailment, restrictions),
    *(auction, awards, bids, complaints, results),
    *(breaches, nomination),
    versions,
    *(billings, dates, invoices, offices, payments, statements, transfers),
    *(deliveries, editions),
)

EVENT_TYPES = [
    value
    for module in _MODULES_WITH_EVENTS
    for value in vars(module).values()
    if isinstance(value, type)
    and issubclass(value, Event)
    and value.__module__ == module.__name__
    and value.__struct_config__.tag != value.__name__  # a base class has no tag of its own
]

if TYPE_CHECKING:
    AnyEvent = Event
else:
    AnyEvent = reduce(or_, EVENT_TYPES)


class EventBatch(msgspec.Struct):
    """The body of a command's commit."""

    at: Stamp
    author: str
    token: str | None
    events: list[AnyEvent]


encode = msgspec.json.Encoder().encode
decode_decision = msgspec.json.Decoder(Decision).decode
decode_decisions = msgspec.json.Decoder(list[Decision]).decode
_decode_batch = msgspec.json.Decoder(EventBatch).decode


def pack_requests(requests: list[Request]) -> bytes:
    """For store/lua/decide.lua: eight values for each, in one flat list, since Lua is slow to make small tables.

    The first is the request's JSON as far as its outcome, which the script completes.
    """
    values: list[object] = []
    for r in requests:
        text = encode(r).decode().rpartition(",")[0]
        values += text, r.participant + r.id, r.direction, r.day, r.periods, r.mw, r.min_mw, r.outcome or False
    return msgspec.msgpack.encode(values)


def decode_entries(commit: Commit) -> list[Entry]:
    batch = _decode_batch(commit.body)
    numbered = enumerate(batch.events, commit.follows.seq + 1)
    return [Entry(seq, batch.at, batch.author, batch.token, event) for seq, event in numbered]


def decode_records(commit: Commit) -> list[Decision] | list[Entry]:
    return decode_decisions(commit.body) if commit.kind == DECISIONS else decode_entries(commit)


def decode_table(table: Table[T], documents: dict[str, bytes]) -> dict[str, T]:
    decode = _decoder(table.document_type).decode
    return {key: decode(document) for key, document in documents.items()}


async def read_table(journal: Journal, table: Table[T], *keys: str) -> dict[str, T]:
    """The documents with these keys that exist; without keys, the whole table."""
    found = await journal.documents(table.name, keys) if keys else (await journal.tables([table.name]))[1][0]
    return decode_table(table, found)


@cache
def _decoder(document_type: Any) -> msgspec.json.Decoder[Any]:
    return msgspec.json.Decoder(document_type)
