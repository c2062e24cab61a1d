"""Reading rights together with their nominations and the defaults that bear on them."""

from collections.abc import AsyncIterator, Collection
from datetime import date

from intraday.api.book import Right
from intraday.book.decisions import Decision, decode_decision
from intraday.book.queries.rights import auctioned_intraday, grants_on, intraday_rights
from intraday.book.rights import CUTS, RIGHTS, right_of
from intraday.engine.codec import encode
from intraday.engine.mirror import JournalMirror
from intraday.engine.pacing import empty, paced
from intraday.nominations.by_cai import ByCai
from intraday.nominations.cutoffs import BARRED, CutoffBars
from intraday.nominations.defaults import DEFAULTS, Defaults, key_of
from intraday.nominations.nomination import NOMINATIONS, Nomination
from intraday.participants.queries import bars_on


async def read_defaults(mirror: JournalMirror, day: date, right: Right | None = None) -> Defaults:
    """All of a border's defaults, or only those for this right."""
    keys = [key_of(right.holder, right.direction, right.timeframe)] if right else []
    bars = CutoffBars(bars_on(mirror), day, await read_barred(mirror, day))
    return Defaults(mirror.border, day, await mirror.read(DEFAULTS, *keys), bars)


async def read_barred(mirror: JournalMirror, day: date) -> dict[str, list[str]]:
    """By period, who was barred at those of a day's intraday cut-offs that have passed."""
    return await mirror.read(BARRED.of(day)) if mirror.border.on(day).suspension_bars_use else {}


async def with_nominations(
    mirror: JournalMirror, day: date, grants: AsyncIterator[Decision], *, auctioned: bool
) -> AsyncIterator[tuple[int, Right, Nomination | None]]:
    """Each grant's seq, right and stored nomination, as long work that holds only a few at a time.

    With `auctioned`, the rights from intraday auctions come first, each with the seq 0.
    """
    if auctioned and (won := await auctioned_intraday(mirror, day)):
        nominations = await mirror.read(NOMINATIONS.of(day), *(right.cai for right in won))
        async for right in paced(won):
            yield 0, right, nominations.get(right.cai)
    async for rights in intraday_rights(mirror, day, grants):
        nominations = await mirror.read(NOMINATIONS.of(day), *(right.cai for right in rights.values()))
        async for seq, right in paced(rights.items()):
            yield seq, right, nominations.get(right.cai)


class DefaultedRights:
    """One day's rights that a default or an acceptance concerns, by CAI."""

    def __init__(self, mirror: JournalMirror, day: date, defaults: Defaults) -> None:
        self.defaults = defaults
        self._mirror, self._day = mirror, day
        self._grants = ByCai[bytes]()
        """Encoded, so that the garbage collector need not look into them."""
        self._last_seq = 0
        self._keys: set[str] = set()
        """The keys in DEFAULTS, present or not, that bear on the grants up to `_last_seq`."""
        self._outdated: set[str] = set()
        """The holders whose grants must be taken in again."""

    def go_by(self, defaults: Defaults) -> None:
        """Take the defaults as they stand after a change. `new_grants` then repeats the grants that it bears on."""
        old, new, self.defaults = self.defaults.standing, defaults.standing, defaults
        self._outdated |= {new[key].holder for key in self._keys & new.keys() if new[key] != old.get(key)}

    async def new_grants(self) -> AsyncIterator[Decision]:
        """Take in the grants made since the last time, and give those that are concerned."""
        if len(self._outdated) > 1:  # one pass over all costs less than one for each
            self._last_seq = 0
        elif self._outdated:
            async for grant in grants_on(self._mirror, self._day, min(self._outdated)):
                if self._take(grant):
                    yield grant
        self._outdated.clear()
        if any(each.timeframe == "intraday" for each in self.defaults.standing.values()):
            async for grant in grants_on(self._mirror, self._day, after=self._last_seq):
                if self._take(grant):
                    yield grant
                self._last_seq = grant.seq

    def _take(self, grant: Decision) -> bool:
        self._keys.add(key := key_of(grant.participant, grant.direction, "intraday"))
        if is_concerned := key in self.defaults.standing:
            self._grants[grant.cai or ""] = encode(grant)
        return is_concerned

    async def rights(self, cais: Collection[str]) -> dict[str, Right]:
        """Those among these few CAIs, as they stand."""
        if not self.defaults.standing:
            return {}
        mirror, day, count = self._mirror, self._day, self._mirror.border.day(self._day).count
        granted = {cai: grant for cai in cais if (grant := self._grants.get(cai))}
        others = [cai for cai in cais if cai not in granted]
        found = await mirror.read(RIGHTS.of(day), *others) if others else {}
        cuts = await mirror.read(CUTS.of(day), *granted) if granted else {}
        return found | {cai: right_of(decode_decision(granted[cai]), count, cuts) async for cai in paced(granted)}

    async def free(self) -> None:
        """Give up its memory in steps, once nobody reads it any more."""
        await empty(*self._grants.parts.values(), self.defaults.known_covers)
