"""Participants, staff accounts and their credentials."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from intraday.api.access import (
    Account,
    CreatedAccount,
    CredentialInfo,
    Identity,
    IssuedToken,
    RevokedCredential,
    StaffRole,
)
from intraday.api.participants import Credit, ParticipantDetails, ParticipantStatus, Registered, RegisterLine
from intraday.cli.connection import NULL, Json, Server
from intraday.cli.display import local_time, table
from intraday.cli.options import TIME_HELP, argument, flag, parse_names, parse_time
from intraday.cli.remote import remote
from intraday.files.reading.text import decode_text
from intraday.market.refusals import invalid

commands = typer.Typer()
participants = typer.Typer(help="Register participants, and change their status and credentials.", no_args_is_help=True)
accounts = typer.Typer(help="Staff accounts: operators, administrators and auditors.", no_args_is_help=True)
tokens = typer.Typer(help="Make, list and revoke tokens and certificates.", no_args_is_help=True)
for _name, _group in (("participants", participants), ("accounts", accounts), ("tokens", tokens)):
    commands.add_typer(_group, name=_name, rich_help_panel="Access")

_LARGEST_PEM = 1 << 16

Eic = Annotated[str, argument("EIC", "The participant's code.")]
AccountName = Annotated[str, argument("ACCOUNT", "The account's name, in lower case.")]
Label = Annotated[str, argument("NAME", "What the credential is for, such as night-bot.")]
ReadOnly = Annotated[bool, flag("read-only", "A token that can change nothing.")]
Borders = Annotated[str | None, flag("borders", "Such as MK-RS,MK-BG; or all.", "LIST")]
Timeframes = Annotated[str | None, flag("timeframes", "Of yearly, monthly, daily and intraday.", "LIST")]
Residence = Annotated[str | None, flag("residence", "Its country, such as RS, for VAT and currency; or none.", "CODE")]
Email = Annotated[str | None, flag("email", "Where its e-mails go; or none.", "ADDRESS")]
Address = Annotated[str | None, flag("address", "Its postal address, for invoices; or none.", "TEXT")]
VatId = Annotated[str | None, flag("vat-id", "Its VAT number, for invoices; or none.", "TEXT")]
CreditLimit = Annotated[str | None, flag("credit-limit", "Its credit limit over all borders; or none.", "EUR")]


@remote(participants, "list")
def list_participants(server: Server) -> None:
    """Show the public register."""
    found = server.items(RegisterLine, "participants")
    rows = ([p.eic, p.status, local_time(p.registered_at)[:10], local_time(p.changed_at)[:10], p.name] for p in found)
    headings = ("EIC", "Status", "Registered", "Changed", "Name")
    server.show({"participants": found}, table(headings, rows, "No participants."))


@remote(participants, "add")
def add_participant(
    server: Server,
    eic: Eic,
    name: Annotated[str, argument("NAME", "The company's name.")],
    borders: Borders = None,
    timeframes: Timeframes = None,
    residence: Residence = None,
    email: Email = None,
    address: Address = None,
    vat_id: VatId = None,
    credit_limit: CreditLimit = None,
) -> None:
    """Register a participant, for all borders and timeframes unless narrowed, and show its first token."""
    body = _registration(name, borders, timeframes, residence) | _contact(email=email, address=address, vat_id=vat_id)
    body |= _contact(credit_limit_eur=credit_limit)
    added = server.call(Registered, "POST", "participants", body={"eic": eic, **body})
    server.show(added, [f"Registered {added.eic}, {added.name}.", *_token(added)])


@remote(participants, "show")
def show_participant(server: Server, eic: Eic) -> None:
    """Show a participant's registration and the history of its status."""
    found = server.call(ParticipantDetails, "GET", "participants", eic)
    server.show(found, _details(found))


@remote(participants, "credit")
def show_credit(server: Server, eic: Annotated[str | None, argument("[EIC]", "Staff name one.")] = None) -> None:
    """Show your credit limit, what counts against it on all borders, and what is free."""
    c = server.call(Credit, "GET", "participants", eic or server.call(Identity, "GET", "me").name, "credit")
    row = [c.participant, c.credit_limit_eur or "none", c.unpaid_eur, c.not_invoiced_eur, c.available_eur]
    server.show(c, table(("Participant", "Limit, EUR", "Unpaid", "Not invoiced", "Free"), [row]))


