"""Step 3: the one call to decide.lua for a batch, and what goes into it."""

from collections.abc import Collection, Sequence
from datetime import date
from typing import Any

import msgspec

from intraday.book.day import BOOKS
from intraday.book.decisions import Request
from intraday.engine.allowances import allowance_day
from intraday.engine.codec import encode
from intraday.engine.mirror import JournalMirror
from intraday.market.borders import Border
from intraday.market.ids import random_tag
from intraday.store.commits import DECISIONS, Commit
from intraday.store.connection import Command, Script
from intraday.store.wire import Prepared

_DECIDE = Script("decide", "intraday.allocation")

_pack = msgspec.msgpack.Encoder().encode
_encode_lines = msgspec.json.Encoder().encode_lines


class DaysArchived(Exception):
    """A batch was not decided, because its ids for these days may have answers in the archive's files."""

    def __init__(self, days: Collection[date]) -> None:
        self.days = days


class RulesOutdated(Exception):
    """A batch was not decided, because the border's rules have changed since its first request was admitted."""


class ScriptCalls:
    """One border's calls to the script. Most differ from the one before only in their last argument."""

    def __init__(self, mirror: JournalMirror) -> None:
        self._mirror = mirror
        self._setting: object = None
        self._prepared = Prepared(("",))

    async def decide(self, requests: Sequence[Request], border: Border, searched_until: int) -> Commit:
        """Decide the requests in order. The body answers each, so it repeats earlier decisions on known ids."""
        prepared, batch, tag = self.make(requests, border, searched_until)
        lane = self._mirror.journal.deciding
        return commit_in(await lane.run_call(_DECIDE, (*prepared.start, batch), confirmed=True), tag)

    def make(
        self, requests: Sequence[Request], border: Border, searched_until: int, after: str = ""
    ) -> tuple[Prepared, bytes, str]:
        """The command that decides a batch, its last argument, and the tag of its commit.

        `border` is the one under which the first request was admitted.
        With `after`, the script answers 0 and does nothing unless the journal's last commit has that tag.

        Lua is slow to make small tables, so the requests go as one flat list of eight values each, and their periods
        as another. The first value is the request's JSON as far as its outcome, which the script completes. A profile
        has its list in the place of `mw`, and false in that of `min_mw`. Extras go by the place of that first value.
        """
        values: list[object] = []
        periods: list[int] = []
        extras: dict[int, str] = {}
        days, forth = set(), border.name
        # No JSON has a line break within it, so this splits only behind a request with no objection and no extras.
        texts = _encode_lines(requests).decode().split(",null,null]\n")
        if unusual := len(texts) <= len(requests):
            texts = list(map(_text_of, requests))
        for r, text in zip(requests, texts, strict=False):
            periods += r.periods
            days.add(r.day)
            way = 1 if r.direction == forth else 2
            values += text, r.participant + r.id, way, r.day, len(r.periods), r.mw, r.min_mw, r.outcome or False
            if unusual and r.extras:
                extras[len(values) - 7] = encode(r.extras).decode()
                if r.profile_mw:
                    values[-3:-1] = r.profile_mw, False
        today, tags = allowance_day(requests[0].received_at), random_tag(1 + len(requests))
        if (setting := (border, days, today, searched_until)) != self._setting:
            self._setting, self._prepared = setting, Prepared(self._start(border, days, today, searched_until))
        return self._prepared, _in_a_row(tags, values, periods, extras or False, after or False), tags[:8]

    def _start(self, border: Border, days: Collection[date], today: str, searched_until: int) -> Command:
        keys, limits = self._mirror.journal.keys, self._mirror.limits
        names = [keys.head, keys.journal, keys.catalog]
        for day in days:
            names += keys.table(BOOKS.of(day).name), keys.ids(day), keys.grants(day), keys.index(day)
        formulas = [(rules.intraday_netting, " ".join(rules.required_totals)) for rules in map(border.on, days)]
        rules = *border.directions, border.version, formulas
        allowances = limits.ineligible_decisions_per_day, limits.rejections_per_day
        return _DECIDE.call(
            [*names, keys.used(today)], [*map(str, days), _in_a_row(*rules, searched_until, *allowances)]
        )


def commit_in(reply: list[Any], tag: str) -> Commit:
    """What the script has answered. Raises RulesOutdated or DaysArchived."""
    if reply[0] == -2:
        raise RulesOutdated
    if reply[0] < 0:
        raise DaysArchived({date.fromisoformat(day.decode()) for day in reply[1:]})
    before, previous, count, answers = reply
    return Commit(before + count, count, tag, previous.decode(), DECISIONS, answers)


def _text_of(request: Request) -> str:
    return encode(msgspec.structs.replace(request, outcome=None, extras=None)).decode().removesuffix(",null,null]")


def _in_a_row(*values: object) -> bytes:
    """MessagePack values one after another: a short array without its first byte."""
    return _pack(values)[1:]
