"""The configuration file."""

import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

import msgspec
from msgspec import Meta

from intraday.documents.limits import FILE_BYTES
from intraday.documents.text import decode_text
from intraday.market.borders import Border, make_border, presets
from intraday.market.parsing import parse_values
from intraday.market.refusals import Refusal, invalid, quoted
from intraday.market.values import Input
from intraday.service.mail import Mail

_LARGEST_FILE = 1 << 20

Count = Annotated[int, Meta(ge=1, le=1 << 30, description="a whole number, at least 1")]
CountOrOff = Annotated[int, Meta(ge=0, le=1 << 30, description="a whole number, or 0 for no limit")]
Seconds = Annotated[float, Meta(ge=0.01, le=3600, description="seconds from 0.01 to 3600")]


class Limits(Input):
    """Each is explained in docs/configuration.md."""

    requests_per_second: CountOrOff = 200
    other_messages_per_second: CountOrOff = 1000
    failed_logins_per_minute: CountOrOff = 20
    message_bytes: Annotated[int, Meta(ge=1024, le=1 << 20, description="1024 to 1048576 bytes")] = 16_384
    body_bytes: Count = 1 << 20
    file_bytes: Annotated[int, Meta(ge=1024, le=FILE_BYTES, description=f"1024 to {FILE_BYTES} bytes")] = FILE_BYTES
    horizon_days: Annotated[int, Meta(ge=2, le=3660, description="2 to 3660 days")] = 500
    archive_after_days: Annotated[int, Meta(ge=0, le=3660, description="1 to 3660 days, or 0 for never")] = 14
    waiting_requests: Count = 20_000
    connections: Count = 20_000
    subscriptions: Count = 100
    backlog_bytes: Annotated[int, Meta(ge=1 << 16, description="at least 65536 bytes")] = 4 << 20
    heartbeat_seconds: Seconds = 5
    stall_seconds: Seconds = 30
    store_timeout_seconds: Seconds = 2


@dataclass(frozen=True)
class Config:
    limits: Limits = field(default_factory=Limits)
    borders: list[Border] = field(default_factory=lambda: [make_border({"name": name}) for name in presets()])
    mail: Mail | None = None


class _File(Input):
    limits: Limits = msgspec.field(default_factory=Limits)
    borders: Annotated[list[dict[str, Any]], Meta(description="tables, each under [[borders]]")] = []
    mail: Mail | None = None


def read_config(path: Path) -> Config:
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST_FILE + 1)
        if len(data) > _LARGEST_FILE:
            raise invalid("A configuration file may have 1 MiB at most.")
        # Text copied from a web page has no-break spaces, which look like spaces and are not TOML.
        return make_config(tomllib.loads(decode_text(data).replace("\xa0", " ")))
    except OSError as error:
        raise invalid(f"{path}: {error.strerror}.") from None
    except (ValueError, RecursionError) as error:  # a number too long to read is no TOMLDecodeError
        raise invalid(f"{path} is not valid TOML: {error}.") from None
    except Refusal as refusal:
        raise invalid(f"{path}: {refusal.message}") from None


def make_config(values: dict[str, Any]) -> Config:
    file = parse_values(values, _File)
    borders: list[Border] = []
    for settings in file.borders:
        try:
            border = make_border(settings)
        except Refusal as refusal:
            raise invalid(f"Border {quoted(str(settings.get('name', '')))}: {refusal.message}") from None
        if any(border.name in other.directions for other in borders):
            raise invalid(f"Border {border.name} is listed twice; one entry covers both directions.")
        borders.append(border)
    borders = borders or Config().borders
    if file.mail:
        file.mail.check([border.name for border in borders])
    return Config(file.limits, borders, file.mail)
