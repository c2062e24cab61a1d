"""What every command against a running server shares: the options that reach it, its output and its exit status."""

import inspect
import json
from collections.abc import Callable
from enum import IntEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from intraday.cli.connection import Server
from intraday.cli.display import warn
from intraday.cli.options import option
from intraday.market.refusals import Refusal


class Exit(IntEnum):
    """The exit status of a command that did not simply succeed."""

    REFUSED = 1
    USAGE = 2
    NOT_GRANTED = 3
    """A request was rejected, or a lift still waits for the other TSO."""
    NO_ANSWER = 4
    """A write may or may not have been made."""


_PANEL = "Server and output"
_NO_ANSWER = ("unreachable", "unavailable", "internal_error")


def _shared(
    url: Annotated[str, option("url", "The server.", "URL", rich_help_panel=_PANEL)] = "http://127.0.0.1:8080",
    token: Annotated[str | None, option("token", "Your token.", "TOKEN", rich_help_panel=_PANEL)] = None,
    ca: Annotated[Path | None, option("ca", "Trust this authority (PEM).", "FILE", rich_help_panel=_PANEL)] = None,
    client_cert: Annotated[
        Path | None, option("client-cert", "Your certificate (PEM).", "FILE", rich_help_panel=_PANEL)
    ] = None,
    client_key: Annotated[
        Path | None, option("client-key", "Its key, if in another file.", "FILE", rich_help_panel=_PANEL)
    ] = None,
    as_json: Annotated[bool, option("json", "Print JSON.", rich_help_panel=_PANEL)] = False,
) -> None:
    """Its parameters are added to every command."""


def remote(commands: typer.Typer, name: str, panel: str | None = None) -> Callable[[Callable[..., None]], None]:
    """Register a function as a command. Its first parameter is the Server, and the rest are its own arguments."""

    def register(function: Callable[..., None]) -> None:
        shared = inspect.signature(_shared).parameters
        own = list(inspect.signature(function).parameters.values())[1:]

        def command(**arguments: Any) -> None:
            _run(function, {name: arguments.pop(name) for name in shared}, arguments)

        parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in (*own, *shared.values())]
        command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {each.name: each.annotation for each in parameters}
        commands.command(name, help=inspect.getdoc(function), rich_help_panel=panel)(command)

    return register


def _run(function: Callable[..., None], settings: dict[str, Any], arguments: dict[str, Any]) -> None:
    from intraday.client.errors import ClientError, Refused

    server = None
    try:
        with Server(**settings) as server:
            function(server, **arguments)
        return
    except (Refusal, Refused) as refusal:
        failure = {"code": refusal.code, "message": refusal.message, **refusal.details}
    except ClientError as error:
        failure = {"code": "unreachable", "message": str(error)}
    if failure["code"] == "unauthorized" and not (settings["token"] or settings["client_cert"]):
        failure["message"] = "This needs a token: set INTRADAY_TOKEN, or give --token."
    if "CERTIFICATE_VERIFY_FAILED" in failure["message"] and failure["code"] == "unreachable" and not settings["ca"]:
        failure["message"] += " To trust a private authority, set INTRADAY_CA, or give --ca."
    if failure["code"] in _NO_ANSWER and server is not None and server.unanswered_write:
        failure["message"] += " The change may have been made: look before you repeat it."
    if settings["as_json"]:
        print(json.dumps(failure))
    warn(f"intraday: {failure['message']}")
    raise typer.Exit(Exit.NO_ANSWER if failure["code"] in _NO_ANSWER else Exit.REFUSED)
