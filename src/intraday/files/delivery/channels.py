"""The two ways out: a file in the outbox folder, and an e-mail."""

import asyncio
import io
import os
import shutil
import zipfile
from collections.abc import AsyncIterator, Awaitable, Callable
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import format_datetime
from functools import partial
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

import aiosmtplib

from intraday.api.documents import Delivery
from intraday.api.letters import Letter
from intraday.files.destinations import Destinations, Mail
from intraday.files.writing.versions import file_name
from intraday.market.instants import parse_instant, to_local
from intraday.market.refusals import Refusal
from intraday.settlement.invoice_page import invoice_page
from intraday.settlement.invoices import Invoice
from intraday.store.connection import StoreUnavailable
from intraday.store.whole_files import replacing

_LARGEST_PLAIN_ATTACHMENT = 5_000_000
_MAIL_SECONDS = 60
_DATA_SECONDS = 600
"""RFC 5321, 4.5.3.2.6. To give up sooner would send again what the server may have taken."""
_LOGIN_NEEDED = 530


async def send(destinations: Destinations, delivery: Delivery, pieces: AsyncIterator[bytes]) -> None:
    """Deliver a document by way of a temporary file, since a busy day's should not be held in memory."""
    mail, folder = destinations.mail, destinations.outbox
    carry: Callable[[IO[bytes]], Awaitable[None]]
    if delivery.channel == "outbox" and folder is not None:
        name = file_name(delivery.document, delivery.version, delivery.format)
        carry = partial(_put_in_outbox, folder / delivery.border / name)
    elif delivery.channel == "outbox":
        raise Refusal("not_configured", "This server has no outbox; start it with --outbox-dir.")
    elif mail is not None and delivery.address in mail.to.get(delivery.border, ()):
        carry = partial(_send_by_email, mail, delivery)
    else:
        raise Refusal("not_configured", f"`mail.to.{delivery.border}` no longer lists this address.")
    file = await asyncio.to_thread(TemporaryFile)
    try:
        async for piece in pieces:
            await asyncio.to_thread(file.write, piece)
        await carry(file)
    finally:
        await asyncio.to_thread(file.close)  # the system takes a while to free a large one


async def _put_in_outbox(path: Path, file: IO[bytes]) -> None:
    def copy() -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        file.seek(0)
        with replacing(path) as whole:
            os.fchmod(whole.fileno(), 0o640)  # for a collector in the folder's group
            shutil.copyfileobj(file, whole)

    await asyncio.to_thread(copy)


async def send_letter(mail: Mail | None, letter: Letter, invoice: Invoice | None = None) -> None:
    """Send a letter, with the invoice's page attached."""
    if mail is None:
        raise Refusal("not_configured", "This server has no [mail] in its configuration.")

    def write() -> bytes:
        message = _headed(mail, letter, letter.subject)
        message["Auto-Submitted"] = "auto-generated"
        message.set_content(letter.text, cte="quoted-printable")
        if invoice is not None:
            name = f"{invoice.number}.html"
            message.add_attachment(invoice_page(invoice).decode(), "html", cte="base64", filename=name)
        return message.as_bytes()

    await _submit(mail, letter.address, await asyncio.to_thread(write))


async def _send_by_email(mail: Mail, delivery: Delivery, file: IO[bytes]) -> None:
    await _submit(mail, delivery.address or "", await asyncio.to_thread(_message, mail, delivery, file))


async def _submit(mail: Mail, address: str, message: bytes) -> None:
    async with aiosmtplib.SMTP(
        hostname=mail.host,
        port=mail.port,
        username=mail.user,
        password=mail.password(),
        use_tls=mail.security == "tls",
        start_tls=mail.security == "starttls",  # True insists on it, where None would go on without
        tls_context=None if mail.security == "none" else await asyncio.to_thread(mail.tls_context),
        timeout=_MAIL_SECONDS,
    ) as server:
        await server.mail(mail.sender)
        await server.rcpt(address)
        await server.data(message, timeout=_DATA_SECONDS)


def is_permanent(error: Exception) -> bool:
    """Whether the mail server has refused this message for good. A refused login or greeting can be put right."""
    refusals = aiosmtplib.SMTPSenderRefused, aiosmtplib.SMTPRecipientRefused, aiosmtplib.SMTPDataError
    return isinstance(error, refusals) and 500 <= error.code < 600 and error.code != _LOGIN_NEEDED


def _headed(mail: Mail, item: Delivery | Letter, subject: str) -> EmailMessage:
    message = EmailMessage(SMTP)
    message["From"], message["To"], message["Subject"] = mail.sender, item.address, subject
    message["Date"] = format_datetime(to_local(parse_instant(item.queued_at)))
    message["Message-ID"] = f"<{item.id}@{mail.sender.partition('@')[2]}>"  # a repeat can be known by it
    return message


def _message(mail: Mail, d: Delivery, file: IO[bytes]) -> bytes:
    message = _headed(mail, d, d.title)
    what = {"rights": "rights", "allocations": "total allocation result", "eligible": "list of eligible parties"}[
        d.kind
    ]
    message.set_content(f"Attached: the {d.timeframe.replace('_', '-')} {what} of {d.border} for {d.day}.\n")
    name, size = file_name(d.document, d.version, d.format), file.tell()
    file.seek(0)
    if size <= _LARGEST_PLAIN_ATTACHMENT:
        media = ("text", "csv") if d.format == "csv" else ("application", "xml")
        message.add_attachment(file.read(), *media, filename=name)
    else:
        packed = io.BytesIO()
        with (
            zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive,
            archive.open(name, "w", force_zip64=size > zipfile.ZIP64_LIMIT) as member,
        ):
            shutil.copyfileobj(file, member)
        message.add_attachment(packed.getvalue(), "application", "zip", filename=str(Path(name).with_suffix(".zip")))
    return message.as_bytes()


def cause_of(error: Exception) -> str:
    """Why a delivery failed, for an operator. It may quote a mail server, so it is kept to one short line."""
    if isinstance(error, StoreUnavailable):
        cause = error.cause
    elif isinstance(error, Refusal):
        cause = error.message
    elif isinstance(error, OSError) and error.filename:
        cause = f"The file cannot be written: {error.strerror}."  # without its name, which differs at each attempt
    else:
        cause = f"{type(error).__name__}: {error}"
    return "".join(filter(str.isprintable, " ".join(cause.split())))[:500]
