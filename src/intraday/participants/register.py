"""Participants: what they are registered for, and their status over time."""

from typing import ClassVar

from msgspec import Struct, structs

from intraday.api.participants import ParticipantDetails, ParticipantStatus, RegisterLine, StatusSpell
from intraday.engine.callers import Caller
from intraday.engine.state import Entry, Event, State, Table
from intraday.market.borders import Border
from intraday.market.instants import Stamp, day_of, parse_instant
from intraday.market.refusals import Refusal, forbidden, not_found, quoted
from intraday.market.rules import Rules
from intraday.market.values import Timeframe


class Participant(Struct):
    """A trader in the register, with every decision on its status, oldest first."""

    eic: str
    name: str
    borders: list[str] | None
    """None is every border, those added later too."""
    timeframes: list[Timeframe]
    registered_at: Stamp
    changed_at: Stamp
    history: list[StatusSpell]
    residence: str | None = None
    email: str | None = None
    address: str | None = None
    vat_id: str | None = None
    renewed_for: int | None = None
    credit_limit_eur: str | None = None

    @property
    def last_year(self) -> int:
        """The year with which its registration ends, on the borders where registrations do."""
        return self.renewed_for or day_of(parse_instant(self.registered_at)).year

    def spell_at(self, now: Stamp, timeframe: Timeframe | None = None) -> StatusSpell:
        """The newest decision in force. When one runs out, the status before it returns.

        Its end also ends earlier decisions for the same status, unless they were to start only afterwards.
        A suspension for an invoice stands apart: it neither ends others nor ends with them.
        """
        debt = None
        ended: dict[ParticipantStatus, Stamp] = {}
        for spell in reversed(self.history):
            if timeframe and spell.timeframes is not None and timeframe not in spell.timeframes:
                continue
            if spell.invoice is not None:
                until = (spell.daily_until if timeframe == "daily" else None) or spell.until
                debt = debt or (spell if spell.starts <= now < (until or "~") else None)
            elif spell.until is not None and spell.until <= now:
                ended[spell.status] = max(spell.until, ended.get(spell.status, ""))
            elif ended.get(spell.status, "") <= spell.starts <= now:
                return spell if spell.status == "deregistered" else debt or spell
        return debt or self.history[0]

    def suspension_for(self, invoice: str) -> StatusSpell | None:
        """The suspension that this unpaid invoice led to, even if it has been lifted."""
        return next((spell for spell in self.history if spell.invoice == invoice), None)

    def last_change(self, now: Stamp) -> Stamp:
        """The last decision, or a later moment at which one began or ended and so changed the status."""
        last = self.changed_at
        for turn in sorted(turn for spell in self.history for turn in (spell.starts, spell.until) if turn):
            if last < turn <= now and self.spell_at(turn).status != self.spell_at(last).status:
                last = turn
        return last

    def may_trade(self, border: Border, rules: Rules, timeframe: Timeframe, now: Stamp) -> bool:
        """Whether it is active at this instant, and registered for this border and timeframe under these rules."""
        return (
            (len(self.history) == 1 or self.spell_at(now, timeframe).status == "active")
            and timeframe in self.timeframes
            and (self.borders is None or border.name in self.borders)
            and (not rules.registration_ends or day_of(parse_instant(now)).year <= self.last_year)
        )

    def may_lapse(self, border: Border) -> bool:
        """Whether `may_trade` can change with the time alone."""
        return len(self.history) > 1 or any(each.rules.registration_ends for each in border.editions)


PARTICIPANTS: Table[Participant] = Table("participants", Participant, "market")


class ParticipantEvent(Event):
    """The base of events that change one participant's entry in the register."""

    resident: ClassVar[bool] = True
    participant: str

    def parties(self) -> list[str]:
        return [self.participant]


class ParticipantRegistered(ParticipantEvent, tag="participant_registered"):
    """A participant joined the register, and is active from now on."""

    name: str
    borders: list[str] | None
    timeframes: list[Timeframe]
    residence: str | None = None

    def evolve(self, state: State, entry: Entry) -> None:
        spell = StatusSpell("active", None, entry.at, None, entry.at, entry.author)
        state[PARTICIPANTS][self.participant] = Participant(
            self.participant, self.name, self.borders, self.timeframes, entry.at, entry.at, [spell], self.residence
        )


