"""Interest on late payment: simple, for each day begun, on what was unpaid that morning."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import groupby

from intraday.api.invoices import Line
from intraday.api.offices import MissingRate
from intraday.market.days import ONE_DAY
from intraday.market.money import ZERO
from intraday.market.months import days_from
from intraday.market.procedures import InvoiceRules
from intraday.settlement.amounts import rounded, total
from intraday.settlement.invoices import Balance
from intraday.settlement.offices import Office, RateNeeded

_DAYS_IN_A_YEAR = 365


def interest_lines(balance: Balance, currency: str, rules: InvoiceRules, office: Office, until: date) -> list[Line]:
    """One line for each run of days with the same debt and rate."""
    days = days_from(balance.due + ONE_DAY, until)
    owed = balance.total_eur - balance.credited_total_eur
    debts = [max(ZERO, owed - total(each.eur for each in balance.receipts if each.paid_on < day)) for day in days]
    terms = zip(days, debts, _rates(days, currency, rules, office), strict=True)
    lines = []
    for (debt, percent), run in groupby(terms, lambda term: term[1:]):
        late = [day for day, _, _ in run]
        lines.append(
            Line(
                description=f"Interest on {debt} EUR at {percent} % a year for {len(late)} day{'s' * (len(late) > 1)}",
                first_day=late[0],
                last_day=late[-1],
                net_eur=rounded(Fraction(debt) * Fraction(percent) * len(late) / (100 * _DAYS_IN_A_YEAR)),
            )
        )
    return lines


def _rates(days: list[date], currency: str, rules: InvoiceRules, office: Office) -> list[Decimal]:
    if currency != "EUR":
        return [office.rate("statutory_interest", day) for day in days]
    rates, missing = [], list[MissingRate]()
    for day in days:
        fixed_on = date(day.year, day.month - (day.month - 1) % rules.base_rate_months, 1)
        try:
            rates.append(max(ZERO, office.rate("base_interest", fixed_on) + rules.interest_margin_percent))
        except RateNeeded as needed:
            missing += needed.missing
    if missing:
        raise RateNeeded(*missing)
    return rates
