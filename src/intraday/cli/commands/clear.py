"""`intraday clear`: an auction cleared from a table, with no server."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import msgspec
import typer

from intraday.api.auctions import PeriodResult
from intraday.cli.display import say, table, warn
from intraday.cli.options import FILES_PANEL, argument, option
from intraday.market.procedures import AfterIndivisible, Ties
from intraday.market.refusals import invalid, quoted

if TYPE_CHECKING:
    from intraday.files.reading.tables.bids import BidTable

commands = typer.Typer()


@commands.command(rich_help_panel=FILES_PANEL)
def clear(
    bids: Annotated[
        Path,
        argument("BIDS", "CSV or xlsx in time order: participant, mw, price; optionally period and all_or_nothing."),
    ],
    offered: Annotated[str, option("offered", "The offer of each period, from period 1 on.", "MW[,MW...]")],
    ties: Annotated[Ties, option("ties", "How bids at the marginal price share what is left.")] = "pro_rata",
    as_json: Annotated[bool, option("json", "Print JSON.")] = False,
    after_indivisible: Annotated[
        AfterIndivisible, option("after-indivisible", "What follows an all-or-nothing bid that does not fit.")
    ] = "continue",
) -> None:
    """Clear an auction offline from a table of bids."""
    from intraday.cli.files import read_bytes
    from intraday.files.reading.tables.bids import read_bid_table

    offers = _offers(offered)
    sheet = read_bid_table(read_bytes(bids), with_participants=True)
    results, awards = _clear(sheet, offers, ties, after_indivisible)
    for each in sheet.reading.left_out:
        warn(f"intraday: left out: {each.what}, as {each.reason}.")
    if as_json:
        say(msgspec.json.encode({"periods": results, "awards": awards}).decode())
    else:
        _show(sheet, results, awards)


def _offers(text: str) -> list[int]:
    from intraday.market.values import MAX_MW

    parts = [part.strip() for part in text.split(",")]
    if not all(re.fullmatch(r"[0-9]{1,6}", part) and int(part) <= MAX_MW for part in parts):
        raise invalid(f"--offered is {quoted(text)}; give whole MW from 0 to {MAX_MW} for each period, as in 100,80.")
    return [int(part) for part in parts]


def _clear(
    sheet: "BidTable", offers: list[int], ties: Ties, after_indivisible: AfterIndivisible
) -> tuple[list[PeriodResult], list[int]]:
    from intraday.auctions import clearing

    places: list[list[int]] = [[] for _ in offers]
    for place, (row, _, bid) in enumerate(sheet.bids):
        if not bid.period and len(offers) > 1:
            raise sheet.table.fault(row, f"the bid has no `period`, and --offered gives {len(offers)} periods.")
        if bid.period > len(offers):
            message = f"period {bid.period} has no offer; --offered gives {len(offers)} and needs one for each period."
            raise sheet.table.fault(row, message)
        places[(bid.period or 1) - 1].append(place)

    results, awards = [], [0] * len(sheet.bids)
    for period, (offer, own) in enumerate(zip(offers, places, strict=True), 1):
        bids, bidders = [sheet.bids[i].bid for i in own], [sheet.bids[i].participant.casefold() for i in own]
        cleared = clearing.clear(period, offer, bids, bidders, ties, after_indivisible)
        results.append(cleared.result)
        for place, mw in zip(own, cleared.awards, strict=True):
            awards[place] = mw
    return results, awards


def _show(sheet: "BidTable", results: list[PeriodResult], awards: list[int]) -> None:
    from intraday.market.money import from_cents

    bids = (
        (row.number, name, bid.period or 1, bid.mw, from_cents(bid.price_cents), mw)
        for (row, name, bid), mw in zip(sheet.bids, awards, strict=True)
    )
    periods = ((each.period, each.offered_mw, each.requested_mw, each.allocated_mw, each.price) for each in results)
    say(
        *table(("Row", "Participant", "Period", "MW", "EUR/MWh", "Awarded"), bids, "There are no bids."),
        "",
        *table(("Period", "Offered", "Requested", "Allocated", "EUR/MWh"), periods),
        *(f"Assumed: {each}" for each in sheet.reading.assumed),
    )
