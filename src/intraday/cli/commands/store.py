"""Commands that open the store themselves."""

import os
from collections.abc import Coroutine
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeVar

import typer

from intraday.cli.options import RUN_PANEL, option, parse_time
from intraday.cli.system import require_unix
from intraday.market.borders import Border
from intraday.market.instants import local_text
from intraday.market.refusals import Refusal, invalid

if TYPE_CHECKING:
    from intraday.engine.backup import Heads
    from intraday.store.location import Location

T = TypeVar("T")

commands = typer.Typer()
_DEFAULT_DIRECTORY = Path("intraday-data")


LogFormat = Literal["text", "json"]
LogLevel = Literal["info", "warning", "error"]
DataDir = Annotated[
    Path | None, option("data-dir", "Where the embedded store keeps its files.", "DIR", show_default="intraday-data")
]
RedisUrl = Annotated[
    str | None, option("redis", "An outside Redis, Sentinel or Cluster, in place of the embedded store.", "URL")
]
ArchiveDir = Annotated[
    Path | None,
    option("archive-dir", "Where finished days are kept. With --redis, one that all servers share.", "DIR"),
]


def _location(
    data_dir: Path | None,
    redis: str | None,
    archive_dir: Path | None,
    replicas: int = 0,
    outbox_dir: Path | None = None,
) -> "Location":
    from intraday.store.location import Location

    if data_dir is not None and redis is not None:
        raise invalid("Give either --data-dir or --redis (or their environment variables), not both.")
    if replicas and not redis:
        raise invalid("The embedded store has no replicas; give --redis-replicas together with --redis.")
    for name, folder in (("archive", archive_dir), ("outbox", outbox_dir)):
        if folder is not None and os.path.exists(folder) and not os.path.isdir(folder):
            raise invalid(f"{folder} is not a directory; give --{name}-dir a directory, or a new name.")
    return Location(data_dir or _DEFAULT_DIRECTORY, redis, replicas, archive_dir, outbox_dir)


def configured_borders(config: Path) -> list[Border]:
    """The borders that `serve` would run with this file. Where it could not start, a refusal."""
    require_unix("serve")
    from intraday.server.config import read_config

    return read_config(config).borders


def _run(work: Coroutine[Any, Any, T], location: "Location") -> T:
    import uvloop

    from intraday.store.connection import StoreUnavailable

    try:
        return uvloop.run(work)
    except StoreUnavailable as error:
        raise Refusal(error.code, f"The store at {location} cannot be used: {error.cause}") from None


