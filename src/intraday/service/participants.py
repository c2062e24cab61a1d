"""Registering participants and changing their status."""

from typing import Annotated

from msgspec import UNSET, Meta, Struct, UnsetType, structs

from intraday.market.eic import check_eic
from intraday.market.instants import Stamp, from_datetime, stamp
from intraday.market.participants import (
    PARTICIPANTS,
    Participant,
    ParticipantRegistered,
    RegistrationChanged,
    Status,
    StatusChanged,
    StatusSpell,
)
from intraday.market.refusals import Refusal, invalid, not_found, quoted
from intraday.market.values import TIMEFRAMES, Country, Input, Moment, Name, Text, Timeframe
from intraday.service.credentials import record_token, reveal
from intraday.service.platform import Platform
from intraday.service.transaction import Sender, Transaction

Borders = Annotated[list[str], Meta(max_length=200, description="a list of borders such as MK-RS")]
Timeframes = Annotated[list[Timeframe], Meta(description="a list of yearly, monthly, daily and intraday")]


class Registration(Input):
    eic: Annotated[str, Meta(description="an EIC of 16 characters")]
    name: Name
    borders: Borders | None = None
    timeframes: Timeframes | None = None
    residence: Country | None = None


class ParticipantChange(Input):
    status: Status | None = None
    reason: Text | None = None
    starts: Moment | None = None
    until: Moment | None = None
    name: Name | None = None
    borders: Borders | UnsetType | None = UNSET
    timeframes: Timeframes | None = None
    residence: Country | UnsetType | None = UNSET


class RegisterLine(Struct):
    """What the public register shows."""

    eic: str
    name: str
    status: Status
    registered_at: Stamp
    changed_at: Stamp


class ParticipantDetails(RegisterLine):
    until: Stamp | None
    borders: list[str] | None
    timeframes: list[Timeframe]
    history: list[StatusSpell]
    residence: str | None


class Registered(ParticipantDetails):
    token_id: str
    token: str


def register_line(participant: Participant, now: Stamp) -> RegisterLine:
    p = participant
    return RegisterLine(p.eic, p.name, p.spell_at(now).status, p.registered_at, p.last_change(now))


def details_of(participant: Participant, now: Stamp) -> ParticipantDetails:
    p = participant
    line = structs.asdict(register_line(p, now))
    until = p.spell_at(now).until
    return ParticipantDetails(
        **line, until=until, borders=p.borders, timeframes=p.timeframes, history=p.history, residence=p.residence
    )


def unknown_participant(eic: str) -> Refusal:
    return not_found(f"No participant is registered with the EIC {quoted(eic)}.")


async def register(platform: Platform, sender: Sender, new: Registration) -> Registered:
    check_eic(new.eic)
    event = ParticipantRegistered(
        new.eic, new.name, _borders(platform, new.borders), _timeframes(new.timeframes), new.residence
    )

    async def act(transaction: Transaction) -> Registered:
        if await transaction.get(PARTICIPANTS, new.eic):
            raise Refusal("already_exists", f"{new.eic} is registered already; change it, or issue it a token.")
        transaction.record(event)
        issued = record_token(transaction, sender, new.eic, "default")
        details = details_of(transaction.state[PARTICIPANTS][new.eic], transaction.stamp)
        return Registered(**structs.asdict(details), token_id=issued.token_id, token=issued.token)

    registered = await platform.transact(platform.market, sender, act, Registered)
    registered.token = reveal(sender, registered.token)
    return registered


async def change_participant(
    platform: Platform, sender: Sender, eic: str, change: ParticipantChange
) -> ParticipantDetails:
    reregisters = change.name or change.timeframes is not None or (change.borders, change.residence) != (UNSET, UNSET)
    if change.status is None and (change.reason or change.starts or change.until or not reregisters):
        raise invalid(
            "Send `status` (with `reason`, `starts`, `until`), `name`, `borders`, `timeframes` or `residence`."
        )

    async def act(transaction: Transaction) -> ParticipantDetails:
        known = await transaction.get(PARTICIPANTS, eic)
        if known is None:
            raise unknown_participant(eic)
        if change.status is not None:
            transaction.record(_status_change(eic, change.status, change, transaction.stamp))
        if reregisters:
            borders = known.borders if change.borders is UNSET else _borders(platform, change.borders)
            timeframes = known.timeframes if change.timeframes is None else _timeframes(change.timeframes)
            residence = known.residence if change.residence is UNSET else change.residence
            transaction.record(RegistrationChanged(eic, change.name or known.name, borders, timeframes, residence))
        return details_of(known, transaction.stamp)

    return await platform.transact(platform.market, sender, act, ParticipantDetails)


def _status_change(eic: str, status: Status, change: ParticipantChange, now: Stamp) -> StatusChanged:
    starts = max(now, stamp(from_datetime(change.starts))) if change.starts else now
    until = stamp(from_datetime(change.until)) if change.until else None
    if until is not None and status not in ("suspended", "excluded"):
        raise invalid("Only a suspension or an exclusion ends by itself; leave `until` out.")
    if until is not None and until <= starts:
        raise invalid(f"`until` must be later than {starts}.")
    return StatusChanged(eic, status, change.reason, starts, until)


def _borders(platform: Platform, names: list[str] | None) -> list[str] | None:
    return None if names is None else sorted({platform.desk(name).border.name for name in names})


def _timeframes(named: list[Timeframe] | None) -> list[Timeframe]:
    return [timeframe for timeframe in TIMEFRAMES if named is None or timeframe in named]
