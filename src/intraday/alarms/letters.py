"""What the e-mails to people say. A subject holds only names that the platform has made, never somebody's text."""

from typing import NamedTuple

from intraday.alarms.trading import bar_in_words
from intraday.alarms.wording import moment
from intraday.api.alarms import Alarm
from intraday.api.letters import LetterKind
from intraday.api.participants import StatusSpell
from intraday.settlement.invoice_page import TITLES, payment_terms
from intraday.settlement.invoices import Invoice, ReminderSent


class Draft(NamedTuple):
    """A letter before it is addressed."""

    kind: LetterKind
    subject: str
    text: str
    invoice: str | None = None


def invoice_letter(i: Invoice) -> Draft:
    """An invoice or a credit note, with its page attached."""
    title = f"{TITLES[i.kind]} {i.number}"
    lines = [f"{title} from {i.office}, for {i.timeframe} capacity on {i.border} in {i.month}, is attached."]
    kind: LetterKind = "credit_note" if i.kind == "credit_note" else "invoice"
    return Draft(kind, title, "\n\n".join([*lines, *payment_terms(i)]), i.number)


def reminder_letter(r: ReminderSent) -> Draft:
    """The warning that an invoice is overdue."""
    text = f"Invoice {r.number} was due on {r.due}, and {r.open_eur} EUR are left to pay."
    if r.last_day_of_grace:
        text += f"\n\nUnless it is paid by {r.last_day_of_grace}, you are suspended"
        text += ", and lose any long-term capacity that it is for."
    return Draft("reminder", f"Payment reminder: invoice {r.number} is overdue", text, r.number)


def status_letter(spell: StatusSpell) -> Draft:
    """A suspension or an exclusion."""
    kind: LetterKind = "suspension" if spell.status == "suspended" else "exclusion"
    text = f"You are {bar_in_words(spell.status, spell.timeframes, spell.starts, spell.until)}."
    text += f"\n\nReason: {spell.reason}" if spell.reason else ""
    return Draft(kind, f"{kind.capitalize()} from capacity allocation", text)


def alarm_letter(a: Alarm) -> Draft:
    """One of the staff's alarms."""
    text = f"{a.message}\n\nSince {moment(a.since)}. To acknowledge it: intraday acknowledge {a.id}"
    return Draft("alarm", f"Alarm: {a.kind}" + (f" on {a.border}" if a.border else ""), text)
