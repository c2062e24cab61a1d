"""Restrictions, curtailments and notices."""

from aiohttp import web

from intraday.book.restrictions import Restriction
from intraday.market.notices import Notice
from intraday.market.values import Input
from intraday.server.auth import ANYONE, OPERATOR
from intraday.server.routing import Call, json_response, route
from intraday.service import curtailment, notices, restrictions
from intraday.service.paging import Page


class DryRun(Input):
    dry_run: bool = False


@route("POST", "/restrictions", OPERATOR, status=201)
async def post_restriction(call: Call, body: restrictions.NewRestriction) -> Restriction:
    """Restrict or halt intraday allocation."""
    return await restrictions.restrict(call.platform, call.sender, body)


@route("GET", "/restrictions", ANYONE)
async def get_restrictions(call: Call, query: restrictions.RestrictionsQuery) -> restrictions.Restrictions:
    """Restrictions, lifted ones too. Only staff see operators' names."""
    return await restrictions.list_restrictions(call.platform, query, for_staff=call.by_staff)


@route("GET", "/restrictions/{id}", ANYONE)
async def get_restriction(call: Call, id: str) -> Restriction:
    """One restriction."""
    return await restrictions.read_restriction(call.platform, id, for_staff=call.by_staff)


@route("DELETE", "/restrictions/{id}", OPERATOR, also=[202])
async def delete_restriction(call: Call, id: str, body: restrictions.Lift) -> Restriction | web.Response:
    """Lift a restriction. The answer is 202 while the other TSO's approval is missing."""
    restriction = await restrictions.lift(call.platform, call.sender, id, body)
    return restriction if restriction.status == "lifted" else json_response(restriction, 202)


@route("POST", "/curtailments", OPERATOR, status=201, also=[200])
async def post_curtailment(
    call: Call, body: curtailment.NewCurtailment, query: DryRun
) -> curtailment.CurtailmentReport | web.Response:
    """Curtail rights and halt their periods. A dry run answers 200 and changes nothing."""
    report = await curtailment.curtail(call.platform, call.sender, body, dry_run=query.dry_run)
    return json_response(report) if query.dry_run else report


@route("GET", "/curtailments", ANYONE)
async def get_curtailments(call: Call, query: curtailment.CurtailmentsQuery) -> curtailment.Curtailments:
    """Published curtailments: totals and reasons, without holders."""
    return await curtailment.list_curtailments(call.platform, query)


@route("POST", "/notices", OPERATOR, status=201)
async def post_notice(call: Call, body: notices.NewNotice) -> Notice:
    """Send a notice to everyone."""
    return await notices.send_notice(call.platform, call.sender, body)


@route("GET", "/notices", ANYONE)
async def get_notices(call: Call, query: Page) -> notices.Notices:
    """Notices, oldest first."""
    return await notices.list_notices(call.platform, query)
