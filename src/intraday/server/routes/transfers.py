"""Transfers of long-term rights."""

from intraday.server.auth import KNOWN, OPERATOR, PARTICIPANT
from intraday.server.routing import Call, route
from intraday.service import transfers
from intraday.settlement.transfers import Transfer


@route("POST", "/transfers", OPERATOR | PARTICIPANT, status=201)
async def post_transfer(call: Call, body: transfers.NewTransfer) -> Transfer:
    """Propose a transfer; from an operator, enter both sides' written request."""
    return await transfers.propose(call.platform, call.sender, body)


@route("PATCH", "/transfers/{id}", PARTICIPANT)
async def patch_transfer(call: Call, id: str, body: transfers.TransferAnswer) -> Transfer:
    """Confirm, decline or withdraw a transfer."""
    return await transfers.answer(call.platform, call.sender, id, body)


@route("GET", "/transfers", KNOWN)
async def get_transfers(call: Call, query: transfers.TransfersQuery) -> transfers.Transfers:
    """The transfers one has given or received; for staff, all."""
    return await transfers.list_transfers(call.platform, call.caller, query)
