"""The server's books against the clients' own records."""

from collections import Counter
from collections.abc import Iterable
from itertools import pairwise

from loadtest.generator import Exchange
from loadtest.market import Market


def by_period(periods: list[int], mw: int | list[int]) -> dict[int, int]:
    """One value or a profile, by period in rising order."""
    return dict(sorted(zip(periods, mw if isinstance(mw, list) else [mw] * len(periods), strict=True)))


def granted_by(exchange: Exchange) -> dict[int, int]:
    """What an accepted request holds: a profile as it was asked for, and otherwise the answer's value."""
    asked = exchange.request.get("mw")
    return by_period(exchange.request["periods"], asked if isinstance(asked, list) else exchange.answer["mw"])


class Records:
    """What clients were told about one direction and day, small enough to keep for a million requests."""

    def __init__(self) -> None:
        self.outcomes: Counter[str] = Counter()
        self._granted: Counter[str] = Counter()
        self._cais: set[str] = set()
        self._allocated: Counter[int] = Counter()
        self._in_order = True

    def add(self, exchanges: list[Exchange]) -> None:
        """One connection's, in the order sent."""
        seqs = [each.answer["seq"] for each in exchanges if "seq" in each.answer]
        self._in_order &= all(first < second for first, second in pairwise(seqs))
        self.outcomes.update(each.answer.get("code", "accepted") for each in exchanges)
        for each in exchanges:
            if cai := each.answer.get("cai"):
                granted = granted_by(each)
                self._cais.add(cai)
                self._granted[_right(cai, each.participant, granted.items())] += 1
                self._allocated.update(granted)

    async def start_from(self, market: Market, direction: str, day: str) -> None:
        """Take as granted what a market that is not new already holds."""
        self._granted = await _held(market, direction, day)
        self._cais = {right.split()[0] for right in self._granted}
        book = await market.call("GET", f"/capacity/{direction}/{day}")
        self._allocated = Counter(dict(enumerate(book["allocated"], 1)))

    def other_than(self, outcome: str) -> list[str]:
        return [f"{count} requests got {code}." for code, count in self.outcomes.items() if code != outcome]

    async def check(self, market: Market, direction: str, day: str) -> list[str]:
        """What is wrong, given that these are all the requests that were made for the direction and day."""
        problems = [] if self._in_order else ["A connection's requests were not decided in the order sent."]
        book = await market.call("GET", f"/capacity/{direction}/{day}")
        allocated = [self._allocated[period] for period, _ in enumerate(book["allocated"], 1)]
        if allocated != book["allocated"]:
            problems.append(f"The book has allocated {book['allocated']}; the clients were granted {allocated}.")
        terms = zip(allocated, book["ntc"], book["scheduled"], book["counter_scheduled"], strict=True)
        if any(mw > max(0, (ntc or 0) - scheduled + counter) for mw, ntc, scheduled, counter in terms):
            problems.append("More was granted than there was to offer.")
        if len(self._cais) != self._granted.total():
            problems.append("A CAI was given twice.")
        held = await _held(market, direction, day)
        if lost := (self._granted - held).total():
            problems.append(f"Acknowledged grants that are not among the rights: {lost}.")
        if unknown := (held - self._granted).total():
            problems.append(f"Rights that no client was granted: {unknown}.")
        return problems


async def check_books(market: Market, direction: str, day: str, connections: list[list[Exchange]]) -> list[str]:
    """What is wrong, given every request that was made for this direction and day."""
    records = Records()
    for exchanges in connections:
        records.add(exchanges)
    return await records.check(market, direction, day)


async def _held(market: Market, direction: str, day: str) -> Counter[str]:
    rights = market.rights(direction=direction, day=day, timeframe="intraday")
    return Counter([_right(each["cai"], each["holder"], enumerate(each["mw"], 1)) async for each in rights])


def _right(cai: str, holder: str, mw_by_period: Iterable[tuple[int, int]]) -> str:
    return f"{cai} {holder} {[pair for pair in mw_by_period if pair[1]]}"
