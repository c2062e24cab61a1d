"""The catalogue of refusal codes. A test checks that it holds exactly those which the source raises."""

from typing import NamedTuple


class Code(NamedTuple):
    """What a refusal's code means, and the HTTP status that it comes with."""

    meaning: str
    status: int = 409


CODES = {
    "invalid_request": Code("The message names the field and what it takes.", 400),
    "unauthorized": Code("The credential is missing, unknown or revoked.", 401),
    "forbidden": Code("Not for this role, TSO or participant.", 403),
    "not_eligible": Code("The participant is not active, or not registered for this.", 403),
    "not_found": Code("There is no such thing, or it is not the caller's to see.", 404),
    "method_not_allowed": Code("The route takes other methods.", 405),
    "too_large": Code("The body or file is beyond a limit.", 413),
    "invalid_bids": Code("A set of bids breaks the auction's rules; `reasons` has each fault.", 422),
    "rate_limited": Code("Wait `retry_after_ms`, then send it again.", 429),
    "allowance_used": Code("The participant's daily allowance is used up; it renews after `retry_after_ms`.", 429),
    "internal_error": Code("The server failed, and the outcome is unknown.", 500),
    "archive_unavailable": Code("The answer needs an archive file that is missing or damaged.", 500),
    "overloaded": Code("Nothing was changed; send it again shortly.", 503),
    "unavailable": Code("The outcome is unknown; send the same again, with the same id or Idempotency-Key.", 503),
    "above_ceiling": Code("The NTC is above the border's `max_ntc_mw`."),
    "above_invoice": Code("More would be credited than was invoiced."),
    "above_ntc": Code("An auction has already sold this capacity."),
    "above_right": Code("More would be nominated or transferred than is held."),
    "already_decided": Code("A transfer, payment or exclusion has been decided, which is final."),
    "already_exists": Code("The name, participant, payment or auction is there already."),
    "already_lifted": Code("The restriction has been lifted."),
    "already_nominated": Code("The giver must lower its nominations before this transfer."),
    "already_paid": Code("The invoice or month has been paid."),
    "auction_cancelled": Code("The auction was cancelled."),
    "auction_decided": Code("The auction has been cleared or cancelled, and cannot be changed."),
    "auction_suspended": Code("A curtailment has suspended the auction."),
    "clock_behind": Code("The machine's clock is far behind the market's."),
    "clock_skewed": Code("The machine's clock differs from the store's."),
    "deadline_missed": Code("The rules' time for this has passed."),
    "gate_closed": Code("It came after its gate or cut-off."),
    "gate_not_open": Code("It came before its gate opened."),
    "id_reused": Code("The request's id was used for other content."),
    "idempotency_key_reused": Code("The Idempotency-Key was used for other content."),
    "journal_rewound": Code("A `follow` names a record that the store has lost."),
    "last_administrator": Code("The last administrator's token cannot be revoked."),
    "matched_elsewhere": Code("On this border, another system matches this timeframe's nominations."),
    "missing_rate": Code("The office must enter a rate first."),
    "no_long_term_auctions": Code("The border's rules have no long-term auctions."),
    "no_overload": Code("There is no overload to relieve in these periods."),
    "not_configured": Code("The server or border lacks a setting that this needs."),
    "not_paid": Code("Only a paid right can be transferred."),
    "not_published": Code("It is not public yet."),
    "period_delivered": Code("A named period, or the whole day, has ended."),
    "real_clock": Code("Only a simulated market's clock can be moved."),
    "superseded": Code("Later values arrived while the file was being read."),
    "too_many_tokens": Code("The participant has made as many tokens as it may hold, or make in a day."),
    "version_conflict": Code("A higher version of the document has been accepted."),
}
"""What a running server answers with."""

REJECTIONS = {
    "not_eligible": "The participant is not active, or not registered for intraday on this border.",
    "expired": "It arrived after its `valid_until`.",
    "gate_not_open": "It arrived before the gate opened.",
    "gate_closed": "It arrived after the gate of its first period closed.",
    "not_published": "A period has no NTC yet, or lacks a schedule total that the border requires.",
    "halted": "Allocation is halted in a period.",
    "insufficient_atc": "A period has too little IdATC.",
}
"""Why a request is decided against, in order of precedence. A rejection is a result, and no refusal."""

LOCAL_CODES = {
    "bad_directory": Code("The data directory cannot be used."),
    "cannot_listen": Code("The address or port cannot be bound."),
    "damaged_backup": Code("The backup file is not whole."),
    "damaged_store": Code("Part of the store is missing or unreadable."),
    "directory_in_use": Code("Another process holds the data directory."),
    "incompatible_store": Code("The store does not fit this release or these settings."),
    "not_confirmed": Code("Nobody confirmed the command."),
    "restore_unfinished": Code("A restore into this store has not finished."),
    "store_failed": Code("The embedded store did not start."),
    "store_forbids": Code("The Redis user lacks a command that is needed."),
    "store_not_empty": Code("A restore needs an empty store."),
    "unsupported_system": Code("The server cannot run on this operating system."),
}
"""What ends a command of the command line, such as `serve` or `restore`."""


def status_of(code: str) -> int:
    """The HTTP status of a refusal."""
    return (CODES.get(code) or LOCAL_CODES[code]).status
