"""Auctions: their list and results, what operators do to them, and complaints."""

import re
from collections.abc import Iterator, Sequence
from typing import Annotated

import typer

from intraday.api.auctions import AuctionView, Complaint, Reduction, Results
from intraday.api.awards import Award, Return
from intraday.cli.connection import Json, Server
from intraday.cli.display import Cell, by_period, local_time, table
from intraday.cli.options import (
    CHAIN_PANEL,
    AuctionId,
    Cai,
    DayFilter,
    DirectionFilter,
    MonthFilter,
    Reason,
    argument,
    flag,
    parse_time,
)
from intraday.cli.remote import remote
from intraday.market.periods import with_times
from intraday.market.refusals import invalid, quoted
from intraday.market.values import BY_PERIOD, Timeframe

commands = typer.Typer()
auctions = typer.Typer(help="Auctions: offers, results and complaints; announce or change one.", no_args_is_help=True)
commands.add_typer(auctions, name="auctions", rich_help_panel=CHAIN_PANEL)


_REDUCTION = "'2027-03-08 06:00..2027-03-12 18:00=45'"


def days_of(subject: AuctionView | Award) -> str:
    """The day that an auction or award covers, or its first and last."""
    first, last = subject.first_day, subject.last_day
    return str(first) if first == last else f"{first} to {last}"


def _span(mw: list[int] | None) -> str | None:
    return None if not mw else str(mw[0]) if min(mw) == max(mw) else f"{min(mw)} to {max(mw)}"


def _reduction(text: str) -> Json:
    if not (match := re.fullmatch(r"(.+)\.\.(.+)=\s*([0-9]{1,6})", text)):
        raise invalid(f"{quoted(text)} is not a reduction; write START..END=NTC, as in {_REDUCTION}.")
    return {"start": parse_time(match[1].strip()), "end": parse_time(match[2].strip()), "ntc_mw": int(match[3])}


def _reduction_lines(reductions: list[Reduction]) -> Iterator[str]:
    for each in reductions:
        offer = "" if each.offered_mw is None else f", offer {each.offered_mw} MW"
        yield f"Reduced:    {local_time(each.start)} to {local_time(each.end)}: NTC {each.ntc_mw} MW{offer}"


@remote(auctions, "list")
def list_auctions(
    server: Server,
    direction: DirectionFilter = None,
    day: DayFilter = None,
    month: MonthFilter = None,
    timeframe: Annotated[Timeframe | None, flag("timeframe", "Only this timeframe.")] = None,
    status: Annotated[str | None, flag("status", "Only this status, such as open.", "STATUS")] = None,
) -> None:
    """List the current auctions, or those that sell a day or a month."""
    query: Json = {"direction": server.direction_filter(direction), "day": server.day_filter(day)}
    found = server.items(AuctionView, "auctions", **query, month=month, timeframe=timeframe, status=status)
    rows = ([a.id, days_of(a), a.status, _span(a.offered_mw), local_time(a.times.bids_close)] for a in found)
    server.show({"auctions": found}, table(("Id", "Sells", "Status", "Offer, MW", "Bids until"), rows, "No auctions."))


@remote(auctions, "show")
def show_auction(server: Server, auction: AuctionId) -> None:
    """Show an auction's status, offer and times."""
    _show(server, server.call(AuctionView, "GET", "auctions", auction.upper()))


def _show(server: Server, auction: AuctionView) -> None:
    delivery = server.delivery(auction.direction, auction.first_day)

    def amount(mw: Sequence[int | None] | None) -> str:
        if not mw or all(value is None for value in mw):
            return "none"
        return by_period(mw, delivery, zeros=True) if auction.timeframe in BY_PERIOD else f"{mw[0]} MW"

    def lines() -> Iterator[str]:
        times = auction.times
        repeated = f", round {auction.round}" if auction.round > 1 else ""
        yield f"{auction.id} sells {days_of(auction)}: {auction.status}{repeated}"
        if auction.reason:
            yield f"Reason:     {auction.reason}"
        if auction.periods:
            yield f"Periods:    {with_times(auction.periods, delivery)}"
        if auction.suspended_periods:
            yield f"Suspended:  periods {with_times(auction.suspended_periods, delivery)}"
        yield f"NTC:        {amount(auction.ntc_mw)}"
        if auction.offered_mw:
            yield f"Offer:      {amount(auction.offered_mw)}"
        yield from _reduction_lines(auction.reductions)
        if auction.returned_mw:
            yield f"Returned:   {auction.returned_mw} MW of yearly rights"
        if auction.status == "cancelled":
            return
        if not auction.offered_mw:
            offer, deadline = local_time(times.offer), local_time(times.offer_deadline)
            yield f"Offer:      due at {offer}, and by {deadline} at the latest"
        yield f"Bids:       {local_time(times.bids_open)} to {local_time(times.bids_close)}"
        yield f"Results:    {local_time(times.results)}, public at {local_time(times.public_results)}"
        yield f"CAIs:       {local_time(times.cai_shown)}"

    server.show(auction, lines())


