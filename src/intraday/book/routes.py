"""The routes of books, rights and restrictions."""

from functools import partial

from intraday.book.commands.capacity import enter_ntc, enter_total, withdraw_total
from intraday.book.commands.restrictions import lift, lift_all, restrict
from intraday.book.queries.history import read_capacity_at
from intraday.book.queries.restrictions import list_restrictions, read_restriction
from intraday.book.queries.rights import list_rights
from intraday.engine.callers import ANYONE, KNOWN, OPERATOR
from intraday.engine.routes import Route
from intraday.market.values import SCHEDULE_KINDS

_BOOK = "/capacity/{direction}/{day}"


_AWAITS_APPROVAL = {202: lambda answer: answer.status != "lifted"}

ROUTES = [
    Route("GET", _BOOK, ANYONE, read_capacity_at, "get_capacity"),
    Route("PUT", f"{_BOOK}/ntc", OPERATOR, enter_ntc, "put_ntc"),
    *(
        Route(
            method,
            f"{_BOOK}/schedules/{kind}",
            OPERATOR,
            partial(act, kind=kind),
            f"{method.lower()}_{kind}_schedules",
            summary=f"{verb} the total of {kind.replace('_', '-')} schedules.",
        )
        for method, act, verb in (("PUT", enter_total, "Enter"), ("DELETE", withdraw_total, "Withdraw"))
        for kind in SCHEDULE_KINDS
    ),
    Route("GET", "/rights", KNOWN, list_rights, "get_rights"),
    Route("POST", "/restrictions", OPERATOR, restrict, "post_restriction", status=201),
    Route("GET", "/restrictions", ANYONE, list_restrictions, "get_restrictions"),
    Route("DELETE", "/restrictions", OPERATOR, lift_all, "delete_restrictions", also=_AWAITS_APPROVAL),
    Route("GET", "/restrictions/{id}", ANYONE, read_restriction, "get_restriction"),
    Route("DELETE", "/restrictions/{id}", OPERATOR, lift, "delete_restriction", also=_AWAITS_APPROVAL),
]