@remote(participants, "status")
def change_status(
    server: Server,
    eic: Eic,
    status: Annotated[ParticipantStatus, argument("STATUS", "active, suspended, excluded or deregistered.")],
    reason: Annotated[str | None, flag("reason", "Why; the participant is told.", "TEXT")] = None,
    starts: Annotated[str | None, flag("starts", f"When it begins, if not now. {TIME_HELP}", "TIME")] = None,
    until: Annotated[str | None, flag("until", "When a suspension or exclusion ends by itself.", "TIME")] = None,
) -> None:
    """Suspend, exclude, deregister or restore a participant."""
    body = {"status": status, "reason": reason, "starts": parse_time(starts), "until": parse_time(until)}
    changed = server.call(ParticipantDetails, "PATCH", "participants", eic, body=body)
    server.show(changed, _details(changed))


@remote(participants, "change")
def change_participant(
    server: Server,
    eic: Eic,
    name: Annotated[str | None, flag("name", "The company's new name.", "NAME")] = None,
    borders: Borders = None,
    timeframes: Timeframes = None,
    residence: Residence = None,
    email: Email = None,
    address: Address = None,
    vat_id: VatId = None,
    credit_limit: CreditLimit = None,
) -> None:
    """Change a participant's name, borders, timeframes, residence, contact details or credit limit."""
    if name is borders is timeframes is residence is email is address is vat_id is credit_limit is None:
        raise invalid(
            "Give --name, --borders, --timeframes, --residence, --email, --address, --vat-id or --credit-limit."
        )
    body = _registration(name, borders, timeframes, residence) | _contact(email=email, address=address, vat_id=vat_id)
    body |= _contact(credit_limit_eur=credit_limit)
    changed = server.call(ParticipantDetails, "PATCH", "participants", eic, body=body)
    server.show(changed, _details(changed))


@remote(participants, "renew")
def renew_registration(
    server: Server, eic: Eic, year: Annotated[int, argument("YEAR", "This year or the next.")]
) -> None:
    """Renew a registration until the end of a year, for the borders on which registrations end."""
    renewed = server.call(ParticipantDetails, "PATCH", "participants", eic, body={"registered_through": year})
    server.show(renewed, _details(renewed))


@remote(participants, "token")
def issue_participant_token(server: Server, eic: Eic, name: Label, read_only: ReadOnly = False) -> None:
    """Issue another token to a participant."""
    _issue(server, eic, name, read_only)


def _issue(server: Server, eic: str, name: str, read_only: bool) -> None:
    body = {"name": name, "scope": "read" if read_only else None}
    issued = server.call(IssuedToken, "POST", "participants", eic, "tokens", body=body)
    server.show(issued, _token(issued))


@remote(participants, "certificate")
def add_certificate(
    server: Server, eic: Eic, name: Label, file: Annotated[Path, argument("FILE", "The certificate, as PEM.")]
) -> None:
    """Let a client certificate stand for a participant."""
    added = server.call(
        CredentialInfo, "POST", "participants", eic, "certificates", body={"name": name, "pem": _certificate(file)}
    )
    server.show(added, [f"The certificate {added.id} now stands for {added.owner}."])


def _certificate(file: Path) -> str:
    """The first in the file, which in a chain is the holder's own. A private key beside it stays here."""
    try:
        with file.open("rb") as opened:
            data = opened.read(_LARGEST_PEM + 1)
    except OSError as error:
        raise invalid(f"{file}: {error.strerror}.") from None
    if len(data) > _LARGEST_PEM:
        raise invalid(f"{file} is over 64 KiB, which is too large for a certificate.")
    text = "" if data.startswith(b"\x30\x82") else decode_text(data)  # those two bytes begin the binary form
    if found := re.search(r"-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----", text):
        return found[0]
    raise invalid(f"{file} holds no certificate in PEM form, which starts with -----BEGIN CERTIFICATE-----.")


def _registration(name: str | None, borders: str | None, timeframes: str | None, residence: str | None) -> Json:
    named = NULL if borders == "all" else parse_names(borders and borders.upper())
    country = NULL if residence == "none" else residence and residence.upper()
    return {"name": name, "borders": named, "timeframes": parse_names(timeframes), "residence": country}


def _contact(**given: str | None) -> Json:
    return {field: NULL if value == "none" else value for field, value in given.items()}