class RegistrationChanged(ParticipantEvent, tag="registration_changed"):
    """These values replace the participant's name, borders, timeframes and residence."""

    name: str
    borders: list[str] | None
    timeframes: list[Timeframe]
    residence: str | None = None

    def evolve(self, state: State, entry: Entry) -> None:
        known = state[PARTICIPANTS][self.participant]
        known.name, known.borders, known.timeframes = self.name, self.borders, self.timeframes
        known.residence, known.changed_at = self.residence, entry.at


class ContactChanged(ParticipantEvent, tag="contact_changed"):
    """These values replace the participant's e-mail address, postal address and VAT number. None is public."""

    email: str | None
    address: str | None
    vat_id: str | None

    def evolve(self, state: State, entry: Entry) -> None:
        known = state[PARTICIPANTS][self.participant]
        known.email, known.address, known.vat_id = self.email, self.address, self.vat_id


class CreditLimitSet(ParticipantEvent, tag="credit_limit_set"):
    """An operator has set the participant's credit limit, or with None removed it."""

    credit_limit_eur: str | None

    def evolve(self, state: State, entry: Entry) -> None:
        state[PARTICIPANTS][self.participant].credit_limit_eur = self.credit_limit_eur


class RegistrationRenewed(ParticipantEvent, tag="registration_renewed"):
    """Where registrations end, the participant's now lasts until 31 December of this year."""

    year: int

    def evolve(self, state: State, entry: Entry) -> None:
        known = state[PARTICIPANTS][self.participant]
        known.renewed_for, known.changed_at = self.year, entry.at


class StatusChanged(ParticipantEvent, tag="status_changed"):
    """The participant has this status from `starts`, until `until` if that is given."""

    status: ParticipantStatus
    reason: str | None
    starts: Stamp
    until: Stamp | None
    timeframes: list[Timeframe] | None = None

    def evolve(self, state: State, entry: Entry) -> None:
        known = state[PARTICIPANTS][self.participant]
        known.history.append(
            StatusSpell(self.status, self.reason, self.starts, self.until, entry.at, entry.author, self.timeframes)
        )
        known.changed_at = entry.at


class SuspendedForDebt(ParticipantEvent, tag="suspended_for_debt"):
    """The participant is barred from these timeframes while an invoice stays unpaid."""

    invoice: str
    timeframes: list[Timeframe]
    reason: str

    def evolve(self, state: State, entry: Entry) -> None:
        known = state[PARTICIPANTS][self.participant]
        known.history.append(
            StatusSpell("suspended", self.reason, entry.at, None, entry.at, entry.author, self.timeframes, self.invoice)
        )
        known.changed_at = entry.at


class SuspensionLifted(ParticipantEvent, tag="suspension_lifted"):
    """The invoice is settled, so the suspension for it ends: at `until`, or else now."""

    invoice: str
    until: Stamp | None = None
    daily_until: Stamp | None = None

    def evolve(self, state: State, entry: Entry) -> None:
        known = state[PARTICIPANTS][self.participant]
        if spell := known.suspension_for(self.invoice):
            spell.until, spell.daily_until, known.changed_at = self.until or entry.at, self.daily_until, entry.at


def register_line(participant: Participant, now: Stamp) -> RegisterLine:
    """What anyone may know of a participant at this instant."""
    p = participant
    return RegisterLine(p.eic, p.name, p.spell_at(now).status, p.registered_at, p.last_change(now))


def details_of(participant: Participant, now: Stamp) -> ParticipantDetails:
    """What staff may know of a participant at this instant."""
    p = participant
    line = structs.asdict(register_line(p, now))
    line.update(email=p.email, address=p.address, vat_id=p.vat_id, registered_through=p.last_year)
    line.update(credit_limit_eur=p.credit_limit_eur)
    until = p.spell_at(now).until
    return ParticipantDetails(
        **line, until=until, borders=p.borders, timeframes=p.timeframes, history=p.history, residence=p.residence
    )


def check_manages(caller: Caller, participant: Participant) -> None:
    """Refuse a TSO's operator unless the participant is registered for one of that TSO's borders."""
    if (
        caller.borders is not None
        and participant.borders is not None
        and caller.borders.isdisjoint(participant.borders)
    ):
        raise forbidden(f"{participant.eic} is registered for no border of {caller.tso}; ask an administrator.")


def unknown_participant(eic: str) -> Refusal:
    """The `not_found` refusal for an EIC that is not in the register."""
    return not_found(f"No participant is registered with the EIC {quoted(eic)}.")