@remote(auctions, "announce")
def announce(
    server: Server,
    auction: Annotated[str, argument("AUCTION", "Such as RS-MK-M-202702 or MK-RS-Y-2027.")],
    ntc_mw: Annotated[int, argument("NTC", "The month's or year's NTC, in MW.")],
    bidding_day: Annotated[str, argument("BIDDING_DAY", "The day on which bids are taken.")],
    offer_day: Annotated[str | None, flag("offer-day", "When to publish the offer, if not at once.", "DAY")] = None,
    first_day: Annotated[str | None, flag("first-day", "The first day sold, to sell only a part.", "DAY")] = None,
    last_day: Annotated[str | None, flag("last-day", "The last day sold.", "DAY")] = None,
    reductions: Annotated[
        list[str] | None, flag("reduction", f"Hours with a lower NTC, as {_REDUCTION}; repeat it for more.", "SPAN")
    ] = None,
) -> None:
    """Announce a monthly or yearly auction. Other values for the same id repeat it, and void its bids."""
    days = {"bidding_day": bidding_day, "offer_day": offer_day, "first_day": first_day, "last_day": last_day}
    body: Json = {"ntc_mw": ntc_mw, **{name: server.day_filter(day) for name, day in days.items()}}
    body["reductions"] = [_reduction(each) for each in reductions] if reductions else None
    _show(server, server.call(AuctionView, "PUT", "auctions", auction.upper(), body=body))


@remote(auctions, "postpone")
def postpone(
    server: Server, auction: AuctionId, minutes: Annotated[int, argument("MINUTES", "By how much.")], reason: Reason
) -> None:
    """Move the steps that are still to come. Bids already sent stand."""
    body = {"minutes": minutes, "reason": reason}
    _show(server, server.call(AuctionView, "POST", "auctions", auction.upper(), "postponement", body=body))


@remote(auctions, "cancel")
def cancel(server: Server, auction: AuctionId, reason: Reason) -> None:
    """Cancel an auction that has not been cleared. A daily or intraday one cannot be held again."""
    _show(
        server, server.call(AuctionView, "POST", "auctions", auction.upper(), "cancellation", body={"reason": reason})
    )


@remote(auctions, "results")
def results(server: Server, auction: AuctionId) -> None:
    """Show the public results."""
    subject = server.call(AuctionView, "GET", "auctions", auction.upper())
    found = server.call(Results, "GET", "auctions", subject.id, "results")
    headings = ["NTC", "Offered", "Requested", "Allocated", "EUR/MWh", "Bids", "Bidders", "Winners"]
    counts = zip(found.bid_count, found.participant_count, found.winner_count, strict=True)
    rows: list[list[Cell]] = [
        [ntc, period.offered_mw, period.requested_mw, period.allocated_mw, period.price, *count]
        for ntc, period, count in zip(found.ntc_mw, found.periods, counts, strict=True)
    ]
    if subject.timeframe in BY_PERIOD:
        delivery = server.delivery(subject.direction, subject.first_day)
        headings = ["Period", "Time", *headings]
        rows = [[period, delivery.label(period), *row] for period, row in enumerate(rows, 1)]
        rows = [row for row in rows if not subject.periods or row[0] in subject.periods]
    winners = table(("Winner", "Name"), ([each.eic, each.name] for each in found.winners), "No winners.")
    figures = [*table(headings, rows), *_reduction_lines(found.reductions)]
    server.show(found, [f"Results of {subject.id}, in MW", *figures, "", *winners])


@remote(auctions, "return")
def give_back(
    server: Server,
    auction: Annotated[str, argument("AUCTION", "A monthly one, such as MK-RS-M-202702.")],
    cai: Cai,
    mw: Annotated[int, argument("MW", "In place of your last notice; 0 withdraws that.")],
) -> None:
    """Give back yearly MW, to be sold in a monthly auction. You are credited its price."""
    given = server.call(Return, "PUT", "auctions", auction.upper(), "returns", body={"cai": cai, "mw": mw})
    server.show(given, [f"{f'{given.mw} MW' if given.mw else 'Nothing'} of {given.cai} will go to {given.auction}."])


@remote(auctions, "returns")
def returns(server: Server, auction: AuctionId) -> None:
    """List your returns to a monthly auction; for staff, everyone's."""
    found = server.items(Return, "auctions", auction.upper(), "returns", field="returns")
    rows = ([each.cai, each.holder, each.mw, each.price] for each in found)
    server.show({"returns": found}, table(("CAI", "Holder", "MW", "EUR/MWh"), rows, "No returns."))


@remote(auctions, "complain")
def complain(server: Server, auction: AuctionId, text: Annotated[str, argument("TEXT", "What is wrong.")]) -> None:
    """Contest an auction's results. They stay in force."""
    filed = server.call(Complaint, "POST", "auctions", auction.upper(), "complaints", body={"text": text})
    server.show(filed, [f"Filed {filed.id} at {local_time(filed.filed_at)}."])


@remote(auctions, "complaints")
def complaints(
    server: Server, auction: Annotated[str | None, argument("[AUCTION]", "Only this one's.")] = None
) -> None:
    """List your complaints; for staff, everyone's."""
    found = server.items(Complaint, "complaints", auction=auction and auction.upper())
    rows = ([c.id, c.auction, c.participant, local_time(c.filed_at), c.text] for c in found)
    server.show({"complaints": found}, table(("Id", "Auction", "Participant", "Filed", "Text"), rows, "No complaints."))
