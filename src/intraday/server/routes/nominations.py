"""Nominations, breaches and exclusions."""

from datetime import date

from intraday.nominations.breaches import Exclusion
from intraday.server.auth import KNOWN, OPERATOR, PARTICIPANT
from intraday.server.routing import Call, route
from intraday.service.nominations import breaches, sending
from intraday.service.paging import Page


@route("PUT", "/nominations/{cai}/{day}", PARTICIPANT)
async def put_nomination(call: Call, cai: str, day: date, body: sending.NewNomination) -> sending.NominationView:
    """Send or correct one side's values, as the holder or as its counterpart."""
    return await sending.nominate(call.platform, call.sender, cai, day, body)


@route("GET", "/nominations", KNOWN)
async def get_nominations(call: Call, query: sending.NominationsQuery) -> sending.Nominations:
    """A day's nominations to which the caller is a side, with their mismatches; for staff, all."""
    return await sending.list_nominations(call.platform, call.caller, query)


@route("GET", "/breaches", KNOWN)
async def get_breaches(call: Call, query: breaches.BreachesQuery) -> breaches.Breaches:
    """A year's hours of unused intraday rights."""
    return await breaches.list_breaches(call.platform, call.caller, query)


@route("GET", "/exclusions", KNOWN)
async def get_exclusions(call: Call, query: Page) -> breaches.Exclusions:
    """Exclusions that the platform has proposed."""
    return await breaches.list_exclusions(call.platform, call.caller, query)


@route("PATCH", "/exclusions/{id}", OPERATOR)
async def patch_exclusion(call: Call, id: str, body: breaches.Verdict) -> Exclusion:
    """Confirm or dismiss a proposed exclusion."""
    return await breaches.decide_exclusion(call.platform, call.sender, id, body)