@commands.command(rich_help_panel=RUN_PANEL)
def serve(
    host: Annotated[str, option("host", "The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, option("port", "The port; 0 takes a free one.", min=0, max=65535)] = 8080,
    data_dir: DataDir = None,
    redis: RedisUrl = None,
    redis_replicas: Annotated[
        int, option("redis-replicas", "Answer only when this many replicas have the write.", "N", min=0, max=100)
    ] = 0,
    archive_dir: ArchiveDir = None,
    outbox_dir: Annotated[
        Path | None,
        option("outbox-dir", "Where documents for the other TSO go. With --redis, one that all servers share.", "DIR"),
    ] = None,
    config: Annotated[Path | None, option("config", "A TOML file of borders and limits.", "FILE")] = None,
    clock: Annotated[str | None, option("clock", "Start a simulated market at this time.", "INSTANT")] = None,
    tls_cert: Annotated[Path | None, option("tls-cert", "The server's certificate chain (PEM).", "FILE")] = None,
    tls_key: Annotated[Path | None, option("tls-key", "Its private key (PEM).", "FILE")] = None,
    tls_client_ca: Annotated[
        Path | None, option("tls-client-ca", "Accept client certificates from these authorities.", "FILE")
    ] = None,
    allow_plaintext: Annotated[bool, option("allow-plaintext", "Serve beyond loopback without TLS.")] = False,
    log_format: Annotated[LogFormat, option("log-format", "How log lines are written.")] = "text",
    log_level: Annotated[LogLevel, option("log-level", "The least that is logged.")] = "info",
    inbox_dir: Annotated[
        Path | None, option("inbox-dir", "Import the files that arrive in its folders ntc, long_term and daily.", "DIR")
    ] = None,
) -> None:
    """Run the server. INTRADAY_ADMIN_TOKEN gives the administrator's token; without it, one is made."""
    require_unix("serve")
    from intraday.market.instants import parse_instant
    from intraday.server import serving
    from intraday.server.config import Config, read_config
    from intraday.server.listener import Listener
    from intraday.server.logs import configure_logs

    settings = serving.Settings(
        _location(data_dir, redis, archive_dir, redis_replicas, outbox_dir),
        Listener(host, port, tls_cert, tls_key, tls_client_ca, allow_plaintext),
        read_config(config) if config else Config(),
        parse_instant(clock) if clock else None,
        os.environ.get("INTRADAY_ADMIN_TOKEN", "").strip() or None,
        inbox_dir,
    )
    configure_logs(as_json=log_format == "json", level=log_level)
    _run(serving.serve(settings), settings.location)


@commands.command(rich_help_panel=RUN_PANEL)
def check(
    config: Annotated[Path | None, option("config", "A TOML file of borders and limits.", "FILE")] = None,
    data_dir: DataDir = None,
    redis: RedisUrl = None,
    archive_dir: ArchiveDir = None,
) -> None:
    """Show what a configuration would change, or why `serve` would refuse it. A server may be running."""
    require_unix("check")
    from intraday.server.checking import check_config
    from intraday.server.config import Config, read_config

    location = _location(data_dir, redis, archive_dir)
    for line in _run(check_config(read_config(config) if config else Config(), location), location):
        print(line)


@commands.command(rich_help_panel=RUN_PANEL)
def verify(data_dir: DataDir = None, redis: RedisUrl = None, archive_dir: ArchiveDir = None) -> None:
    """Replay the journal and check every decision and the stored state. A server may be running."""
    require_unix("verify")
    from intraday.evidence.queries import verification
    from intraday.server.subjects import REGISTRY

    location = _location(data_dir, redis, archive_dir)

    async def audit() -> list[verification.Finding]:
        async with location.visit() as store:
            return await verification.verify(REGISTRY, store)

    findings = _run(audit(), location)
    for each in findings:
        verdict = "DISAGREES" if each.problems else "agrees"
        print(f"{each.journal}: {each.seq} records, {each.decisions} decisions, {each.grants} grants: {verdict}")
        for problem in each.problems:
            print(f"  {problem}")
        for fault in each.earlier:
            print(f"  By an earlier release, {fault}")
    if any(each.problems for each in findings):
        raise typer.Exit(1)


@commands.command(rich_help_panel=RUN_PANEL)
def backup(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The file to write; an earlier backup is replaced.")],
    data_dir: DataDir = None,
    redis: RedisUrl = None,
    archive_dir: ArchiveDir = None,
) -> None:
    """Write the whole market to one compressed file. A server may be running."""
    require_unix("backup")
    from intraday.engine.backup import back_up

    location = _location(data_dir, redis, archive_dir)

    async def copy() -> "Heads":
        async with location.visit() as store:
            return await back_up(store, file)

    _report(_run(copy(), location), f"Saved in {file}")


@commands.command(rich_help_panel=RUN_PANEL)
def restore(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A file written by intraday backup.")],
    data_dir: DataDir = None,
    redis: RedisUrl = None,
    archive_dir: ArchiveDir = None,
) -> None:
    """Rebuild a market from a backup, in a store that is empty."""
    require_unix("restore")
    from intraday.engine import backup
    from intraday.server.subjects import REGISTRY

    location = _location(data_dir, redis, archive_dir)
    _report(_run(backup.restore(REGISTRY, location, file), location), f"Restored in {location}")
    typer.echo("All its sales will be halted: enter again what was lost, then lift the halts.", err=True)


@commands.command(rich_help_panel=RUN_PANEL)
def set_clock_back(
    time: Annotated[str, typer.Argument(metavar="TIME", help="The true time, to within five minutes.")],
    data_dir: DataDir = None,
    redis: RedisUrl = None,
    archive_dir: ArchiveDir = None,
) -> None:
    """Return a market that a wrong clock has pushed ahead to this machine's time. Stop its servers first."""
    from intraday.engine import setting_back
    from intraday.gates.clock import Clock
    from intraday.market.instants import parse_instant, stamp
    from intraday.server.subjects import REGISTRY

    location, true_time = _location(data_dir, redis, archive_dir), parse_instant(parse_time(time) or "")

    async def set_back() -> int:
        async with location.visit(alone=True) as store:
            return await setting_back.set_clock_back(REGISTRY, store, Clock(), true_time)

    reached = local_text(stamp(_run(set_back(), location)))
    print(f"The market is back from {reached}. Its days are planned afresh; what was sold, matched or sent stays.")


def _report(heads: "Heads", outcome: str) -> None:
    for name, head in heads.items():
        print(f"{name}: {head.seq} records")
    print(outcome)
