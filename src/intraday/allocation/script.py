"""Step 3: the one call to decide.lua for a batch, and what goes into it."""

from collections.abc import Collection
from datetime import date
from functools import lru_cache
from typing import Any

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

_pack = msgspec.msgpack.Encoder().encode


class DaysArchived(Exception):
    """A batch was not decided, because its ids for these days may have answers in the archive's files."""

    def __init__(self, days: Collection[date]) -> None:
        self.days = days


async def decide_batch(mirror: JournalMirror, requests: list[Request], searched_until: int) -> Commit:
    """Decide the requests in order. The body answers each, so it repeats earlier decisions on known ids."""
    command, tag = script_call(mirror, requests, searched_until)
    return commit_in(await mirror.journal.deciding.run_call(_DECIDE, command, confirmed=True), tag)


def script_call(mirror: JournalMirror, requests: list[Request], searched_until: int) -> tuple[Command, str]:
    """The command that decides a batch, and the tag of its commit.

    Lua is slow to make small tables, so the requests go as one flat list of eight values each, and their periods as
    another. The first value is the request's JSON as far as its outcome, which the script completes. A profile has its
    list in the place of `mw`, and false in that of `min_mw`. Extras go by the place of their request's first value.
    """
    values: list[object] = []
    periods: list[int] = []
    extras: dict[int, str] = {}
    days, border = set(), mirror.state.border
    for r in requests:
        periods += r.periods
        days.add(r.day)
        way = 1 if r.direction == border.name else 2
        if r.extras is None and r.outcome is None:  # the usual request, in fewer steps
            text = encode(r).decode().removesuffix(",null,null]")
            values += text, r.participant + r.id, way, r.day, len(r.periods), r.mw, r.min_mw, False
            continue
        if r.extras:
            extras[len(values) + 1] = encode(r.extras).decode()
        text = encode(msgspec.structs.replace(r, outcome=None, extras=None)).decode().removesuffix(",null,null]")
        amounts = (r.profile_mw, False) if r.profile_mw else (r.mw, r.min_mw)
        values += text, r.participant + r.id, way, r.day, len(r.periods), *amounts, r.outcome or False
    limits, tags = mirror.limits, random_tag(1 + len(requests))
    rules = (
        *border.directions,
        border.intraday_netting,
        " ".join(border.required_totals),
        searched_until,
        limits.ineligible_decisions_per_day,
        limits.rejections_per_day,
    )
    first, last = _keys_and_days(mirror.journal.keys, allowance_day(requests[0].received_at), *days)
    # Without its first byte, a short array is its values one after another.
    return (*first, _pack((*rules, values, periods, extras or False))[1:], tags, *last), tags[:8]


def commit_in(reply: list[Any], tag: str) -> Commit:
    """What the script has answered. Raises DaysArchived."""
    if reply[0] < 0:
        raise DaysArchived({date.fromisoformat(day.decode()) for day in reply[1:]})
    before, previous, count, answers = reply
    return Commit(before + count, count, tag, previous.decode(), DECISIONS, answers)


@lru_cache(maxsize=64)
def _keys_and_days(keys: Keys, today: str, *days: date) -> tuple[Command, Command]:
    """The command as far as its keys, and the days in the order of theirs."""
    found = [keys.head, keys.journal, keys.catalog]
    for day in days:
        found += keys.table(BOOKS.of(day).name), keys.ids(day), keys.grants(day), keys.index(day)
    call = _DECIDE.call([*found, keys.used(today)])
    return tuple(str(each).encode() for each in call), tuple(str(day).encode() for day in days)
