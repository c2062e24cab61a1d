"""Previewing and applying a curtailment."""

from collections.abc import Mapping
from datetime import date
from functools import partial
from operator import sub
from typing import cast

import msgspec
from msgspec import structs

from intraday.api.book import Right
from intraday.api.curtailment import CurtailmentReport, Cut, Holding, NewCurtailment
from intraday.api.paging import DryRun
from intraday.api.restrictions import Restriction
from intraday.auctions.jobs import suspend_daily_auction
from intraday.book.commands.restrictions import record_restriction
from intraday.book.day import Book
from intraday.book.queries.capacity import load_book
from intraday.book.rights import RIGHTS
from intraday.curtailment.cuts import (
    UNFINISHED,
    CurtailmentOrdered,
    Plan,
    cut_of,
    long_term_periods,
    share_out,
    summed,
    total_cut,
    wanted_mw,
)
from intraday.curtailment.holdings import (
    entered_holdings,
    events_of_cut,
    holding_of,
    lowered_totals,
    overloads_after,
)
from intraday.curtailment.jobs import cut_next_piece, cut_piece, intraday_holdings
from intraday.engine.callers import Sender
from intraday.engine.codec import encode
from intraday.engine.mirror import JournalMirror
from intraday.engine.pacing import paced
from intraday.engine.platform import Platform
from intraday.engine.transaction import Transaction
from intraday.market.borders import opposite
from intraday.market.ids import new_id
from intraday.market.refusals import MootRefusal, Refusal, invalid
from intraday.market.values import KIND_OF
from intraday.nominations.defaults import Defaults
from intraday.nominations.follow_ups import update_flows
from intraday.nominations.jobs.matching import load_auctioned_nominations, record_total
from intraday.nominations.queries.rights import read_defaults

_HOLDINGS_PER_PART = 100
_decode_holdings = msgspec.json.Decoder(list[Holding]).decode


class _EarlierUnfinished(Exception):
    """The border's last curtailment must be finished before the next is worked out."""


async def curtail(platform: Platform, sender: Sender, order: NewCurtailment, query: DryRun) -> CurtailmentReport:
    """Curtail rights and halt their periods. A dry run answers 200 and changes nothing."""
    mirror = platform.mirror(order.direction)
    platform.check_horizon(mirror.border, order.day, platform.clock.now())
    if order.cause == "operational_security" and not mirror.border.on(order.day).curtails_for_security:
        raise invalid(f"`cause`: the rules of {mirror.border.name} allow only emergency and force_majeure.")
    parts: list[bytes] = []
    if query.dry_run:
        return _with_cuts(await platform.preview(mirror, sender, partial(_cut, order, None, parts)), parts)

    # The halt commits first, so the rights to be cut stand still however many requests are arriving.
    async def halt(transaction: Transaction) -> Restriction:
        wanted = wanted_mw(order, await load_book(transaction, order.day), transaction.now)
        if not any(wanted.values()):
            raise MootRefusal(
                "no_overload", f"{order.direction} has no overload there on {order.day}; nothing was changed."
            )
        return await record_restriction(transaction, [order.direction], order.day, list(wanted), 0, order.reason)

    delivery = mirror.border.day(order.day)
    halted = await platform.transact(mirror, sender.urgent(), halt, Restriction)

    async def cut(transaction: Transaction) -> CurtailmentReport:
        if transaction.border.day(order.day) != delivery:
            raise invalid(f"{order.day} has just been given other periods.")
        if await transaction.load(UNFINISHED):
            raise _EarlierUnfinished
        report = await _cut(order, halted, parts, transaction)
        for number, part in enumerate(parts if sender.idempotency_key else ()):  # too large for the commit's receipt
            await mirror.journal.claim_receipt(f"{report.id}/{number}", part)
        return report

    async def finish() -> None:
        while mirror.state[UNFINISHED]:
            await platform.transact(mirror, Sender(sender.caller), cut_next_piece)
            await mirror.catch_up()

    report = None
    try:
        while report is None:
            try:
                report = await platform.transact(mirror, sender.step("cut"), cut, CurtailmentReport)
            except _EarlierUnfinished:
                await mirror.catch_up()
            await finish()
        return _with_cuts(report, await _kept_parts(mirror, report) if sender.idempotency_key else parts)
    except Refusal as refusal:
        outcome = "whether the rights were cut is unknown" if refusal.code == "unavailable" else "no right was cut"
        if report is not None:
            outcome = f"{report.id} was interrupted, and the platform cuts the remaining rights by itself"
        message = f"The periods are halted by {halted.id}, but {outcome} ({refusal.code}). "
        message += "Send it again with the same Idempotency-Key, or look at GET /curtailments first."
        raise Refusal(refusal.code, message, **refusal.details, restriction=halted.id) from refusal


async def _kept_parts(mirror: JournalMirror, report: CurtailmentReport) -> list[bytes]:
    parts: list[bytes] = []
    while part := await mirror.journal.receipt(f"{report.id}/{len(parts)}"):
        parts.append(part)
    return parts


def _with_cuts(report: CurtailmentReport, parts: list[bytes]) -> CurtailmentReport:
    """The report as it is sent. Each part is a run of cuts, encoded already."""
    report.cuts += cast(list[Cut], [msgspec.Raw(part) for part in parts])
    return report


