"""The server's books against the clients' own records."""

from collections import Counter
from itertools import pairwise

from loadtest.generator import Exchange
from loadtest.market import Market


async def check_books(market: Market, direction: str, day: str, connections: list[list[Exchange]]) -> list[str]:
    """What is wrong, given every request that was made for this direction and day."""
    problems = []
    for exchanges in connections:
        seqs = [each.answer["seq"] for each in exchanges if each.answer["type"] == "result"]
        if any(first >= second for first, second in pairwise(seqs)):
            problems.append("A connection's requests were not decided in the order sent.")

    book = await market.call("GET", f"/capacity/{direction}/{day}")
    allocated = [0] * len(book["allocated"])
    acknowledged: Counter[tuple[object, ...]] = Counter()
    for each in (each for exchanges in connections for each in exchanges if "cai" in each.answer):
        mw = [0] * len(allocated)
        for period in each.request["periods"]:
            mw[period - 1] = each.answer["mw"]
            allocated[period - 1] += each.answer["mw"]
        acknowledged[each.answer["cai"], each.participant, *mw] += 1

    if allocated != book["allocated"]:
        problems.append(f"The book has allocated {book['allocated']}; the clients were granted {allocated}.")
    terms = zip(allocated, book["ntc"], book["scheduled"], book["counter_scheduled"], strict=True)
    if any(mw > max(0, (ntc or 0) - scheduled + counter) for mw, ntc, scheduled, counter in terms):
        problems.append("More was granted than there was to offer.")
    if len({right[0] for right in acknowledged}) != acknowledged.total():
        problems.append("A CAI was given twice.")
    held = Counter([(r["cai"], r["holder"], *r["mw"]) async for r in market.rights(direction=direction, day=day)])
    if lost := (acknowledged - held).total():
        problems.append(f"Acknowledged grants that are not among the rights: {lost}.")
    if unknown := (held - acknowledged).total():
        problems.append(f"Rights that no client was granted: {unknown}.")
    return problems
