"""Staff accounts, tokens and client certificates. Only digests are stored."""

import base64
import hmac
import logging
import os
import secrets
import ssl
from collections.abc import Mapping
from pathlib import Path

from msgspec import structs

from intraday.api.access import (
    CreatedAccount,
    CredentialInfo,
    CredentialKind,
    IssuedToken,
    NewAccount,
    NewCertificate,
    NewToken,
    RevokedCredential,
    Scope,
)
from intraday.engine.callers import ITSELF, PLATFORM, Sender
from intraday.engine.platform import Platform
from intraday.engine.transaction import Transaction
from intraday.market.ids import random_tag
from intraday.market.refusals import Refusal, forbidden, invalid, not_found, quoted
from intraday.participants.access import (
    ACCOUNTS,
    CREDENTIALS,
    DIGESTS,
    TOKEN_PREFIX,
    AccountCreated,
    Credential,
    CredentialIssued,
    CredentialRevoked,
    check_room_for_token,
    digest_of,
    info_of,
    revoked_with,
)
from intraday.participants.register import PARTICIPANTS, check_manages, unknown_participant

log = logging.getLogger(__name__)

FIRST_ACCOUNT = "admin"
_FIRST_TOKEN = "first token"


async def _record_credential(
    transaction: Transaction, owner: str, kind: CredentialKind, name: str, digest: str, scope: Scope = "full"
) -> str:
    """Gives its id. The head's seq is exact, since the commit fails if the market's journal moves meanwhile."""
    caller = transaction.caller
    event = CredentialIssued(random_tag(), owner, kind, name, digest, caller.tso, scope=scope)
    if caller.is_staff:
        event.issued_seq = (await transaction.mirror.journal.head()).seq + 1
    else:
        event.issued_seq, event.made_with = caller.issued_seq, caller.token
    transaction.record(event)
    return event.id


async def record_token(
    transaction: Transaction, sender: Sender, owner: str, name: str, scope: Scope = "full"
) -> IssuedToken:
    """Record a new token. The answer holds only its seed, and `reveal` turns that into the token.

    The answer is stored for repeats of an Idempotency-Key. The seed is useless without the sender's own
    token, so the store never holds anything that can log in.
    """
    seed = secrets.token_hex(32)
    digest = digest_of("token", reveal(sender, seed).encode())
    return IssuedToken(await _record_credential(transaction, owner, "token", name, digest, scope), seed)


def reveal(sender: Sender, seed: str) -> str:
    """The token that a stored seed stands for. It takes the secret of whoever asked for it.

    A caller with a certificate shows none. Its Idempotency-Key serves instead, of which only a digest is stored.
    """
    secret = hmac.digest(sender.secret or sender.idempotency_key or b"", seed.encode(), "sha256")
    return TOKEN_PREFIX + base64.urlsafe_b64encode(secret).decode().rstrip("=")


async def create_account(platform: Platform, sender: Sender, new: NewAccount) -> CreatedAccount:
    """Create a staff account. Its first token is shown only here."""
    tsos = sorted({tso.name for mirror in platform.borders.values() for tso in mirror.border.tsos.values()})
    if new.tso is not None and new.role != "operator":
        raise invalid("Only an operator belongs to a TSO; leave `tso` out.")
    if new.tso is not None and new.tso not in tsos:
        raise invalid(f"`tso`: there is no TSO {quoted(new.tso)} here; use one of {', '.join(tsos)}.")

    async def act(transaction: Transaction) -> CreatedAccount:
        if new.name == PLATFORM.name or new.name in await transaction.load(ACCOUNTS, new.name):
            raise Refusal("already_exists", f"The name {new.name} is taken; choose another.")
        transaction.record(AccountCreated(new.name, new.role, new.tso, new.email))
        issued = await record_token(transaction, sender, new.name, "default")
        return CreatedAccount(issued.token_id, issued.token, new.name, new.role, new.tso, new.email)

    created = await platform.transact(platform.market, sender, act, CreatedAccount)
    created.token = reveal(sender, created.token)
    return created


async def issue_token(platform: Platform, sender: Sender, owner: str, new: NewToken) -> IssuedToken:
    """Issue another token to a participant or a staff account. A participant may make its own."""
    caller = sender.caller
    if not caller.is_staff and owner != caller.name:
        raise forbidden(f"A participant makes tokens only for itself; name your own EIC, {caller.name}.")

    async def act(transaction: Transaction) -> IssuedToken:
        if caller.is_staff:
            await _check_owner(transaction, owner)
            if new.scope == "read" and owner in await transaction.load(ACCOUNTS, owner):
                raise invalid("Only a participant's token has the scope `read`; for staff, create an auditor.")
        else:
            check_room_for_token((await _credentials_as_stored(transaction)).values(), owner, transaction.now)
        return await record_token(transaction, sender, owner, new.name, new.scope)

    issued = await platform.transact(platform.market, sender, act, IssuedToken)
    return IssuedToken(issued.token_id, reveal(sender, issued.token))


async def add_certificate(platform: Platform, sender: Sender, eic: str, new: NewCertificate) -> CredentialInfo:
    """Let a client certificate stand for a participant."""
    if eic in platform.market.state[ACCOUNTS]:
        raise unknown_participant(eic)
    try:
        der = ssl.PEM_cert_to_DER_cert(new.pem.strip())
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_verify_locations(cadata=der)
        if new.pem.count("-----BEGIN") != 1:
            raise ValueError
    except (ValueError, ssl.SSLError):
        raise invalid("`pem` must be one certificate, from -----BEGIN CERTIFICATE----- to its end line.") from None
    digest = digest_of("certificate", der)

    async def act(transaction: Transaction) -> CredentialInfo:
        await _check_owner(transaction, eic)
        if await transaction.get(DIGESTS, digest):
            raise Refusal("already_exists", "This certificate has been registered before; use a new one.")
        key = await _record_credential(transaction, eic, "certificate", new.name, digest)
        return info_of(transaction.state[CREDENTIALS][key])

    return await platform.transact(platform.market, sender, act, CredentialInfo)


