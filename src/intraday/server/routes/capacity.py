"""Books, requests and rights."""

from datetime import date

from intraday.market.refusals import forbidden
from intraday.server.auth import ANYONE, KNOWN, OPERATOR, PARTICIPANT
from intraday.server.routing import Call, route
from intraday.service.capacity import (
    Capacity,
    CapacityChange,
    CapacityEntry,
    Withdrawal,
    enter_capacity,
    read_capacity,
    withdraw_total,
)
from intraday.service.requests import CapacityRequest, Result, decide
from intraday.service.rights import Rights, RightsQuery, list_rights
from intraday.service.summary import IntradaySummary


@route("GET", "/capacity/{direction}/{day}", ANYONE)
async def get_capacity(call: Call, direction: str, day: date) -> Capacity:
    """A direction's book for one day."""
    return await read_capacity(call.platform, direction, day, for_staff=call.by_staff)


@route("PUT", "/capacity/{direction}/{day}/ntc", OPERATOR)
async def put_ntc(call: Call, direction: str, day: date, body: CapacityEntry) -> CapacityChange:
    """Set the NTC: the caller's TSO's value, or the one both have agreed."""
    return await enter_capacity(call.platform, call.sender, direction, day, None, body)


@route("PUT", "/capacity/{direction}/{day}/schedules/long_term", OPERATOR)
async def put_long_term_schedules(call: Call, direction: str, day: date, body: CapacityEntry) -> CapacityChange:
    """Enter the total of long-term schedules."""
    return await enter_capacity(call.platform, call.sender, direction, day, "long_term", body)


@route("PUT", "/capacity/{direction}/{day}/schedules/daily", OPERATOR)
async def put_daily_schedules(call: Call, direction: str, day: date, body: CapacityEntry) -> CapacityChange:
    """Enter the total of daily schedules."""
    return await enter_capacity(call.platform, call.sender, direction, day, "daily", body)


@route("DELETE", "/capacity/{direction}/{day}/schedules/long_term", OPERATOR)
async def delete_long_term_schedules(call: Call, direction: str, day: date, query: Withdrawal) -> Capacity:
    """Withdraw the entered total of long-term schedules."""
    return await withdraw_total(call.platform, call.sender, direction, day, "long_term", query)


@route("DELETE", "/capacity/{direction}/{day}/schedules/daily", OPERATOR)
async def delete_daily_schedules(call: Call, direction: str, day: date, query: Withdrawal) -> Capacity:
    """Withdraw the entered total of daily schedules."""
    return await withdraw_total(call.platform, call.sender, direction, day, "daily", query)


@route("GET", "/capacity/{direction}/{day}/summary", ANYONE)
async def get_summary(call: Call, direction: str, day: date) -> IntradaySummary:
    """The public results of a day's intraday allocation."""
    return await call.hub.summaries.of(direction, day)


@route("POST", "/requests", PARTICIPANT)
async def post_request(call: Call, body: CapacityRequest) -> Result:
    """Request intraday capacity."""
    return await decide(call.platform, call.sender, body)


@route("GET", "/rights", KNOWN)
async def get_rights(call: Call, query: RightsQuery) -> Rights:
    """A participant's own rights; for staff, everyone's."""
    if not call.by_staff:
        if query.holder not in (None, call.caller.name):
            raise forbidden("A participant sees only its own rights; leave `holder` out.")
        query.holder = call.caller.name
    return await list_rights(call.platform, query, for_staff=call.by_staff)
