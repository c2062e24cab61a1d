"""Reading the register, accounts, credentials and notices."""

from collections.abc import Callable

from msgspec import structs

from intraday.api.access import Accounts, Identity, Tokens, TokensQuery
from intraday.api.paging import Page
from intraday.api.participants import Notices, ParticipantDetails, Register
from intraday.engine.callers import Caller, whose
from intraday.engine.mirror import JournalMirror
from intraday.engine.paging import page_of
from intraday.engine.platform import Platform
from intraday.engine.state import Entry
from intraday.market.instants import stamp
from intraday.market.refusals import forbidden
from intraday.participants.access import ACCOUNTS, CREDENTIALS, info_of
from intraday.participants.bars import Bars
from intraday.participants.notices import NOTICES
from intraday.participants.register import (
    PARTICIPANTS,
    StatusChanged,
    SuspendedForDebt,
    SuspensionLifted,
    details_of,
    register_line,
    unknown_participant,
)


async def list_notices(platform: Platform, page: Page) -> Notices:
    """Notices, oldest first."""
    return Notices(*await page_of(await platform.market.read(NOTICES), page))


def read_identity(caller: Caller) -> Identity:
    """Who the credential belongs to."""
    return Identity(caller.role, caller.name, caller.tso, caller.token, caller.scope)


async def list_accounts(platform: Platform, page: Page) -> Accounts:
    """Staff accounts."""
    found, following = await page_of(platform.market.state[ACCOUNTS], page)
    return Accounts([structs.replace(each, tso=platform.tso_named(each.tso)) for each in found], following)


async def list_tokens(platform: Platform, reader: Caller, query: TokensQuery) -> Tokens:
    """Tokens and certificates, without their secrets: a participant's own, or for staff everyone's."""
    owner, credentials = whose(reader, query.owner, "owner", "tokens"), platform.market.state[CREDENTIALS].values()
    matching = {f"{c.owner}/{c.issued_at}/{c.id}": info_of(c) for c in credentials if owner in (None, c.owner)}
    found, following = await page_of(matching, query)
    return Tokens([structs.replace(each, tso=platform.tso_named(each.tso)) for each in found], following)


async def read_register(platform: Platform, page: Page) -> Register:
    """The public register."""
    found, following = await page_of(platform.market.state[PARTICIPANTS], page)
    return Register([register_line(each, stamp(platform.clock.now())) for each in found], following)


def read_participant(platform: Platform, reader: Caller, eic: str) -> ParticipantDetails:
    """A participant's registration and history, for staff and for itself."""
    if not reader.is_staff and eic != reader.name:
        raise forbidden("A participant sees only its own details; the public register is GET /participants.")
    known = platform.market.state[PARTICIPANTS].get(eic)
    if known is None:
        raise unknown_participant(eic)
    details = details_of(known, stamp(platform.clock.now()))
    if not reader.is_staff:
        details.history = [structs.replace(spell, author=None) for spell in details.history]
    return details


def bars_on(mirror: JournalMirror) -> Bars:
    """Who may not use its rights on this border, by this server's copy of the register."""
    return Bars(mirror.border, mirror.market.state[PARTICIPANTS])


def watch_bars(mirror: JournalMirror, listener: Callable[[], None]) -> None:
    """Call the listener whenever what `bars_on` has said about using rights may no longer hold."""

    def notice(entries: list[Entry]) -> None:
        is_about_status = any(isinstance(e.event, StatusChanged | SuspendedForDebt | SuspensionLifted) for e in entries)
        if is_about_status and any(each.rules.suspension_bars_use for each in mirror.border.editions):
            listener()

    mirror.market.on_events.append(notice)
    mirror.market.on_rewind.append(listener)
    mirror.on_rules.append(listener)
