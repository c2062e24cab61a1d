"""Each kind of billing: its day, and the invoices or credit notes that it becomes."""

from collections import defaultdict
from collections.abc import AsyncIterator, Collection
from datetime import date
from decimal import Decimal
from typing import cast

from msgspec import structs

from intraday.api.awards import Award
from intraday.api.book import Right
from intraday.api.invoices import Line
from intraday.api.offices import InvoiceDates, MissingRate
from intraday.auctions.auction import LONG_TERM_AUCTIONS
from intraday.auctions.awards import AwardLost, days_in
from intraday.auctions.commands.awards import record_paid
from intraday.auctions.results import RESULTS
from intraday.book.day import BOOKS, Book
from intraday.book.rights import RIGHTS
from intraday.curtailment.cuts import CURTAILMENTS
from intraday.engine.pacing import pace, paced
from intraday.market.ids import daily_id
from intraday.market.months import bounds_of, days_from, month_of
from intraday.market.values import BY_PERIOD, SCHEDULE_KINDS, ScheduleKind, Timeframe
from intraday.nominations.nomination import NOMINATIONS
from intraday.settlement.amounts import total
from intraday.settlement.billings import BilledLate, Billing, BillingClosed, BillingHeld, BillingOpened
from intraday.settlement.dates import NOTICE, day_after, day_of_statement
from intraday.settlement.interest import interest_lines
from intraday.settlement.invoices import BALANCES
from intraday.settlement.jobs.debts import close_as_paid, credit
from intraday.settlement.ledger import Draft, Ledger, expect
from intraday.settlement.lines import award_line, beyond, curtailment_line, daily_line, return_line
from intraday.settlement.offices import RateNeeded
from intraday.settlement.queries.statements import drawn_up
from intraday.settlement.statements import StatementIssued
from intraday.settlement.unused import unused_lines

CHARGES_PER_PIECE = 2000
"""A month's daily invoices are committed in pieces that list about this many periods."""


async def day_of_billing(ledger: Ledger, billing: Billing) -> date:
    """The day on which a billing is to be issued. The long-term auctions must be loaded."""
    match billing.kind:
        case "daily":
            return ledger.calendar("daily", billing.month).daily(billing.month).issued
        case "credits":
            return ledger.calendar("monthly", billing.month).office.working_day_from(day_after(billing.month, 1))
        case "statement" if billing.subject:
            return day_of_statement(ledger.border, cast(ScheduleKind, billing.subject), billing.month)
        case "interest" | "statement":
            return ledger.today
    award = await ledger.award(billing.subject)
    if award.months[billing.month] == "lost" or not Decimal(award.price):
        return billing.last_day or ledger.today  # there is nothing to wait for, unless the other invoice is yet paid
    dates, first = _dates_of_award(ledger, award, billing.month), days_in(award, billing.month)[0]
    return ledger.calendar(award.timeframe, billing.month).in_advance(dates, first).issued


def _dates_of_award(ledger: Ledger, award: Award, month: str) -> InvoiceDates:
    auctions, calendar = ledger.transaction.state[LONG_TERM_AUCTIONS], ledger.calendar(award.timeframe, month)
    if month == min(award.months):
        return calendar.after_auction(month, auctions[award.auction or ""].results_day)
    monthly = [a for a in auctions.values() if a.timeframe == "monthly" and a.sells_any_of(*bounds_of(month))]
    own = [each for each in monthly if each.direction == award.direction]
    return calendar.instalment(month, min((each.results_day for each in own or monthly), default=None))


async def bill(ledger: Ledger, billing: Billing) -> bool:
    """Issue whatever can be issued, or return False after a piece that fills the commit.

    The billing stays, flagged, while a rate is missing.
    """
    if billing.is_dormant_on(ledger.border):
        ledger.transaction.record(BillingClosed(billing.key))
        return True
    earlier = await _issued_before(ledger, billing)
    served, missing, charges = list(billing.served), list[MissingRate](), 0
    is_daily, drafts = billing.kind == "daily", paced(list[Draft]())
    try:
        drafts = daily_drafts(ledger, billing) if is_daily else paced(await _DRAFTS[billing.kind](ledger, billing))
    except RateNeeded as needed:
        missing += needed.missing
    async for draft in drafts:
        if (who := f"{draft.participant}/{draft.timeframe}") in served:
            continue
        if who in earlier:
            draft.lines = await _settle_difference(ledger, draft, earlier[who])
        if not any(line.net_eur for line in draft.lines):
            continue
        if is_daily and charges >= CHARGES_PER_PIECE:
            ledger.transaction.record(BillingOpened(structs.replace(billing, served=served, missing_rates=[])))
            return False
        try:
            balance = await ledger.issue(draft)
        except RateNeeded as needed:
            missing += needed.missing
            continue
        served.append(who)
        charges += sum(len(line.periods) for line in draft.lines)
        if draft.award and not billing.last_day and (await ledger.award(draft.award)).months[draft.month] == "paid":
            await close_as_paid(ledger, balance, ledger.today)  # an operator has marked it so
    if not missing:
        ledger.transaction.record(BillingClosed(billing.key))
    elif (held := structs.replace(billing, served=served, missing_rates=sorted(set(missing)))) != billing:
        ledger.transaction.record(BillingHeld(held))
    return True


