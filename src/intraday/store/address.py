"""The URLs that `--redis` takes, and connections to the nodes they lead to."""

import re
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple
from urllib.parse import unquote, urlsplit

from redis.asyncio.connection import AbstractConnection, Connection, SSLConnection, parse_url
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff
from redis.exceptions import RedisError

from intraday.market.refusals import invalid

Kind = Literal["single", "sentinel", "cluster"]

_KINDS: dict[str, Kind] = {"": "single", "+sentinel": "sentinel", "+cluster": "cluster"}
_SCHEME = re.compile(r"(rediss?|unix)(\+sentinel|\+cluster|)")
_NAME, _DATABASE = r"/(?P<name>[^/@]+)", r"/?(?P<db>[0-9]*)"
_FORMS = {
    "single": "redis://[:PASSWORD@]HOST:PORT[/DB], rediss://..., unix:///PATH, redis+sentinel://... or "
    "redis+cluster://...",
    "sentinel": "redis+sentinel://[:PASSWORD@]HOST:PORT,HOST:PORT/NAME[/DB], where NAME is the one that Sentinel "
    "monitors, or rediss+sentinel://...",
    "cluster": "redis+cluster://[:PASSWORD@]HOST:PORT,HOST:PORT or rediss+cluster://...",
}
_PLAIN = {
    "protocol": 2,
    "decode_responses": False,
    "retry": Retry(NoBackoff(), 0),
    "socket_timeout": None,
    "socket_connect_timeout": None,
    "driver_info": None,
}


class Node(NamedTuple):
    """Where one Redis server or sentinel listens."""

    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


@dataclass(frozen=True)
class Dialler:
    """Makes connections that neither retry nor time out by themselves."""

    options: dict[str, Any] = field(repr=False)

    def __call__(self, node: Node | None = None) -> AbstractConnection:
        options = self.options | (node._asdict() if node else {})
        kind: type[AbstractConnection] = options.pop("connection_class", Connection)
        return kind(**options)


@dataclass(frozen=True)
class Address:
    """A `--redis` URL taken apart: the kind of deployment, the nodes to ask first, and how to connect."""

    kind: Kind
    dial: Dialler
    dial_sentinel: Dialler
    seeds: list[Node]
    name: str
    """The name under which Sentinel knows the primary."""


def describe_url(url: str) -> str:
    """The address without the password or options it may carry."""
    scheme, _, rest = url.partition("://")
    return f"{scheme}://{rest.partition('?')[0].rpartition('@')[2]}"


def parse_address(url: str) -> Address:
    """Read a URL strictly, since redis-py would guess: at another database, or at half a password as the host."""
    scheme, _, rest = url.partition("://")
    known = _SCHEME.fullmatch(scheme.lower())
    kind = _KINDS[known[2]] if known else "single"
    try:
        # Taken apart by hand, since `urlsplit` refuses a list of IPv6 hosts.
        parts = re.fullmatch(r"([^/?#]*@)?([^/?#@]*)([^?#]*)(\?[^#@]*)?", rest)
        if not known or not parts:
            raise ValueError
        login, hosts, path, query = parts.groups("")
        if known[1] == "unix":
            if hosts or not path or kind != "single":
                raise ValueError
            address = _address(kind, url, [], "")
        else:
            seeds = [_node(host, 26379 if kind == "sentinel" else 6379) for host in hosts.split(",")]
            named = re.fullmatch(_NAME + _DATABASE if kind == "sentinel" else _DATABASE, path)
            if not named or (kind == "single" and len(seeds) > 1):
                raise ValueError
            first = f"{known[1]}://{login}{seeds[0]}/{named['db']}{query}"
            address = _address(kind, first, seeds, unquote(named.groupdict().get("name", "")))
        connection = address.dial()
    except (ValueError, TypeError, RedisError):
        raise invalid(
            f"The Redis URL is not understood; use {_FORMS[kind]}, and percent-encode any of / ? # @ in the password."
        ) from None
    if isinstance(connection, SSLConnection):
        try:
            connection.ssl_context.get()
        except (OSError, TypeError) as error:
            message = f"The files that ssl_ca_certs, ssl_certfile and ssl_keyfile name must be readable PEM: {error}."
            raise invalid(message) from None
    return address


def _node(text: str, default_port: int) -> Node:
    parts = urlsplit(f"//{text.strip()}")
    if not parts.hostname:
        raise ValueError
    return Node(unquote(parts.hostname), parts.port or default_port)


def _address(kind: Kind, url: str, seeds: list[Node], name: str) -> Address:
    options: dict[str, Any] = dict(parse_url(url)) | _PLAIN
    sentinel: dict[str, Any] = {"db": 0}
    if kind == "sentinel":  # it has a password of its own, or none
        sentinel |= {key: options.pop(f"sentinel_{key}", None) for key in ("username", "password")}
    if kind == "cluster" and options.get("db"):
        raise ValueError
    return Address(kind, Dialler(options), Dialler(options | sentinel), seeds, name)
