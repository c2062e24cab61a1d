"""What is still to be issued. A border with no billings and no unpaid invoices has no money job."""

from typing import Literal

from msgspec import Struct, structs

from intraday.api.offices import MissingRate
from intraday.engine.state import Entry, Event, State, Table
from intraday.market.borders import Border


class Billing(Struct):
    """A note that invoices, credit notes or a statement are to be issued for a month."""

    kind: Literal["daily", "award", "credits", "interest", "statement"]
    month: str
    subject: str = ""
    """An award's CAI, the number of the invoice that bears interest, or a statement's timeframe."""
    served: list[str] = []
    """Who has had its invoice or credit note while others wait for a rate or a later commit: participant/timeframe."""
    missing_rates: list[MissingRate] = []

    @property
    def key(self) -> str:
        return f"{self.month}/{self.kind}/{self.subject}"

    def is_wanted_on(self, border: Border) -> bool:
        """Whether its month is invoiced here. What follows from an invoice that was issued here always is."""
        return self.kind in ("interest", "statement") or border.invoicing(self.month).enabled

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