async def _issued_before(ledger: Ledger, billing: Billing) -> dict[str, list[str]]:
    """By participant/timeframe, what a month's daily or credit billing has issued, if it is not the month's first."""
    found: dict[str, list[str]] = defaultdict(list)
    if billing.kind in ("daily", "credits"):
        kind, is_daily = "invoice" if billing.kind == "daily" else "credit_note", billing.kind == "daily"
        balances = await ledger.balances(lambda b: b.month == billing.month)
        corrections = {number for b in balances for number in b.credit_notes}
        for b in balances:
            if b.kind == kind and (b.timeframe == "daily") == is_daily and b.number not in corrections:
                found[f"{b.participant}/{b.timeframe}"].append(b.number)
    return found


async def _settle_difference(ledger: Ledger, draft: Draft, numbers: list[str]) -> list[Line]:
    """Credit what these earlier invoices bill for MW that were curtailed since, and give the lines that they lack."""
    issued, owed = list[Line](), {line.cai: line.net_eur for line in draft.lines}
    for number in numbers:
        balance, lines = (await ledger.transaction.load(BALANCES, number))[number], (await ledger.invoice(number)).lines
        corrections = [line for note in balance.credit_notes for line in (await ledger.invoice(note)).lines]
        for line in lines if draft.kind == "invoice" else ():
            billed = line.net_eur - total(each.net_eur for each in corrections if each.cai == line.cai)
            if (excess := min(billed - owed.get(line.cai, billed), balance.net_eur - balance.credited_net_eur)) > 0:
                await credit(ledger, balance, excess, "Curtailed after it was invoiced", line.cai)
        issued += lines
    return beyond(draft.lines, issued)


async def _award(ledger: Ledger, billing: Billing) -> list[Draft]:
    a, month = await ledger.award(billing.subject), billing.month
    if a.months[month] == "lost":
        ledger.transaction.record(*([BilledLate(billing.key, billing.last_day)] if billing.last_day else []))
        return []
    days, price = [day for day in days_in(a, month) if day <= (billing.last_day or day)], Decimal(a.price)
    due = ledger.calendar(a.timeframe, month).due_in_advance(_dates_of_award(ledger, a, month), days[0], ledger.today)
    if price and a.months[month] == "promised":  # an invoice that comes very late asks only for what it can deliver
        if missed := [day for day in days if day < due + NOTICE]:
            ledger.transaction.record(BilledLate(billing.key, missed[-1]))
        days = days[len(missed) :]
    if not days:
        ledger.transaction.record(*([] if billing.last_day else [AwardLost(a.cai, a.holder, month)]))
        return []
    line = award_line(ledger.border, a, days)
    if not line.net_eur:
        await record_paid(ledger.transaction, a, month)
    return [Draft("invoice", a.holder, a.timeframe, month, due, [line], award=a.cai)]


async def _rights_by_day(ledger: Ledger, month: str, *timeframes: Timeframe) -> AsyncIterator[tuple[date, list[Right]]]:
    for day in days_from(*bounds_of(month)):
        rights = (await ledger.transaction.mirror.read(RIGHTS.of(day))).values()
        if wanted := [right for right in rights if right.timeframe in timeframes]:
            yield day, sorted(wanted, key=lambda right: right.cai)
        await pace()


