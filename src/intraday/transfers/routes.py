"""The routes of transfers and returns."""

from intraday.engine.callers import KNOWN, OPERATOR, PARTICIPANT
from intraday.engine.routes import Route
from intraday.transfers.commands import answer_transfer, give_back, propose_transfer
from intraday.transfers.queries import list_transfers

ROUTES = [
    Route("POST", "/transfers", OPERATOR | PARTICIPANT, propose_transfer, "post_transfer", status=201),
    Route("PATCH", "/transfers/{id}", PARTICIPANT, answer_transfer, "patch_transfer"),
    Route("GET", "/transfers", KNOWN, list_transfers, "get_transfers"),
    Route("PUT", "/auctions/{id}/returns", PARTICIPANT, give_back, "put_return"),
]
