"""A border's money within one transaction, and the issuing of invoices and credit notes."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from msgspec import UNSET, structs

from intraday.api.awards import Award
from intraday.api.invoices import InvoiceKind, Line
from intraday.api.offices import MissingRate, RateKind
from intraday.auctions.awards import AWARDS
from intraday.auctions.queries.auctions import find_auction
from intraday.auctions.queries.offices import read_calendar
from intraday.engine.agenda import Job
from intraday.engine.callers import ITSELF
from intraday.engine.codec import scan_table
from intraday.engine.jobs import schedule
from intraday.engine.mirror import JournalMirror
from intraday.engine.platform import Platform
from intraday.engine.transaction import Transaction
from intraday.market.borders import Border
from intraday.market.instants import day_of
from intraday.market.months import bounds_of, month_of
from intraday.market.procedures import SettlementRules
from intraday.market.values import KIND_OF, ScheduleKind, Timeframe
from intraday.participants.register import PARTICIPANTS
from intraday.settlement.amounts import times, total
from intraday.settlement.billings import BILLINGS, Billing, BillingOpened
from intraday.settlement.dates import PUBLISHED_DATES, Calendar, day_after, next_statement_month
from intraday.settlement.invoices import (
    BALANCES,
    INVOICES,
    SERIES,
    UNPAID,
    Balance,
    CreditNoteIssued,
    Invoice,
    InvoiceIssued,
    edition_of,
    number_in,
    series_of,
    terms_of,
    vat_on,
)
from intraday.settlement.offices import RATES, Office, RateNeeded
from intraday.settlement.statements import STATEMENTS


@dataclass
class Draft:
    """An invoice or credit note before it has a number, rates and sums."""

    kind: InvoiceKind
    participant: str
    timeframe: Timeframe
    month: str
    due: date
    lines: list[Line]
    refers_to: str | None = None
    award: str | None = None


async def read_offices(platform: Platform, border: Border) -> dict[str, Office]:
    """The offices that invoice on a border, by zone."""
    offices, rates = {}, (await platform.market.read(RATES)).values()
    for zone in border.offices:
        calendar = await read_calendar(platform, border, zone)
        office = offices[zone] = Office(calendar.tso, calendar.country, calendar.rulings, {})
        for rate in sorted(rates, key=lambda rate: rate.office == calendar.name):  # the present name's count last
            if border.zone_of(rate.office) == zone:
                office.rates.setdefault(rate.kind, {})[rate.day] = rate.value
    return offices


@dataclass
class Ledger:
    """A transaction together with the offices and rules that its invoices need."""

    platform: Platform
    transaction: Transaction
    offices: dict[str, Office]

    @classmethod
    async def open(cls, platform: Platform, transaction: Transaction) -> "Ledger":
        """Load what every step needs: the published dates, the unpaid numbers and the offices."""
        await transaction.load(PUBLISHED_DATES)
        await transaction.load(UNPAID)
        return cls(platform, transaction, await read_offices(platform, transaction.border))

    @classmethod
    async def to_read(cls, platform: Platform, mirror: JournalMirror) -> "Ledger":
        """A ledger for queries, in a transaction that is never committed."""
        return await cls.open(platform, Transaction(mirror, ITSELF.caller, platform.clock.now()))

    @property
    def border(self) -> Border:
        return self.transaction.border

    @property
    def today(self) -> date:
        """The Central European day of the transaction's time."""
        return day_of(self.transaction.now)

    def calendar(self, timeframe: Timeframe, month: str) -> Calendar:
        """The rules, the office and the dates for what is to be issued for a timeframe and month."""
        return self._calendar(self.border.invoicing(month), timeframe)

    def calendar_of(self, balance: Balance) -> Calendar:
        """The same for an invoice that has been issued, which keeps the rules that it was issued under."""
        return self._calendar(terms_of(self.border, balance), balance.timeframe)

    def _calendar(self, rules: SettlementRules, timeframe: Timeframe) -> Calendar:
        office = self.offices[rules.of(timeframe).office]
        return Calendar(rules, timeframe, office, self.transaction.state[PUBLISHED_DATES])

    def office_of(self, balance: Balance) -> Office:
        """The office that has issued an invoice, with its rates."""
        return self.offices[terms_of(self.border, balance).of(balance.timeframe).office]

    async def award(self, cai: str) -> Award:
        """Load an award that is known to exist."""
        return (await self.transaction.load(AWARDS, cai))[cai]

    async def invoice(self, number: str) -> Invoice:
        """Load an invoice or credit note that is known to exist."""
        return (await self.transaction.load(INVOICES, number))[number]

    async def read_invoice(self, number: str) -> Invoice:
        """The same without keeping it, for work on many: a month of daily lines is large. Invoices never change."""
        held = self.transaction.state[INVOICES].held
        return held.get(number) or (await self.transaction.mirror.read(INVOICES, number))[number]

    async def balances(self, wanted: Callable[[Balance], bool]) -> list[Balance]:
        """The wanted balances as this transaction has them, only to be read."""
        parts = scan_table(self.transaction.mirror.journal, BALANCES)
        stored = {number: each async for part in parts for number, each in part.items() if wanted(each)}
        return [*filter(wanted, (stored | self.transaction.state[BALANCES].held).values())]

    async def expect_statement(self, kind: ScheduleKind, month: str) -> None:
        """Money that moves after its month's statement is shared by the next."""
        month = max(month, next_statement_month(self.border, kind, self.today))
        # Its day may have been moved on since it was issued.
        while any(s.timeframe in (None, kind) for s in (await self.transaction.load(STATEMENTS.of(month))).values()):
            month = month_of(day_after(month, 1))
        await expect(self.transaction, Billing("statement", month, kind))

    async def issue(self, draft: Draft) -> Balance:
        """Number and record a draft. RateNeeded is raised before that, so that no number is used up."""
        edition = self.border.edition_of(bounds_of(draft.month)[1])
        if draft.refers_to:  # interest is the business of the office that issued the late invoice
            edition = edition_of(self.border, self.transaction.state[BALANCES][draft.refers_to])
        rules = self.border.editions[edition].rules.settlement.of(draft.timeframe)
        office = self.offices[rules.office]
        eic = draft.participant
        participant = (await self.platform.market.read(PARTICIPANTS, eic))[eic]
        is_resident = participant.residence == office.country
        currency = office.tso.currency if is_resident else "EUR"
        missing: list[MissingRate] = []

        def rate_if(is_needed: bool, kind: RateKind) -> Decimal | None:
            try:
                return office.rate(kind, self.today) if is_needed else None
            except RateNeeded as needed:
                missing.extend(needed.missing)
                return None

        vat_percent = rate_if(is_resident and draft.kind != "interest", "vat")
        exchange_rate = rate_if(currency != "EUR" and rules.exchange_rate_of == "invoice", "exchange")
        if missing:
            raise RateNeeded(*missing)
        net = total(line.net_eur for line in draft.lines)
        invoice = Invoice(
            number=await self._next_number(rules.office, draft.kind),
            kind=draft.kind,
            border=self.border.name,
            office=office.name,
            participant=eic,
            participant_name=participant.name,
            participant_address=participant.address,
            participant_vat_id=participant.vat_id,
            timeframe=draft.timeframe,
            month=draft.month,
            issued=self.today,
            due=draft.due,
            vat_percent=vat_percent,
            currency=currency,
            exchange_rate=exchange_rate,
            refers_to=draft.refers_to,
            issuer=structs.replace(office.tso, holidays=UNSET),
            lines=draft.lines,
            **_sums(net, vat_on(net, vat_percent), currency, exchange_rate),
        )
        return await self._record(invoice, edition, draft.award)

    async def correct(self, balance: Balance, line: Line) -> Invoice:
        """A credit note against an invoice, at that invoice's rates."""
        invoice, calendar = await self.invoice(balance.number), self.calendar_of(balance)
        # VAT on all that has been credited, so that notes for the whole amount take back the whole VAT.
        vat = vat_on(balance.credited_net_eur + line.net_eur, invoice.vat_percent)
        vat -= balance.credited_total_eur - balance.credited_net_eur
        note = structs.replace(
            invoice,
            number=await self._next_number(calendar.rules.of(invoice.timeframe).office, "credit_note"),
            kind="credit_note",
            issued=self.today,
            due=calendar.issued_on(self.today, invoice.month).due,
            refers_to=invoice.number,
            lines=[line],
            **_sums(line.net_eur, vat, invoice.currency, invoice.exchange_rate),
        )
        await self._record(note, edition_of(self.border, balance))
        return note

    async def _next_number(self, zone: str, kind: InvoiceKind) -> str:
        series = series_of(self.border, zone, kind)
        return number_in(series, (await self.transaction.get(SERIES, series) or 0) + 1)

    async def _record(self, invoice: Invoice, edition: int, award: str | None = None) -> Balance:
        event = CreditNoteIssued if invoice.kind == "credit_note" else InvoiceIssued
        self.transaction.record(event(invoice.number, invoice.participant, invoice, award, edition))
        balance = self.transaction.state[BALANCES][invoice.number]
        if not balance.is_interest:
            await self.expect_statement(KIND_OF[invoice.timeframe], invoice.month)
        return balance


