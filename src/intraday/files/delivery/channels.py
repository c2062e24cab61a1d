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

from intraday.api.documents import Delivery
from intraday.files.destinations import Destinations, Mail
from intraday.files.writing.versions import file_name
from intraday.market.instants import parse_instant, to_local
from intraday.market.refusals import Refusal
from intraday.store.connection import StoreUnavailable
from intraday.store.whole_files import replacing

_LARGEST_PLAIN_ATTACHMENT = 5_000_000
_MAIL_SECONDS = 60


async def send(destinations: Destinations, delivery: Delivery, pieces: AsyncIterator[bytes]) -> None:
    """Deliver a document by way of a temporary file, since a busy day's should not be held in memory."""
    mail, folder = destinations.mail, destinations.outbox
    carry: Callable[[IO[bytes]], Awaitable[None]]
    if delivery.channel == "outbox" and folder is not None:
        carry = partial(_put_in_outbox, folder / delivery.border / file_name(delivery.document, delivery.version))
    elif delivery.channel == "outbox":
        raise Refusal("not_configured", "This server has no outbox; start it with --outbox-dir.")
    elif mail is not None and delivery.address in mail.to.get(delivery.border, ()):
        carry = partial(_send_by_email, mail, delivery)
    else:
        raise Refusal("not_configured", f"`mail.to.{delivery.border}` no longer lists this address.")
    with await asyncio.to_thread(TemporaryFile) as file:
        async for piece in pieces:
            await asyncio.to_thread(file.write, piece)
        await carry(file)


async def _put_in_outbox(path: Path, file: IO[bytes]) -> None:
    def copy() -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        file.seek(0)
        with replacing(path) as whole:
            os.fchmod(whole.fileno(), 0o640)  # for a collector in the folder's group
            shutil.copyfileobj(file, whole)

    await asyncio.to_thread(copy)


async def _send_by_email(mail: Mail, delivery: Delivery, file: IO[bytes]) -> None:
    import aiosmtplib

    message = await asyncio.to_thread(_message, mail, delivery, file)
    await aiosmtplib.send(
        message,
        sender=mail.sender,
        recipients=[delivery.address or ""],
        hostname=mail.host,
        port=mail.port,
        username=mail.user,
        password=mail.password(),
        use_tls=mail.security == "tls",
        start_tls=mail.security == "starttls",  # True insists on it, where None would go on without
        tls_context=None if mail.security == "none" else await asyncio.to_thread(mail.tls_context),
        timeout=_MAIL_SECONDS,
    )


def _message(mail: Mail, d: Delivery, file: IO[bytes]) -> bytes:
    message = EmailMessage(SMTP)
    message["From"], message["To"] = mail.sender, d.address
    message["Subject"] = f"{d.document} version {d.version}"
    message["Date"] = format_datetime(to_local(parse_instant(d.queued_at)))
    message["Message-ID"] = f"<{d.id}@{mail.sender.partition('@')[2]}>"  # a repeat can be known by it
    what = "rights" if d.kind == "rights" else "total allocation result"
    message.set_content(f"Attached: the {d.timeframe.replace('_', '-')} {what} of {d.border} for {d.day}.\n")
    name, size = file_name(d.document, d.version), file.tell()
    file.seek(0)
    if size <= _LARGEST_PLAIN_ATTACHMENT:
        message.add_attachment(file.read(), "application", "xml", filename=name)
    else:
        packed = io.BytesIO()
        with (
            zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive,
            archive.open(name, "w", force_zip64=size > zipfile.ZIP64_LIMIT) as member,
        ):
            shutil.copyfileobj(file, member)
        message.add_attachment(packed.getvalue(), "application", "zip", filename=name.removesuffix("xml") + "zip")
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
