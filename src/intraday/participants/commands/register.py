"""Registering participants and changing their status."""

from decimal import Decimal

from msgspec import UNSET, structs

from intraday.api.participants import ParticipantChange, ParticipantDetails, ParticipantStatus, Registered, Registration
from intraday.engine.callers import ITSELF, Caller, Sender
from intraday.engine.platform import Platform
from intraday.engine.transaction import Transaction
from intraday.market.eic import check_eic
from intraday.market.instants import Stamp, day_of, from_datetime, local_text, stamp
from intraday.market.refusals import Refusal, forbidden, invalid
from intraday.market.values import TIMEFRAMES, Timeframe
from intraday.participants.bars import ExclusionEntered
from intraday.participants.commands.credentials import record_token, reveal
from intraday.participants.register import (
    PARTICIPANTS,
    ContactChanged,
    CreditLimitSet,
    ParticipantRegistered,
    RegistrationChanged,
    RegistrationRenewed,
    StatusChanged,
    check_manages,
    details_of,
    unknown_participant,
)


async def register(platform: Platform, sender: Sender, new: Registration) -> Registered:
    """Register a participant. Its first token is shown only here."""
    check_eic(new.eic)
    event = ParticipantRegistered(
        new.eic, new.name, _borders(platform, new.borders), _timeframes(new.timeframes), new.residence
    )
    if event.borders is not None:
        _check_own_borders(platform, sender.caller, [], event.borders)

    async def act(transaction: Transaction) -> Registered:
        if await transaction.get(PARTICIPANTS, new.eic):
            raise Refusal("already_exists", f"{new.eic} is registered already; change it, or issue it a token.")
        transaction.record(event)
        if new.email or new.address or new.vat_id:
            transaction.record(ContactChanged(new.eic, new.email, new.address, new.vat_id))
        if new.credit_limit_eur is not None:
            transaction.record(_credit_limit(new.eic, new.credit_limit_eur))
        issued = await record_token(transaction, sender, new.eic, "default")
        details = details_of(transaction.state[PARTICIPANTS][new.eic], transaction.stamp)
        return Registered(**structs.asdict(details), token_id=issued.token_id, token=issued.token)

    registered = await platform.transact(platform.market, sender, act, Registered)
    registered.token = reveal(sender, registered.token)
    return registered


async def change_participant(
    platform: Platform, sender: Sender, eic: str, change: ParticipantChange
) -> ParticipantDetails:
    """Change a participant's status, name, borders, timeframes, contacts or credit limit, or renew its registration."""
    reregisters = change.name or change.timeframes is not None or (change.borders, change.residence) != (UNSET, UNSET)
    contact = {name: value for name in ("email", "address", "vat_id") if (value := getattr(change, name)) is not UNSET}
    changes_more = reregisters or contact or change.registered_through or change.credit_limit_eur is not UNSET
    if change.status is None and (change.reason or change.starts or change.until or not changes_more):
        raise invalid(
            "Send `status` (with `reason`, `starts`, `until`), `name`, `borders`, `timeframes`, `residence`, "
            "`email`, `address`, `vat_id`, `credit_limit_eur` or `registered_through`."
        )

    async def act(transaction: Transaction) -> ParticipantDetails:
        known = await transaction.get(PARTICIPANTS, eic)
        if known is None:
            raise unknown_participant(eic)
        check_manages(sender.caller, known)
        if change.status is not None:
            transaction.record(_status_change(eic, change.status, change, transaction.stamp))
        if reregisters:
            borders = known.borders if change.borders is UNSET else _borders(platform, change.borders)
            _check_own_borders(platform, sender.caller, known.borders, borders)
            timeframes = known.timeframes if change.timeframes is None else _timeframes(change.timeframes)
            residence = known.residence if change.residence is UNSET else change.residence
            transaction.record(RegistrationChanged(eic, change.name or known.name, borders, timeframes, residence))
        if contact:
            transaction.record(
                structs.replace(ContactChanged(eic, known.email, known.address, known.vat_id), **contact)
            )
        if change.credit_limit_eur is not UNSET:
            transaction.record(_credit_limit(eic, change.credit_limit_eur))
        if year := change.registered_through:
            if year - (this_year := day_of(transaction.now).year) not in (0, 1):
                raise invalid(f"`registered_through` must be {this_year} or {this_year + 1}.")
            transaction.record(RegistrationRenewed(eic, year))
        return details_of(known, transaction.stamp)

    async def tell_border(transaction: Transaction) -> None:
        await transaction.follow_up(ExclusionEntered(platform.market.state[PARTICIPANTS][eic]))

    details = await platform.transact(platform.market, sender, act, ParticipantDetails)
    # No commit spans two journals. If this fails, a repeated call or the next start of a server makes up for it.
    for mirror in platform.borders.values() if change.status == "excluded" else ():
        if any(each.rules.exclusion_takes_rights for each in mirror.border.editions):
            await platform.market.catch_up()
            await platform.transact(mirror, ITSELF, tell_border)
    return details


def _credit_limit(eic: str, eur: str | None) -> CreditLimitSet:
    return CreditLimitSet(eic, eur and f"{Decimal(eur):.2f}")


def _status_change(eic: str, status: ParticipantStatus, change: ParticipantChange, now: Stamp) -> StatusChanged:
    starts = max(now, stamp(from_datetime(change.starts))) if change.starts else now
    until = stamp(from_datetime(change.until)) if change.until else None
    if until is not None and status not in ("suspended", "excluded"):
        raise invalid("Only a suspension or an exclusion ends by itself; leave `until` out.")
    if until is not None and until <= starts:
        raise invalid(f"`until` must be later than {local_text(starts)}.")
    return StatusChanged(eic, status, change.reason, starts, until)


def _borders(platform: Platform, names: list[str] | None) -> list[str] | None:
    return None if names is None else sorted({platform.mirror(name).border.name for name in names})


def _check_own_borders(platform: Platform, caller: Caller, old: list[str] | None, new: list[str] | None) -> None:
    """A TSO's operator adds and removes only that TSO's borders."""
    before, after = (set(platform.borders if names is None else names) for names in (old, new))
    if caller.borders is not None and (others := (before ^ after) - caller.borders):
        raise forbidden(f"{caller.tso} is not a TSO of {min(others)}, so its operators cannot add or remove it.")


def _timeframes(named: list[Timeframe] | None) -> list[Timeframe]:
    return [timeframe for timeframe in TIMEFRAMES if named is None or timeframe in named]