def _sums(net: Decimal, vat: Decimal, currency: str, exchange_rate: Decimal | None) -> dict[str, Any]:
    gross = net + vat
    in_currency = gross if currency == "EUR" else exchange_rate and times(gross, exchange_rate)
    return {"net_eur": net, "vat_eur": vat, "total_eur": gross, "total": in_currency}


SETTLEMENT = "settlement"


def settlement_job(due: str, title: str) -> Job:
    """A border's one job for money, which runs in a chain of its own."""
    return Job(SETTLEMENT, "next", due, title, SETTLEMENT)


async def wake(transaction: Transaction) -> None:
    """Make the border's job for money due at once."""
    await schedule(transaction, settlement_job(transaction.stamp, "Plan the settlement"))


async def expect(transaction: Transaction, billing: Billing, award: Award | None = None) -> bool:
    """Note a billing if it is wanted, and say whether it is new. Outside the ledger's commands, `wake` must follow.

    What follows from an invoice is always wanted. So is what follows from an `award` whose auction was announced
    under rules that invoice here.
    """
    border = transaction.border
    is_wanted = billing.kind in ("interest", "statement") or border.invoicing(billing.month).enabled
    if not is_wanted and award and award.auction:
        auction = await find_auction(transaction, award.auction)
        is_wanted = auction.edition is not None and auction.rules_on(border).settlement.enabled
    if is_wanted and await transaction.get(BILLINGS, billing.key) is None:
        transaction.record(BillingOpened(billing))
        return True
    return False


async def open_balances(transaction: Transaction) -> list[Balance]:
    """Load the balances of all unpaid invoices, in order of their numbers."""
    numbers = sorted(await transaction.load(UNPAID))
    balances = await transaction.load(BALANCES, *numbers) if numbers else {}
    return [balances[number] for number in numbers]
