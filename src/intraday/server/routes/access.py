"""Staff accounts, tokens and client certificates."""

from msgspec import Struct

from intraday.market.access import ACCOUNTS, CREDENTIALS, Account, Role
from intraday.market.refusals import forbidden
from intraday.server.auth import ADMINISTRATOR, KNOWN, OPERATOR, PARTICIPANT, STAFF
from intraday.server.routing import Call, route
from intraday.service import credentials
from intraday.service.credentials import CredentialInfo
from intraday.service.paging import Page, page_of
from intraday.service.participants import unknown_participant


class Identity(Struct):
    role: Role
    name: str
    tso: str | None
    token_id: str | None


class Accounts(Struct):
    accounts: list[Account]
    next: str | None


class TokensQuery(Page):
    owner: str | None = None


class Tokens(Struct):
    tokens: list[CredentialInfo]
    next: str | None


@route("GET", "/me", KNOWN)
async def get_me(call: Call) -> Identity:
    """Who the credential belongs to."""
    return Identity(call.caller.role, call.caller.name, call.caller.tso, call.caller.token)


@route("POST", "/accounts", ADMINISTRATOR, status=201)
async def post_account(call: Call, body: credentials.NewAccount) -> credentials.CreatedAccount:
    """Create a staff account. Its first token is shown only here."""
    return await credentials.create_account(call.platform, call.sender, body)


@route("GET", "/accounts", STAFF)
async def get_accounts(call: Call, query: Page) -> Accounts:
    """Staff accounts."""
    return Accounts(*page_of(call.platform.market.state[ACCOUNTS], query))


@route("POST", "/accounts/{name}/tokens", ADMINISTRATOR, status=201)
async def post_account_token(call: Call, name: str, body: credentials.NewToken) -> credentials.IssuedToken:
    """Issue another token to a staff account."""
    return await credentials.issue_token(call.platform, call.sender, name, body)


@route("POST", "/participants/{eic}/tokens", OPERATOR, status=201)
async def post_participant_token(call: Call, eic: str, body: credentials.NewToken) -> credentials.IssuedToken:
    """Issue another token to a participant."""
    return await credentials.issue_token(call.platform, call.sender, eic, body)


@route("POST", "/participants/{eic}/certificates", OPERATOR, status=201)
async def post_certificate(call: Call, eic: str, body: credentials.NewCertificate) -> CredentialInfo:
    """Let a client certificate stand for a participant."""
    if eic in call.platform.market.state[ACCOUNTS]:
        raise unknown_participant(eic)
    return await credentials.add_certificate(call.platform, call.sender, eic, body)


@route("GET", "/tokens", KNOWN)
async def get_tokens(call: Call, query: TokensQuery) -> Tokens:
    """Tokens and certificates, without their secrets: a participant's own, or for staff everyone's."""
    owner = query.owner if call.by_staff else call.caller.name
    if query.owner not in (None, owner):
        raise forbidden("A participant sees only its own tokens; leave `owner` out.")
    matching = {
        f"{c.owner}/{c.issued_at}/{c.id}": credentials.info_of(c)
        for c in call.platform.market.state[CREDENTIALS].values()
        if owner in (None, c.owner)
    }
    return Tokens(*page_of(matching, query))


@route("DELETE", "/tokens/{id}", OPERATOR | PARTICIPANT)
async def delete_token(call: Call, id: str) -> CredentialInfo:
    """Revoke a token or certificate, closing the websockets that use it."""
    return await credentials.revoke(call.platform, call.sender, id)
