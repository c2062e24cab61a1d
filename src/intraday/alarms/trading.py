"""A participant's alarms about its status, its invoices and the transfers offered to it."""

from collections.abc import Iterator
from datetime import date

from intraday.alarms.alarm import alarm
from intraday.alarms.wording import cited, moment
from intraday.api.alarms import Alarm
from intraday.api.transfers import Transfer
from intraday.gates.timetable import local
from intraday.market.days import ONE_DAY
from intraday.market.instants import Stamp
from intraday.market.values import Timeframe
from intraday.participants.register import Participant
from intraday.settlement.invoices import Balance


def bar_in_words(status: str, timeframes: list[Timeframe] | None, starts: Stamp, until: Stamp | None) -> str:
    """Such as: excluded from intraday allocation from 2027-01-16 00:00 CET until 2027-04-16 00:00 CEST."""
    scope = f" from {', '.join(timeframes)} allocation" if timeframes else ""
    return f"{status}{scope} from {moment(starts)}" + (f" until {moment(until)}" if until else "")


def status_alarms(participant: Participant, now: Stamp) -> Iterator[Alarm]:
    """Each suspension or exclusion that bars it from one of its timeframes at present."""
    in_force = [participant.spell_at(now, timeframe) for timeframe in participant.timeframes]
    for place, spell in enumerate(participant.history):
        if spell.status in ("suspended", "excluded") and any(spell is each for each in in_force):
            is_waiting = spell.daily_until and now >= (spell.until or "~")
            timeframes: list[Timeframe] | None = ["daily"] if is_waiting else spell.timeframes
            until = spell.daily_until if is_waiting else spell.until
            message = f"You are {bar_in_words(spell.status, timeframes, spell.starts, until)}"
            reason = f"{spell.invoice} was settled late" if spell.invoice and spell.until else spell.reason
            message += f": {cited(reason)}." if reason else "."
            yield alarm("suspended", None, (participant.eic, place, spell.starts), spell.starts, message)


def invoice_alarm(border: str, balance: Balance, issued: date, today: date) -> Alarm:
    """An unpaid invoice. It is a new alarm once it is overdue."""
    is_overdue = balance.status_on(today) == "overdue"
    state = f"is overdue: it was due on {balance.due}" if is_overdue else f"is due on {balance.due}"
    message = f"Invoice {balance.number} {state}, and {balance.open_eur} EUR are left to pay."
    since = local(balance.due + ONE_DAY if is_overdue else issued)
    return alarm("invoice_due", border, (balance.number, is_overdue), since, message)


def transfer_alarm(border: str, t: Transfer) -> Alarm:
    """A transfer that its receiver has yet to answer."""
    message = f"{t.giver} offers you {t.mw} MW in {t.direction} from {t.first_day} to {t.last_day}. "
    message += f"Confirm {t.id} by {moment(t.confirm_by)}, or it lapses."
    return alarm("transfer_waiting", border, t.id, t.proposed_at, message)
