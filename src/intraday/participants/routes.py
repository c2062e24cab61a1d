"""The routes of the register, of credentials and of notices."""

from intraday.engine.callers import ADMINISTRATOR, ANYONE, KNOWN, OPERATOR, PARTICIPANT, STAFF
from intraday.engine.routes import Route
from intraday.participants.commands.accounts import change_account
from intraday.participants.commands.credentials import add_certificate, create_account, issue_token, revoke
from intraday.participants.commands.notices import send_notice
from intraday.participants.commands.register import change_participant, register
from intraday.participants.queries import (
    list_accounts,
    list_notices,
    list_tokens,
    read_identity,
    read_participant,
    read_register,
)

ROUTES = [
    Route("GET", "/me", KNOWN, read_identity, "get_me"),
    Route("POST", "/accounts", ADMINISTRATOR, create_account, "post_account", status=201),
    Route("GET", "/accounts", STAFF, list_accounts, "get_accounts"),
    Route("PATCH", "/accounts/{name}", ADMINISTRATOR, change_account, "patch_account"),
    Route("POST", "/accounts/{name}/tokens", ADMINISTRATOR, issue_token, "post_account_token", status=201),
    Route("POST", "/participants", OPERATOR, register, "post_participant", status=201),
    Route("GET", "/participants", ANYONE, read_register, "get_register"),
    Route("GET", "/participants/{eic}", KNOWN, read_participant, "get_participant"),
    Route("PATCH", "/participants/{eic}", OPERATOR, change_participant, "patch_participant"),
    Route(
        "POST", "/participants/{eic}/tokens", OPERATOR | PARTICIPANT, issue_token, "post_participant_token", status=201
    ),
    Route("POST", "/participants/{eic}/certificates", OPERATOR, add_certificate, "post_certificate", status=201),
    Route("GET", "/tokens", KNOWN, list_tokens, "get_tokens"),
    Route("DELETE", "/tokens/{id}", OPERATOR | PARTICIPANT, revoke, "delete_token"),
    Route("POST", "/notices", OPERATOR, send_notice, "post_notice", status=201),
    Route("GET", "/notices", ANYONE, list_notices, "get_notices"),
]
