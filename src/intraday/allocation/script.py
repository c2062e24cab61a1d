"""Step 3: the one call to decide.lua for a batch, and what goes into it."""

from collections.abc import Collection
from datetime import date
from functools import lru_cache

import msgspec

from intraday.book.day import BOOKS
from intraday.book.decisions import Request
from intraday.engine.allowances import allowance_day
from intraday.engine.codec import encode
from intraday.engine.mirror import JournalMirror
from intraday.market.ids import random_tag
from intraday.store.commits import DECISIONS, Commit
from intraday.store.connection import Command, Script
from intraday.store.keys import Keys

_DECIDE = Script("decide", "intraday.allocation")


class DaysArchived(Exception):
    """A batch was not decided, because its ids for these days may have answers in the archive's files."""

    def __init__(self, days: Collection[date]) -> None:
        self.days = days


async def decide_batch(mirror: JournalMirror, requests: list[Request], searched_until: int) -> Commit:
    """Decide the requests in order. The body answers each, so it repeats earlier decisions on known ids."""
    journal, days, tags = mirror.journal, {request.day for request in requests}, random_tag(1 + len(requests))
    keys, names = _keys_and_days(journal.keys, frozenset(days), allowance_day(requests[0].received_at))
    packed = _pack(requests) + _allowed(mirror.limits.ineligible_decisions_per_day, mirror.limits.rejections_per_day)
    packed += msgspec.msgpack.encode(mirror.border.required_totals)
    arguments: Command = (packed, tags, int(mirror.border.intraday_netting), searched_until, *names)
    reply = await journal.deciding.run(_DECIDE, keys, arguments, confirmed=True)
    if reply[0] < 0:
        raise DaysArchived({date.fromisoformat(day.decode()) for day in reply[1:]})
    before, previous, count, answers = reply
    return Commit(before + count, count, tags[:8], previous.decode(), DECISIONS, answers)


def _pack(requests: list[Request]) -> bytes:
    """Eight values for each, in one flat list, since Lua is slow to make small tables; then the extras' JSON.

    The first value is the request's JSON as far as its outcome, which the script completes. A profile has its list
    in the place of `mw`, and false in that of `min_mw`. Extras go by the place of their request's first value.
    """
    values: list[object] = []
    extras: dict[int, str] = {}
    for r in requests:
        if r.extras is None and r.outcome is None:  # the usual request, in fewer steps
            text = encode(r).decode().removesuffix(",null,null]")
            values += text, r.participant + r.id, r.direction, r.day, r.periods, r.mw, r.min_mw, False
            continue
        if r.extras:
            extras[len(values) + 1] = encode(r.extras).decode()
        text = encode(msgspec.structs.replace(r, outcome=None, extras=None)).decode().removesuffix(",null,null]")
        amounts = (r.profile_mw, False) if r.profile_mw else (r.mw, r.min_mw)
        values += text, r.participant + r.id, r.direction, r.day, r.periods, *amounts, r.outcome or False
    return msgspec.msgpack.encode(values) + msgspec.msgpack.encode(extras)


@lru_cache(maxsize=64)
def _keys_and_days(keys: Keys, days: frozenset[date], today: str) -> tuple[list[str], list[str]]:
    """The script's keys, and the days in the order of theirs."""
    found = [keys.head, keys.journal, keys.catalog]
    for day in days:
        found += keys.table(BOOKS.of(day).name), keys.ids(day), keys.grants(day), keys.index(day)
    return [*found, keys.used(today)], [str(day) for day in days]


@lru_cache(maxsize=1)
def _allowed(not_eligible: int, rejections: int) -> bytes:
    return msgspec.msgpack.encode({"not_eligible": not_eligible, "rejections": rejections})
