"""When invoices are issued and due: by the rules and the office's working days, or by a published calendar."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import ClassVar

from intraday.api.offices import InvoiceDates
from intraday.engine.state import Entry, Event, State, Table
from intraday.market.days import ONE_DAY
from intraday.market.months import bounds_of, month_of
from intraday.market.procedures import SettlementRules
from intraday.market.values import Timeframe
from intraday.settlement.offices import Office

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


def next_statement_month(rules: SettlementRules, today: date) -> str:
    """The earliest month whose statement's day has not come yet."""
    return month_of(today if today.day >= rules.statement_day else today.replace(day=1) - ONE_DAY)


@dataclass(frozen=True)
class Calendar:
    """The dates of one timeframe's invoices on one border. Published dates override the rules."""

    rules: SettlementRules
    timeframe: Timeframe
    office: Office
    published: Mapping[str, InvoiceDates]

    def daily(self, month: str) -> InvoiceDates:
        """The dates for a month of daily auctions, counted from the month's end."""
        return self._published(month) or self._after(bounds_of(month)[1], month)

    def monthly(self, month: str, results: date) -> InvoiceDates:
        """The dates for a monthly award, counted from its auction's results."""
        return self._published(month) or self._after(results, month)

    def first_instalment(self, month: str, results: date) -> InvoiceDates:
        """The dates for a yearly award's first month, counted from its auction's results."""
        rules, after = self.rules.long_term, self.office.working_days_after
        issued = after(results, rules.first_issue_working_days)
        return self._published(month) or InvoiceDates(
            self.timeframe, month, issued, after(issued, rules.first_due_working_days)
        )

    def instalment(self, month: str, monthly_results: date | None) -> InvoiceDates:
        """With the monthly invoice, unless there is none or it falls due too late to pay in advance."""
        if published := self._published(month) or self.published.get(f"monthly/{month}"):
            return published
        first = bounds_of(month)[0]
        if monthly_results is not None and (dates := self._after(monthly_results, month)).due < first:
            return dates
        usual = (first - ONE_DAY).replace(day=self.rules.long_term.instalment_day)
        return self.issued_on(self.office.working_day_from(usual), month)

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
