"""The routes of books, rights and restrictions."""

from functools import partial

from intraday.book.commands.capacity import enter_capacity, withdraw_total
from intraday.book.commands.restrictions import lift, restrict
from intraday.book.queries.capacity import read_capacity
from intraday.book.queries.restrictions import list_restrictions, read_restriction
from intraday.book.queries.rights import list_rights
from intraday.engine.callers import ANYONE, KNOWN, OPERATOR
from intraday.engine.routes import Route
from intraday.market.values import ScheduleKind

_BOOK = "/capacity/{direction}/{day}"
_KINDS: tuple[ScheduleKind, ...] = ("long_term", "daily")

ROUTES = [
    Route("GET", _BOOK, ANYONE, read_capacity, "get_capacity"),
    Route("PUT", f"{_BOOK}/ntc", OPERATOR, partial(enter_capacity, kind=None), "put_ntc", summary="Set the NTC."),
    *(
        Route(
            method,
            f"{_BOOK}/schedules/{kind}",
            OPERATOR,
            partial(act, kind=kind),
            f"{method.lower()}_{kind}_schedules",
            summary=f"{verb} the total of {kind.replace('_', '-')} schedules.",
        )
        for method, act, verb in (("PUT", enter_capacity, "Enter"), ("DELETE", withdraw_total, "Withdraw"))
        for kind in _KINDS
    ),
    Route("GET", "/rights", KNOWN, list_rights, "get_rights"),
    Route("POST", "/restrictions", OPERATOR, restrict, "post_restriction", status=201),
    Route("GET", "/restrictions", ANYONE, list_restrictions, "get_restrictions"),
    Route("GET", "/restrictions/{id}", ANYONE, read_restriction, "get_restriction"),
    Route(
        "DELETE", "/restrictions/{id}", OPERATOR, lift, "delete_restriction", also={202: lambda r: r.status != "lifted"}
    ),
]
