"""What is still to be issued. A border with no billings and no unpaid invoices has no money job."""

from datetime import date
from typing import Literal

from msgspec import Struct, structs

from intraday.api.offices import MissingRate
from intraday.engine.state import Entry, Event, State, Table
from intraday.market.borders import Border
from intraday.market.instants import Stamp
from intraday.market.months import bounds_of


class Billing(Struct):
    """A note that invoices, credit notes or a statement are to be issued for a month."""

    kind: Literal["daily", "award", "credits", "interest", "statement"]
    month: str
    subject: str = ""
    """An award's CAI, the number of the invoice that bears interest, or a statement's timeframe."""
    served: list[str] = []
    """Who has had its invoice or credit note while others wait for a rate or a later commit: participant/timeframe."""
    missing_rates: list[MissingRate] = []
    last_day: date | None = None
    """For an award whose later days of the month have their invoice already."""

    @property
    def key(self) -> str:
        return f"{self.month}/{self.kind}/{self.subject}"

    def is_dormant_on(self, border: Border) -> bool:
        """Whether an earlier release noted it, and then had settlement switched off for its month."""
        edition = border.editions[border.edition_of(bounds_of(self.month)[1])]
        return self.kind in ("daily", "award", "credits") and edition.inherited and not edition.rules.settlement.enabled

    @property
    def title(self) -> str:
        """What it becomes, in words for a job's title."""
        return {
            "daily": f"the invoices for the daily auctions of {self.month}",
            "award": f"the invoice for {self.subject} in {self.month}",
            "credits": f"the credit notes for {self.month}",
            "interest": f"the invoice for interest on {self.subject}",
            "statement": f"the {self.subject.replace('_', '-') or 'monthly'} statement for {self.month}",
        }[self.kind]


BILLINGS: Table[Billing] = Table("billings", Billing)


LATE_AWARDS: Table[tuple[Stamp, date]] = Table("late_awards", tuple[Stamp, date])
"""By the billing's key: when an award's month was billed too late for its first days, and the last of those days."""


class BilledLate(Event, tag="billed_late"):
    """An award's days up to this one were not invoiced, since a payment could no longer have come in time."""

    key: str
    last_day: date

    def evolve(self, state: State, entry: Entry) -> None:
        state[LATE_AWARDS][self.key] = entry.at, self.last_day


class LateBillingUndone(Event, tag="late_billing_undone"):
    """Those days were late only by a wrong clock, and are invoiced after all."""

    key: str

    def evolve(self, state: State, entry: Entry) -> None:
        del state[LATE_AWARDS][self.key]


class BillingOpened(Event, tag="billing_opened"):
    """Something is to be invoiced, credited or reported when its day comes."""

    billing: Billing

    def evolve(self, state: State, entry: Entry) -> None:
        state[BILLINGS][self.billing.key] = structs.replace(self.billing)


class BillingHeld(BillingOpened, tag="billing_held"):
    """Invoicing waits until an operator enters the `missing_rates`."""


class BillingClosed(Event, tag="billing_closed"):
    """All that a billing called for has been issued."""

    key: str

    def evolve(self, state: State, entry: Entry) -> None:
        del state[BILLINGS][self.key]