async def daily_drafts(ledger: Ledger, billing: Billing, only: Collection[str] | None = None) -> AsyncIterator[Draft]:
    """The month's daily invoices still to be issued, with what has been won so far: each holder's, or `only` these."""
    cuts = (await ledger.transaction.mirror.read(CURTAILMENTS)).values()
    won: dict[str, list[Right]] = defaultdict(list)
    served, prices = set(billing.served), dict[str, list[Decimal]]()
    async for _, rights in _rights_by_day(ledger, billing.month, *BY_PERIOD):
        rights = [x for x in rights if (only is None or x.holder in only) and f"{x.holder}/daily" not in served]
        if not rights:
            continue
        results = await ledger.transaction.mirror.read(RESULTS, *{right.auction or "" for right in rights})
        prices |= {auction: [Decimal(period.price) for period in each.periods] for auction, each in results.items()}
        for right in rights:
            won[right.holder].append(right)
    calendar = ledger.calendar("daily", billing.month)
    due = calendar.due_if_issued(calendar.daily(billing.month), ledger.today)
    for holder in sorted(won):
        lines = [daily_line(ledger.border, x, prices[x.auction or ""], cuts) async for x in paced(won.pop(holder))]
        yield Draft("invoice", holder, "daily", billing.month, due, lines)


async def _credits(ledger: Ledger, billing: Billing) -> list[Draft]:
    cuts = (await ledger.transaction.mirror.read(CURTAILMENTS)).values()
    rules = ledger.border.invoicing(billing.month)
    lines: dict[tuple[str, Timeframe], list[Line]] = defaultdict(list)
    async for day, rights in _rights_by_day(ledger, billing.month, "yearly", "monthly"):
        owed = await _unused(ledger, day) if rules.pays_for_unused else []
        async for right in paced(right for right in rights if any(right.curtailed_mw)):
            price = Decimal((await ledger.award(right.award or right.cai)).price)
            owed.append((right, curtailment_line(ledger.border, right, price, cuts)))
        for right, line in owed:
            if line.net_eur:
                lines[right.holder, right.timeframe].append(line)
    for _, auction in sorted((await ledger.transaction.load(LONG_TERM_AUCTIONS)).items()):
        async for given in paced(auction.returns.values() if month_of(auction.first_day) == billing.month else ()):
            line = return_line(ledger.border, auction.direction, given)
            if line.net_eur and (await ledger.award(given.award)).months[billing.month] == "paid":
                lines[given.holder, "yearly"].append(line)
    due = max(ledger.today, day_after(billing.month, rules.credit_due_day))
    return [Draft("credit_note", *whose, billing.month, due, lines[whose]) for whose in sorted(lines)]


async def _unused(ledger: Ledger, day: date) -> list[tuple[Right, Line]]:
    mirror, border, found = ledger.transaction.mirror, ledger.border, []
    book, rights = Book(border, day, await mirror.read(BOOKS.of(day))), await mirror.read(RIGHTS.of(day))
    nominations = await mirror.read(NOMINATIONS.of(day), *rights)
    for direction in border.directions:
        key = daily_id(direction, day)
        if results := (await mirror.read(RESULTS, key)).get(key):
            own = [right for _, right in sorted(rights.items()) if right.direction == direction]
            steps = unused_lines(border, own, nominations, book.terms(direction), results.periods)
            found += [earned async for earned in paced(steps) if earned]
    return found


async def _interest(ledger: Ledger, billing: Billing) -> list[Draft]:
    late = (await ledger.transaction.load(BALANCES, billing.subject))[billing.subject]
    currency, timeframe = (await ledger.invoice(late.number)).currency, late.timeframe
    calendar, office = ledger.calendar_of(late), ledger.office_of(late)
    lines = interest_lines(late, currency, calendar.rules.of(timeframe), office, late.closed_on or ledger.today)
    due = calendar.issued_on(ledger.today, late.month).due
    return [Draft("interest", late.participant, timeframe, late.month, due, lines, refers_to=late.number)]


async def _statement(ledger: Ledger, billing: Billing) -> list[Draft]:
    if billing.subject:
        await issue_statements(ledger, cast(ScheduleKind, billing.subject), billing.month)
    else:  # noted in format 1, which had one statement for both
        for kind in SCHEDULE_KINDS:
            await expect(ledger.transaction, Billing("statement", billing.month, kind))
    return []


_DRAFTS = {"award": _award, "credits": _credits, "interest": _interest, "statement": _statement}


async def issue_statements(ledger: Ledger, kind: ScheduleKind, month: str) -> None:
    """Record each office's statement, and expect another while anything is outstanding."""
    for statement in await drawn_up(ledger, kind, month, ledger.today):
        if numbers := {*statement.reports, *statement.covers, *(each.number for each in statement.repayments)}:
            await ledger.transaction.load(BALANCES, *numbers)
        ledger.transaction.record(StatementIssued(statement))
        if statement.outstanding:  # it is reported every month, even one in which no money moves
            await ledger.expect_statement(kind, month)