async def _credentials_as_stored(transaction: Transaction) -> Mapping[str, Credential]:
    """All of them. The caller's own may have been revoked on another server, and must then leave no heir."""
    credentials = await transaction.load(CREDENTIALS)
    if credentials[transaction.caller.token or ""].revoked_at is not None:
        raise Refusal("unauthorized", "This credential has just been revoked; ask an operator for a valid one.")
    return credentials


async def _check_owner(transaction: Transaction, owner: str) -> None:
    if await transaction.get(ACCOUNTS, owner):
        if transaction.caller.role != "administrator":
            raise forbidden("Only an administrator manages the tokens of staff accounts.")
    elif participant := await transaction.get(PARTICIPANTS, owner):
        check_manages(transaction.caller, participant)
    else:
        raise not_found(f"There is no participant or account {quoted(owner)}.")


async def revoke(platform: Platform, sender: Sender, credential_id: str) -> RevokedCredential:
    """Revoke a token or certificate, closing the websockets that use it.

    The tokens that were made with it go too, unless the caller shows that very credential or one of those tokens.
    """

    async def act(transaction: Transaction) -> RevokedCredential:
        credentials = await _credentials_as_stored(transaction)
        caller, credential = transaction.caller, credentials.get(credential_id)
        is_own = credential is not None and credential.owner == caller.name
        if credential is None or not (is_own or caller.role in ("operator", "administrator")):
            raise not_found(f"You have no token or certificate with the id {quoted(credential_id)}.")
        # A TSO may always take back what it has issued. Beyond that, such a credential may do no more than its issuer.
        is_issuer = platform.tso_named(credential.tso) == platform.tso_named(caller.tso)
        may_always = is_own if caller.tso is None else is_issuer or (is_own and caller.is_staff)
        if not may_always:
            await _check_owner(transaction, credential.owner)
        if credential.revoked_at is None:
            if credential.owner in await transaction.load(ACCOUNTS):
                await _check_not_last_administrator(transaction, credential)
            transaction.record(CredentialRevoked(credential.id, credential.owner))
        others = revoked_with(credentials.values(), credential.id, caller.token)
        transaction.record(*(CredentialRevoked(each.id, each.owner) for each in others))
        return RevokedCredential(**structs.asdict(info_of(credential)), also_revoked=[each.id for each in others])

    return await platform.transact(platform.market, sender, act, RevokedCredential)


async def _check_not_last_administrator(transaction: Transaction, leaving: Credential) -> None:
    administrators = {name for name, a in transaction.state[ACCOUNTS].items() if a.role == "administrator"}
    others = (c for c in (await transaction.load(CREDENTIALS)).values() if c is not leaving)
    if not any(other.owner in administrators and other.revoked_at is None for other in others):
        raise Refusal("last_administrator", "This is the last administrator's token; issue another first.")


async def ensure_administrator(platform: Platform, given_token: str | None, token_file: Path) -> None:
    """Make the first account. A token given at a later start replaces the one given or made before."""
    if given_token is None and FIRST_ACCOUNT in platform.market.state[ACCOUNTS]:
        return
    if given_token is not None and len(given_token) < 16:
        log.warning("INTRADAY_ADMIN_TOKEN has fewer than 16 characters and could be guessed.")
    digest = digest_of("token", (given_token or _saved_token(token_file)).encode())

    async def act(transaction: Transaction) -> None:
        credentials = await transaction.load(CREDENTIALS)
        if not await transaction.get(ACCOUNTS, FIRST_ACCOUNT):
            transaction.record(AccountCreated(FIRST_ACCOUNT, "administrator", None))
        elif given_token is None:
            log.warning("Another server made the administrator's token first; %s is not valid.", token_file)
            return
        if known := credentials.get(await transaction.get(DIGESTS, digest) or ""):
            if known.revoked_at or known.owner != FIRST_ACCOUNT:
                log.warning("INTRADAY_ADMIN_TOKEN is ignored: it has been revoked, or is someone else's.")
            return
        for old in list(credentials.values()):
            if (old.owner, old.name, old.revoked_at) == (FIRST_ACCOUNT, _FIRST_TOKEN, None):
                transaction.record(CredentialRevoked(old.id, old.owner))
        transaction.record(CredentialIssued(random_tag(), FIRST_ACCOUNT, "token", _FIRST_TOKEN, digest))

    await platform.transact(platform.market, ITSELF, act)


def _saved_token(path: Path) -> str:
    """Saved before it is stored, so that a crash between the two cannot lock everyone out."""
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with open(os.open(path, os.O_RDWR | os.O_CREAT, 0o600), "r+", encoding="utf-8") as file:
            if not (token := file.read().strip()):
                token = TOKEN_PREFIX + secrets.token_urlsafe(32)
                print(token, file=file, flush=True)
                os.fsync(file.fileno())
    except OSError as error:
        raise invalid(f"{path} cannot be written ({error.strerror}); set INTRADAY_ADMIN_TOKEN instead.") from None
    log.warning("The administrator's token is in %s", path.resolve())
    return token
