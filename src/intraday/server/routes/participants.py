"""Participants and the public register."""

from msgspec import Struct, structs

from intraday.market.instants import stamp
from intraday.market.participants import PARTICIPANTS
from intraday.market.refusals import forbidden
from intraday.server.auth import ANYONE, KNOWN, OPERATOR
from intraday.server.routing import Call, route
from intraday.service import participants
from intraday.service.paging import Page, page_of


class Register(Struct):
    participants: list[participants.RegisterLine]
    next: str | None


@route("POST", "/participants", OPERATOR, status=201)
async def post_participant(call: Call, body: participants.Registration) -> participants.Registered:
    """Register a participant. Its first token is shown only here."""
    return await participants.register(call.platform, call.sender, body)


@route("GET", "/participants", ANYONE)
async def get_register(call: Call, query: Page) -> Register:
    """The public register."""
    now = stamp(call.platform.clock.now())
    page, following = page_of(call.platform.market.state[PARTICIPANTS], query)
    return Register([participants.register_line(each, now) for each in page], following)


@route("GET", "/participants/{eic}", KNOWN)
async def get_participant(call: Call, eic: str) -> participants.ParticipantDetails:
    """A participant's registration and history, for staff and for itself."""
    if not call.by_staff and eic != call.caller.name:
        raise forbidden("A participant sees only its own details; the public register is GET /participants.")
    known = call.platform.market.state[PARTICIPANTS].get(eic)
    if known is None:
        raise participants.unknown_participant(eic)
    details = participants.details_of(known, stamp(call.platform.clock.now()))
    if not call.by_staff:
        details.history = [structs.replace(spell, author=None) for spell in details.history]
    return details


@route("PATCH", "/participants/{eic}", OPERATOR)
async def patch_participant(
    call: Call, eic: str, body: participants.ParticipantChange
) -> participants.ParticipantDetails:
    """Change a participant's status, name, borders or timeframes."""
    return await participants.change_participant(call.platform, call.sender, eic, body)
