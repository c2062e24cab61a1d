"""The configuration file."""

import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

import msgspec
from msgspec import Meta

from intraday.engine.limits import Limits
from intraday.files.destinations import Mail
from intraday.files.reading.text import decode_text
from intraday.market.borders import Border
from intraday.market.configuring import make_border, presets
from intraday.market.parsing import parse_values
from intraday.market.refusals import Refusal, invalid, quoted
from intraday.market.values import Input

_LARGEST_FILE = 1 << 20


@dataclass(frozen=True)
class Config:
    """The settings of the configuration file. Without one, every built-in border is served."""

    limits: Limits = field(default_factory=Limits)
    borders: list[Border] = field(default_factory=lambda: [make_border({"name": name}) for name in presets()])
    mail: Mail | None = None


class _File(Input):
    limits: Limits = msgspec.field(default_factory=Limits)
    borders: Annotated[list[dict[str, Any]], Meta(description="tables, each under [[borders]]")] = []
    mail: Mail | None = None


def read_config(path: Path) -> Config:
    """Read a TOML file. Any fault is a refusal that starts with the file's path."""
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
    """Check decoded settings, and lay each border's over its preset."""
    file = parse_values(values, _File)
    borders: list[Border] = []
    for settings in file.borders:
        try:
            border = make_border(settings)
        except Refusal as refusal:
            raise invalid(f"Border {quoted(str(settings.get('name', '')))}: {refusal.message}") from None
        if any(border.name in other.directions for other in borders):
            raise invalid(f"Border {border.name} is listed twice; one entry covers both directions.")
        if twin := next(filter(border.joins_the_same, borders), None):
            raise invalid(f"{border.name} has the same `areas` as {twin.name}, and would sell its capacity again.")
        borders.append(border)
    borders = borders or Config().borders
    if file.mail:
        file.mail.check([border.name for border in borders])
    return Config(file.limits, borders, file.mail)