def _details(participant: ParticipantDetails) -> Iterator[str]:
    until = f" until {local_time(participant.until)}" if participant.until else ""
    borders = participant.borders
    yield f"{participant.eic}, {participant.name}: {participant.status}{until}"
    yield f"Borders: {'all' if borders is None else ', '.join(borders) or 'none'}"
    yield f"Timeframes: {', '.join(participant.timeframes) or 'none'}"
    if participant.registered_through:
        yield f"Where registrations end: until 31 December {participant.registered_through}"
    if participant.residence:
        yield f"Residence: {participant.residence}"
    if participant.credit_limit_eur:
        yield f"Credit limit: {participant.credit_limit_eur} EUR"
    contact = {"E-mail": participant.email, "Address": participant.address, "VAT number": participant.vat_id}
    yield from (f"{label}: {', '.join(text.splitlines())}" for label, text in contact.items() if text)
    yield from table(
        ("Status", "From", "Until", "By", "Reason"),
        (
            [s.status, local_time(s.starts), s.until and local_time(s.until), s.author, s.reason]
            for s in participant.history
        ),
    )


def _token(issued: IssuedToken | Registered) -> list[str]:
    return [f"Token {issued.token_id}, which is shown only this once:", issued.token]


@remote(accounts, "list")
def list_accounts(server: Server) -> None:
    """List the staff accounts."""
    found = server.items(Account, "accounts")
    rows = ([each.name, each.role, each.tso, local_time(each.created_at), each.email] for each in found)
    server.show({"accounts": found}, table(("Account", "Role", "TSO", "Created", "E-mail"), rows))


@remote(accounts, "add")
def add_account(
    server: Server,
    account: AccountName,
    role: Annotated[StaffRole, argument("ROLE", "operator, administrator or auditor.")],
    tso: Annotated[str | None, flag("tso", "The TSO that an operator belongs to, such as EMS.", "NAME")] = None,
    email: Email = None,
) -> None:
    """Create a staff account, and show its first token."""
    body = {"name": account, "role": role, "tso": tso} | _contact(email=email)
    added = server.call(CreatedAccount, "POST", "accounts", body=body)
    server.show(added, [f"Created the {added.role} {added.name}.", *_token(added)])


@remote(accounts, "change")
def change_account(
    server: Server,
    account: AccountName,
    email: Annotated[str, flag("email", "Where its alarms are mailed; or none.", "ADDRESS")],
) -> None:
    """Set or remove the e-mail address of a staff account."""
    changed = server.call(Account, "PATCH", "accounts", account, body=_contact(email=email))
    server.show(changed, [f"The alarms of {changed.name} are mailed to {changed.email or 'nobody'}."])


@remote(accounts, "token")
def issue_account_token(server: Server, account: AccountName, name: Label) -> None:
    """Issue another token to a staff account."""
    issued = server.call(IssuedToken, "POST", "accounts", account, "tokens", body={"name": name})
    server.show(issued, _token(issued))


@remote(tokens, "add")
def add_token(server: Server, name: Label, read_only: ReadOnly = False) -> None:
    """As a participant, make another token for yourself."""
    me = server.call(Identity, "GET", "me")
    if me.role != "participant":
        raise invalid("This is for participants; staff use `participants token` or `accounts token`.")
    _issue(server, me.name, name, read_only)


@remote(tokens, "list")
def list_tokens(
    server: Server, owner: Annotated[str | None, flag("owner", "Only this EIC's or account's.", "OWNER")] = None
) -> None:
    """List tokens and certificates, without their secrets. A participant sees its own."""
    found = server.items(CredentialInfo, "tokens", owner=owner)
    rows = (
        [
            t.id,
            t.owner,
            t.kind,
            local_time(t.issued_at)[:10],
            "revoked" if t.revoked_at else "read-only" if t.scope == "read" else "valid",
            t.made_with,
            t.name,
        ]
        for t in found
    )
    headings = ("Id", "Owner", "Kind", "Issued", "State", "Made with", "Name")
    server.show({"tokens": found}, table(headings, rows, "No tokens."))


@remote(tokens, "revoke")
def revoke(server: Server, key: Annotated[str, argument("ID", "As `intraday tokens list` shows it.")]) -> None:
    """Revoke a token or certificate, closing the connections that use it."""
    if not re.fullmatch(r"[A-Za-z0-9]{1,15}", key):  # a secret given by mistake must not reach a URL
        raise invalid("Give the short id that `intraday tokens list` shows, not the token itself.")
    revoked = server.call(RevokedCredential, "DELETE", "tokens", key)
    others = [f"Revoked the token {each}, which stemmed from it." for each in revoked.also_revoked]
    server.show(revoked, [f"Revoked the {revoked.kind} {revoked.id} of {revoked.owner}.", *others])
