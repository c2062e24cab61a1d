"""When invoices are issued and due: by the rules and the office's working days, or by a published calendar."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import ClassVar

from msgspec import structs

from intraday.api.offices import InvoiceDates
from intraday.engine.state import Entry, Event, State, Table
from intraday.gates.working_days import OfficeCalendar
from intraday.market.borders import Border
from intraday.market.days import ONE_DAY
from intraday.market.months import bounds_of, month_of, months_later
from intraday.market.procedures import SettlementRules
from intraday.market.values import ScheduleKind, Timeframe

NOTICE = 2 * ONE_DAY
"""From a due date to the first day that it pays for: long-term rights are nominated on the morning in between."""

PUBLISHED_DATES: Table[InvoiceDates] = Table("invoice_dates", InvoiceDates)


class InvoiceDatesPublished(Event, tag="invoice_dates_published"):
    """An operator set a month's dates of issue and payment, in place of the rules' own."""

    public: ClassVar[bool] = True
    dates: InvoiceDates

    def evolve(self, state: State, entry: Entry) -> None:
        state[PUBLISHED_DATES][f"{self.dates.timeframe}/{self.dates.month}"] = self.dates


def day_after(month: str, day_of_month: int) -> date:
    """That day of the next month."""
    return bounds_of(month)[1] + day_of_month * ONE_DAY


def day_of_statement(border: Border, kind: ScheduleKind, month: str) -> date:
    """Long-term capacity is paid in advance, and so reported in its own month; daily capacity in the next."""
    rules = border.invoicing(month)
    if kind == "daily":
        return day_after(month, rules.statement_day)
    return bounds_of(month)[0].replace(day=rules.long_term_statement_day)


def next_statement_month(border: Border, kind: ScheduleKind, today: date) -> str:
    """The earliest month whose statement's day has not come yet."""
    months = (month_of(months_later(today, count)) for count in (-1, 0, 1))
    return next(month for month in months if day_of_statement(border, kind, month) > today)


@dataclass(frozen=True)
class Calendar:
    """The dates of one timeframe's invoices on one border. Published dates override the rules."""

    rules: SettlementRules
    timeframe: Timeframe
    office: OfficeCalendar
    published: Mapping[str, InvoiceDates]

    def daily(self, month: str) -> InvoiceDates:
        """The dates for a month of daily auctions, counted from the month's end or from its last auction."""
        rules, last = self.rules.daily, bounds_of(month)[1]
        start = last - ONE_DAY if self.rules.daily_issue_after == "last_auction" else last
        issued = self.office.working_days_after(start, rules.issue_working_days)
        return self._published(month) or self.issued_on(max(issued, self.office.working_days_after(last, 1)), month)

    def after_auction(self, month: str, results: date) -> InvoiceDates:
        """The dates for a monthly award or a yearly one's first month, before any are brought forward."""
        if self.timeframe == "monthly":
            return self._published(month) or self._after(results, month)
        rules, after = self.rules.long_term, self.office.working_days_after
        issued = after(results, rules.first_issue_working_days)
        return self._published(month) or InvoiceDates(
            self.timeframe, month, issued, after(issued, rules.first_due_working_days)
        )

    def instalment(self, month: str, monthly_results: date | None) -> InvoiceDates:
        """With the monthly invoice, unless there is none or it is issued too late to pay in advance."""
        if published := self._published(month) or self.published.get(f"monthly/{month}"):
            return published
        first = bounds_of(month)[0]
        if monthly_results and (dates := self._after(monthly_results, month)).issued <= self.last_day_to_pay(first):
            return dates
        usual = (first - ONE_DAY).replace(day=self.rules.long_term.instalment_day)
        return self.issued_on(self.office.working_day_from(usual), month)

    def last_day_to_pay(self, first: date) -> date:
        """The last working day on which a payment, at whatever hour, leaves time to nominate this day."""
        return self.office.working_days_after(first - NOTICE + ONE_DAY, -1)

    def in_advance(self, dates: InvoiceDates, first: date) -> InvoiceDates:
        """These dates, brought forward if paying by them would not leave time to nominate the first day sold."""
        if dates.due <= first - NOTICE:
            return dates
        due = self.last_day_to_pay(first)
        return InvoiceDates(dates.timeframe, dates.month, min(dates.issued, due), due)

    def due_in_advance(self, planned: InvoiceDates, first: date, today: date) -> date:
        """The due date of a long-term invoice issued today. If it is too late for the first day, the earliest."""
        due = self.in_advance(structs.replace(planned, due=self.due_if_issued(planned, today)), first).due
        return due if due >= today else self.office.working_day_from(today)

    def issued_on(self, issued: date, month: str) -> InvoiceDates:
        """The dates that the rules give an invoice issued on this day."""
        rules = self.rules.of(self.timeframe)
        due = self.office.working_days_after(issued + timedelta(days=rules.due_days), rules.due_working_days)
        due = max(due, issued.replace(day=rules.due_not_before))
        due = self.office.working_day_from(due) if rules.due_on_working_day else due
        return InvoiceDates(self.timeframe, month, issued, due)

    def due_if_issued(self, planned: InvoiceDates, today: date) -> date:
        """An invoice that comes late does not shorten the time to pay below the rules'."""
        if today <= planned.issued:
            return planned.due
        return max(planned.due, self.issued_on(today, planned.month).due)

    def last_day_of_grace(self, due: date) -> date:
        """The last day on which a late payment still avoids default."""
        return self.office.working_days_after(due, self.rules.of(self.timeframe).grace_working_days)

    def _after(self, day: date, month: str) -> InvoiceDates:
        count = self.rules.of(self.timeframe).issue_working_days
        return self.issued_on(self.office.working_days_after(day, count), month)

    def _published(self, month: str) -> InvoiceDates | None:
        return self.published.get(f"{self.timeframe}/{month}")
