"""Sending bids, entering an e-mailed sheet, and reading bids with their results."""

import re
from collections.abc import Iterator
from typing import Annotated

import typer

from intraday.api.bids import BidLine, BidSetView, Reason, Receipt
from intraday.cli.answers import decode
from intraday.cli.commands.auctions import auctions
from intraday.cli.connection import Json, Server
from intraday.cli.display import Cell, local_time, table, warn
from intraday.cli.options import CHAIN_PANEL, TIME_HELP, AuctionId, argument, flag, parse_time
from intraday.cli.remote import remote
from intraday.market.days import DeliveryDay
from intraday.market.ids import product_of
from intraday.market.periods import parse_periods, with_times
from intraday.market.refusals import Refusal, invalid, quoted

commands = typer.Typer()

_BID = re.compile(r"(?:([^@]+):)?([0-9]{1,9})@([^@:]+)(:all)?")
_BID_HELP = "Such as 9-12:20@4.50 or 08:00-12:00:20@4.50, for 20 MW at 4.50 EUR/MWh in each; long-term, 20@4.50."

Bids = Annotated[list[str] | None, argument("BID...", f"{_BID_HELP} End one with :all for all or nothing.")]
Withdraw = Annotated[bool, flag("withdraw", "Send an empty set.")]


def _delivery(server: Server, auction: str) -> DeliveryDay:
    sold = product_of(auction.upper())
    return server.delivery(server.direction(sold.direction), sold.first_day)


def _parse(server: Server, auction: str, texts: list[str] | None, withdraw: bool) -> list[tuple[str, Json]]:
    """Each bid with the text that it came from."""
    if bool(texts) == withdraw:
        raise invalid("Give bids such as 9-12:20@4.50; or, to take back the earlier set, only --withdraw.")
    bids: list[tuple[str, Json]] = []
    for text in texts or []:
        if not (match := _BID.fullmatch(text)):
            raise invalid(f"{quoted(text)} is not a bid; write PERIODS:MW@PRICE, as in 9-12:20@4.50, or MW@PRICE.")
        bid = {"mw": int(match[2]), "price": match[3], "all_or_nothing": bool(match[4])}
        periods = match[1] and parse_periods(match[1], _delivery(server, auction))
        bids += [(text, bid | {"period": period}) for period in periods] if periods else [(text, bid)]
    return bids


def _send(
    server: Server, method: str, auction: str, route: str, bids: list[tuple[str, Json]], **more: object
) -> Receipt:
    from intraday.client.errors import Refused

    try:
        return server.call(
            Receipt, method, "auctions", auction.upper(), route, body={"bids": [b for _, b in bids], **more}
        )
    except Refused as refusal:
        if refusal.code != "invalid_bids":
            raise
        warn(*_faults(decode(refusal.details["reasons"], list[Reason]), bids))
        raise Refusal(refusal.code, "The set is refused, and any earlier one stands.", **refusal.details) from None


def _faults(reasons: list[Reason], bids: list[tuple[str, Json]]) -> list[str]:
    """One text can be many bids, so a reason names the text and not the bid's place in the set."""
    lines = (f"{bids[r.bid - 1][0]}: {r.message.partition(': ')[2]}" if r.bid else r.message for r in reasons)
    return list(dict.fromkeys(lines))


def _receipt(receipt: Receipt, count: int) -> str:
    what = "an empty set" if not count else "1 bid" if count == 1 else f"{count} bids"
    at = local_time(receipt.received_at, exact=True)
    warnings = "".join(f" WARNING: {each.message}" for each in receipt.warnings)
    return f"Receipt {receipt.receipt} for {what} in {receipt.auction}, at {at}.{warnings}"


@remote(commands, "bid", CHAIN_PANEL)
def bid(server: Server, auction: AuctionId, texts: Bids = None, withdraw: Withdraw = False) -> None:
    """Send your whole set of bids, in place of any earlier one."""
    bids = _parse(server, auction, texts, withdraw)
    receipt = _send(server, "PUT", auction, "bids", bids)
    server.show(receipt, [_receipt(receipt, len(bids))])


@remote(auctions, "sheet")
def sheet(
    server: Server,
    auction: AuctionId,
    participant: Annotated[str, argument("EIC", "Whose sheet it is.")],
    texts: Bids = None,
    received: Annotated[str | None, flag("received", f"When the e-mail came, if not now. {TIME_HELP}", "TIME")] = None,
    withdraw: Withdraw = False,
) -> None:
    """Enter a bid sheet that came by e-mail. A second, different one voids both, so check it first."""
    bids = _parse(server, auction, texts, withdraw)
    receipt = _send(server, "POST", auction, "sheets", bids, participant=participant, received_at=parse_time(received))
    void = ["VOID: it differs from an earlier sheet of this participant, and neither counts."] if receipt.void else []
    dropped = [f"DROPPED: {line}" for line in _faults(receipt.dropped, bids)]
    server.show(receipt, [_receipt(receipt, len(bids) - len({each.bid for each in receipt.dropped})), *dropped, *void])


@remote(commands, "bids", CHAIN_PANEL)
def show_bids(server: Server, auction: AuctionId) -> None:
    """Show your binding bids and their results; for staff, everyone's once the gate has closed."""
    found = server.items(BidSetView, "auctions", auction.upper(), "bids", field="sets")
    lines = [line for each in found for line in ("", *_set_lines(each, _delivery(server, auction)))]
    server.show({"sets": found}, lines[1:] or ["No bids."])


def _set_lines(sent: BidSetView, delivery: DeliveryDay) -> Iterator[str]:
    def row(bid: BidLine) -> list[Cell]:
        status = bid.status.replace("_", " ") + (" (all or nothing)" if bid.all_or_nothing else "")
        status += " (over the credit limit)" if bid.over_credit_limit else ""
        period = bid.period and with_times([bid.period], delivery)
        return [period, bid.mw, bid.price, bid.awarded_mw, bid.clearing_price, status]

    how = ", by e-mail" if sent.source == "email" else ""
    yield f"{sent.participant}: receipt {sent.receipt} at {local_time(sent.received_at, exact=True)}{how}"
    yield from table(("Period", "MW", "EUR/MWh", "Awarded", "At", "Status"), map(row, sent.bids), "Withdrawn.")
    if not sent.eligible:
        yield "These bids took no part, since their sender was not eligible at clearing."
    if sent.cai:
        yield f"CAI {sent.cai}"