async def _cut(
    order: NewCurtailment, halt: Restriction | None, parts: list[bytes], transaction: Transaction
) -> CurtailmentReport:
    """Record all but the later pieces. Where intraday cuts are many, they are put in `parts` and not in the report."""
    direction, day, now = order.direction, order.day, transaction.now
    book = await load_book(transaction, day)
    wanted, count = wanted_mw(order, book, now, halt), book.delivery.count
    before = [book.overload(way, now) for way in (direction, opposite(direction))]
    earlier = [p.id for p in (await transaction.load(UNFINISHED)).values() if (p.direction, p.day) == (direction, day)]
    key, periods = new_id(book.border.name, "curtailment"), list(wanted)
    plan = Plan(
        key, transaction.stamp, direction, day, periods, order.reason, book.lapsed_periods(now), book.seq(direction)
    )
    plan.auctioned = any(book.auctioned(direction))

    stored = sorted((await transaction.load(RIGHTS.of(day))).items())
    rights = {cai: r for cai, r in stored if r.direction == direction and r.timeframe != "intraday"}
    nominations, holdings = await load_auctioned_nominations(transaction, day), entered_holdings(book, direction)
    async for cai, right in paced(rights.items() if wanted else ()):
        holdings.append(holding_of(right, nominations.get(cai), periods, _matched(book, right)))
    held_mw, encoded = await _gather_intraday(transaction.mirror, plan, count)
    shares = share_out([*holdings, Holding("intraday", "right", held_mw)], book.rules.curtailment_order, wanted)
    plan.shares = shares.get("intraday", [])
    cuts = [cut async for each in paced(holdings) if (cut := cut_of(each, shares.get(each.timeframe, ())))]
    intraday_mw, few = [0] * count, []
    parts.clear()
    async for part in paced(encoded if plan.shares else ()):
        if few := [cut for each in _decode_holdings(part) if (cut := cut_of(each, plan.shares))]:
            intraday_mw = summed([intraday_mw, total_cut(few, count)], count)
            parts.append(encode(few)[1:-1])
    if len(encoded) == 1:
        parts.clear()

    by_period = [wanted.get(period, 0) for period in book.delivery.periods]
    cut_mw, said = (
        summed([intraday_mw, total_cut(cuts, count)], count),
        (periods, max(by_period), order.cause, order.reason),
    )
    transaction.record(CurtailmentOrdered(key, direction, day, *said, cut_mw, by_period))
    transaction.record(*lowered_totals(book, direction, cuts))
    await record_cuts(transaction, direction, day, rights, cuts, key, order.reason)
    later_mw = list(map(sub, intraday_mw, await cut_piece(transaction, plan))) if plan.shares else intraday_mw
    await update_flows(transaction)
    after = overloads_after(book, direction, later_mw, now)
    return CurtailmentReport(
        key if halt else None,
        halt.id if halt else None,
        halt is None,
        direction,
        day,
        *said,
        cuts if parts else cuts + few,
        cut_mw,
        shortfall_mw=[max(0, mw - cut) for mw, cut in zip(by_period, cut_mw, strict=True)],
        overload_before=before[0],
        overload_after=after[0],
        reduce_by_period_mw=by_period,
        opposite_overload_before=before[1],
        opposite_overload_after=after[1],
        unfinished_curtailment=earlier[0] if earlier else None,
    )


async def _gather_intraday(mirror: JournalMirror, plan: Plan, count: int) -> tuple[list[int], list[bytes]]:
    """The sum of the intraday holdings, and these in encoded parts, which the garbage collector need not look into.

    The plan is narrowed to the seqs that have any.
    """
    held_mw = [0] * count
    encoded: list[bytes] = []
    part: list[Holding] = []
    defaults = await read_defaults(mirror, plan.day)
    async for seq, holding, *_ in intraday_holdings(mirror, structs.replace(plan), defaults, plan.at):
        plan.after_seq, plan.last_seq = plan.after_seq if part or encoded else max(0, seq - 1), seq
        part.append(holding)
        if len(part) == _HOLDINGS_PER_PART:
            held_mw = summed([held_mw, *(each.mw for each in part)], count)
            encoded.append(encode(part))
            part.clear()
    return summed([held_mw, *(each.mw for each in part)], count), [*encoded, encode(part)]


def _matched(book: Book, right: Right) -> int:
    """A right from an auction is matched in all its periods at once."""
    return len(right.mw) if KIND_OF[right.timeframe] in book.terms(right.direction).confirmed else 0


async def record_cuts(
    transaction: Transaction,
    direction: str,
    day: date,
    rights: Mapping[str, Right],
    cuts: list[Cut],
    key: str,
    reason: str,
) -> None:
    """Record what cuts to rights from auctions change: rights, schedules, the book and the daily auction."""
    book, nominations = await load_book(transaction, day), await load_auctioned_nominations(transaction, day)
    defaults, none = await read_defaults(transaction.mirror, day), Defaults(book.border, day, {})
    async for cut in paced(cuts):
        if cut.cai is not None:
            right, stored = rights[cut.cai], nominations.get(cut.cai)
            # A default counterpart must not learn a CAI before its holder does.
            told = defaults if transaction.stamp >= (right.shown_from or "") else none
            transaction.record(*events_of_cut(right, stored, told, cut.cut_mw, key, reason, _matched(book, right)))

    for kind in sorted({KIND_OF[cut.timeframe] for cut in cuts if cut.basis == "schedule"}):
        await record_total(transaction, direction, day, kind)
    if periods := long_term_periods(cuts):
        await suspend_daily_auction(transaction, direction, day, periods, reason)
