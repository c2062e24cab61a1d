"""Transfers of paid long-term rights. What is transferred becomes a right of its own, under a new CAI."""

from datetime import date
from typing import Literal

from msgspec import structs

from intraday.api.transfers import Transfer
from intraday.book.rights import RIGHTS
from intraday.engine.state import Entry, Event, State, Table
from intraday.gates.timetable import local
from intraday.gates.working_days import OfficeCalendar
from intraday.market.days import ONE_DAY, DeliveryDay
from intraday.market.instants import Stamp, local_text
from intraday.market.months import days_from
from intraday.market.procedures import TransferRules
from intraday.market.refusals import Refusal

TRANSFERS: Table[Transfer] = Table("transfers", Transfer)


def check_transfer_window(rules: TransferRules, first: date, last: date, now: Stamp) -> None:
    """Refuse a transfer outside its window. The opening and the closing instant are both inside."""
    opens = local(last.replace(day=1) - rules.opens_days * ONE_DAY, rules.time)
    closes = local(first - rules.closes_days * ONE_DAY, rules.time)
    if now > closes:
        rule = f"A transfer must be sent by {rules.time}, {rules.closes_days} days before its first day"
        raise Refusal("gate_closed", f"{rule}; for {first} that was {local_text(closes)}.", deadline=closes)
    if now < opens:
        rule = f"Transfers open at {rules.time}, {rules.opens_days} days before their month"
        raise Refusal("gate_not_open", f"{rule}; for {last} that is {local_text(opens)}.", opens=opens)


def check_written_request(rules: TransferRules, office: OfficeCalendar, first: date, now: Stamp) -> None:
    """Refuse an operator's entry that comes too few working days before its first day."""
    closes = local(office.working_days_after(first, -rules.operator_working_days), rules.operator_time)
    if now > closes:
        raise Refusal(
            "gate_closed",
            f"A written request must be entered by {rules.operator_time}, {rules.operator_working_days} working days "
            f"before its first day; for {first} that was {local_text(closes)}.",
            deadline=closes,
        )


def reserved_by(transfer: Transfer, day: date, now: Stamp) -> int:
    """The MW that a transfer keeps from others on this day while it awaits confirmation."""
    waits = transfer.status == "pending" and now <= transfer.confirm_by
    return transfer.mw if waits and transfer.first_day <= day <= transfer.last_day else 0


def check_amount(
    delivery: DeliveryDay, cai: str, held_mw: list[int], mw: int, reserved_mw: int, nominated_mw: list[int]
) -> None:
    """One value for whole days, so the period with the least, after curtailment, sets the limit."""
    free = max(0, min(held_mw) - reserved_mw)
    if mw > free:
        waiting = f", of which {reserved_mw} MW await another transfer or a return" if reserved_mw else ""
        raise Refusal(
            "above_right",
            f"No more can be given up than is held: {min(held_mw)} MW throughout {delivery.day}{waiting}.",
            available_mw=free,
        )
    for period, (held, nominated) in enumerate(zip(held_mw, nominated_mw, strict=True), 1):
        if nominated > (left := held - reserved_mw - mw):
            raise Refusal(
                "already_nominated",
                f"{nominated} MW of {cai} are nominated in {delivery.name(period)} of {delivery.day}, "
                f"and {left} MW would be left. The giver must lower its nominations first.",
            )


class TransferProposed(Event, tag="transfer_proposed"):
    """A holder offered part of a right to another participant. The MW are reserved meanwhile."""

    cai: str
    transfer: Transfer

    def parties(self) -> list[str]:
        return [self.transfer.giver, self.transfer.receiver]

    def evolve(self, state: State, entry: Entry) -> None:
        state[TRANSFERS][self.transfer.id] = structs.replace(self.transfer)


class TransferEvent(Event):
    """The base of events that end a transfer, of which both sides are told."""

    id: str
    cai: str
    giver: str
    receiver: str

    def parties(self) -> list[str]:
        return [self.giver, self.receiver]


class TransferEnded(TransferEvent, tag="transfer_ended"):
    """A transfer did not come about, and the giver keeps its MW."""

    status: Literal["declined", "withdrawn", "lapsed"]

    def evolve(self, state: State, entry: Entry) -> None:
        transfer = state[TRANSFERS][self.id]
        transfer.status, transfer.decided_at = self.status, entry.at


class TransferConfirmed(TransferEvent, tag="transfer_confirmed"):
    """The MW have left the giver's right, and are the receiver's under `new_cai`."""

    new_cai: str
    first_day: date
    last_day: date
    mw: int

    def days(self) -> list[date]:
        return days_from(self.first_day, self.last_day)

    def evolve(self, state: State, entry: Entry) -> None:
        t = state[TRANSFERS][self.id]
        t.status, t.decided_at, t.new_cai = "confirmed", entry.at, self.new_cai
        for day in self.days():
            rights = state[RIGHTS.of(day)]
            given, count = rights[self.cai], len(rights[self.cai].mw)
            given.mw = [mw - self.mw for mw in given.mw]
            # Earlier cuts stay with the giver, who suffered them and is repaid for them.
            rights[self.new_cai] = structs.replace(
                given,
                cai=self.new_cai,
                holder=t.receiver,
                mw=[self.mw] * count,
                curtailed_mw=[0] * count,
                award=t.award,
            )
