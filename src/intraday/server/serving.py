"""A server's life: open the store, listen, and stop in order."""

import asyncio
import contextlib
import importlib
import logging
import resource
import signal
from collections.abc import AsyncIterator
from dataclasses import dataclass, field
from importlib.metadata import PackageNotFoundError
from pathlib import Path

from aiohttp import web

from intraday.alarms.jobs import AlarmMailer
from intraday.engine.drift import watch_for_drift
from intraday.engine.garbage import collect_garbage
from intraday.engine.losses import Witness
from intraday.engine.platform import Platform
from intraday.engine.room import watch_room
from intraday.engine.startup import open_market
from intraday.engine.timekeeping import ClockWatch
from intraday.files.delivery.worker import DeliveryWorkers
from intraday.files.destinations import Destinations
from intraday.files.inbox.worker import Inbox
from intraday.gates.clock import Clock
from intraday.market.instants import Instant
from intraday.participants.commands.credentials import ensure_administrator
from intraday.server.app import make_app
from intraday.server.certificate import Certificate
from intraday.server.config import Config
from intraday.server.descriptions.asyncapi import asyncapi
from intraday.server.descriptions.openapi import openapi
from intraday.server.hub import Hub
from intraday.server.listener import Listener
from intraday.server.subjects import REGISTRY
from intraday.store.durability import risks
from intraday.store.keys import MARKET
from intraday.store.location import Location
from intraday.store.memory import half_the_memory
from intraday.store.permissions import check_permissions

log = logging.getLogger(__name__)

# With the 0.7 s that the embedded store gets, these keep a shutdown within five seconds.
_DRAIN_SECONDS = 2.0
_GOODBYE_SECONDS = 0.5
_HTTP_SECONDS = 0.4


@dataclass(frozen=True)
class Settings:
    """All that a server is started with."""

    location: Location
    listener: Listener = field(default_factory=Listener)
    config: Config = field(default_factory=Config)
    simulated_start: Instant | None = None
    admin_token: str | None = field(default=None, repr=False)
    inbox_dir: Path | None = None


@dataclass(frozen=True)
class Server:
    """A running server: the address at which it listens, and its parts."""

    url: str
    hub: Hub
    certificate: Certificate


@contextlib.asynccontextmanager
async def running_server(settings: Settings, clock: Clock | None = None) -> AsyncIterator[Server]:
    """Open the market, catch up on its jobs and listen. Leaving the block shuts down in order."""
    listener, location = settings.listener, settings.location
    tls = listener.tls_context()
    listener.check_port()
    limits = settings.config.limits
    most_bytes = limits.embedded_store_bytes or half_the_memory()
    async with location.occupy(limits.store_timeout_seconds, most_bytes) as store:
        if location.redis_url:
            await check_permissions(store, [MARKET, *(border.name for border in settings.config.borders)])
            for risk in await risks(store):
                log.warning("%s", risk)
        platform = Platform(REGISTRY, store, clock or Clock(), settings.config.borders, settings.config.limits)
        witness, certificate = Witness(store.directory), Certificate(platform, listener, tls)
        await open_market(platform, witness, settings.simulated_start)
        if not (location.outbox or (settings.config.mail and settings.config.mail.to)):
            log.info("Documents for the other TSO are not delivered: there is neither --outbox-dir nor `mail.to`.")
        await ensure_administrator(platform, settings.admin_token, location.directory / "admin-token")

        hub = Hub(platform, Destinations(location.outbox, settings.config.mail))
        inbox = Inbox(platform, settings.inbox_dir) if settings.inbox_dir else None
        runner = web.AppRunner(make_app(hub), access_log=None, shutdown_timeout=_HTTP_SECONDS)
        await runner.setup()
        site = web.TCPSite(runner, listener.host, listener.port, ssl_context=tls, backlog=4096)
        async with platform.running():
            try:
                platform.spawn(ClockWatch(platform).keep_running())
                hub.allocation.start()
                for job_runner in hub.job_runners.values():
                    await job_runner.start()
                    platform.spawn(job_runner.keep_running())
                if platform.clock.simulated:
                    await platform.service(DeliveryWorkers).clock_stops()
                with listener.binding():
                    await site.start()
                for archiver in hub.archivers.values():
                    platform.spawn(archiver.keep_running())
                for worker in hub.delivery_workers:
                    platform.spawn(worker.keep_running())
                for mirror in platform.mirrors.values():
                    platform.spawn(watch_room(platform, mirror))
                platform.spawn(witness.keep_running(platform))
                platform.spawn(watch_for_drift(platform))
                platform.spawn(certificate.keep_watching())
                platform.spawn(hub.beat())
                for announcer in hub.announcers:
                    platform.spawn(announcer.keep_running())
                if settings.config.mail:
                    platform.spawn(AlarmMailer(platform, settings.config.mail).keep_running())
                if inbox:
                    platform.spawn(inbox.keep_running())
                platform.spawn(hub.publisher.watch_gates())
                host, port = runner.addresses[0][:2]
                yield Server(
                    f"{'https' if tls else 'http'}://{f'[{host}]' if ':' in host else host}:{port}", hub, certificate
                )
            finally:
                if site in runner.sites:
                    await site.stop()
                await platform.stop(_DRAIN_SECONDS)
                await hub.close_sessions(_GOODBYE_SECONDS)
                await runner.cleanup()


async def serve(settings: Settings, clock: Clock | None = None) -> None:
    """Run until SIGTERM or SIGINT. SIGHUP reloads the certificate."""
    task, loop = asyncio.current_task(), asyncio.get_running_loop()
    assert task is not None
    stop: asyncio.Future[None] = loop.create_future()
    listening = False

    def on_signal() -> None:
        # Only a start-up is cancelled. The timeouts that bound a shutdown are unreliable in a cancelled task
        # before Python 3.11.3, and a second signal must not cut it short.
        if not stop.done():
            stop.set_result(None)
            if not listening:
                task.cancel()

    for number in (signal.SIGTERM, signal.SIGINT):
        loop.add_signal_handler(number, on_signal)
    hung_up = asyncio.Event()
    loop.add_signal_handler(signal.SIGHUP, hung_up.set)
    _allow_many_sockets(settings.config.limits.connections)
    _warm_up()

    with contextlib.suppress(asyncio.CancelledError):
        async with running_server(settings, clock) as server:
            listening = True
            loop.add_signal_handler(signal.SIGHUP, server.certificate.reload)
            if hung_up.is_set():
                server.certificate.reload()
            server.hub.platform.spawn(collect_garbage())
            log.info("intraday is listening on %s, with its data in %s", server.url, settings.location)
            failure = server.hub.platform.failure
            await asyncio.wait([stop, failure], return_when=asyncio.FIRST_COMPLETED)
            if failure.done():
                failure.result()
    log.info("intraday has stopped.")


def _warm_up() -> None:
    """Do now what is slow only the first time, and would then stop trading for tens of milliseconds."""
    importlib.import_module("holidays")
    with contextlib.suppress(PackageNotFoundError):  # a checkout that is not installed has no version
        openapi(REGISTRY)
        asyncapi(REGISTRY)


def _allow_many_sockets(connections: int) -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = 65_536 if hard == resource.RLIM_INFINITY else hard
    with contextlib.suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, wanted), hard))
    if 0 <= (limit := resource.getrlimit(resource.RLIMIT_NOFILE)[0]) < connections:
        log.warning(
            "This server may open %d file descriptors, too few for limits.connections = %d.", limit, connections
        )
