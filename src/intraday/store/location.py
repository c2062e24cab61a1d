"""Where the data is: an outside Redis, or a directory for the embedded one."""

import contextlib
from collections.abc import AsyncIterator
from dataclasses import dataclass, field
from pathlib import Path

from intraday.market.refusals import not_found
from intraday.store.address import describe_url
from intraday.store.embedded import DirectoryInUse, embedded_store, holds_data, socket_url
from intraday.store.journal import Journal
from intraday.store.keys import Keys
from intraday.store.topology import open_topology

PATIENT_SECONDS = 60
"""How long work that no client is waiting for gives the store to answer."""


class Store:
    """An open Redis deployment, and the journals in it."""

    def __init__(
        self,
        url: str,
        timeout_seconds: float,
        replicas: int = 0,
        archive_dir: Path | None = None,
        directory: Path | None = None,
        *,
        is_shared: bool = False,
    ) -> None:
        self.is_shared = is_shared
        """Whether it is an outside Redis, on which several servers may run."""
        self.directory = directory
        """The data directory, if this process runs the embedded store."""
        self.topology = open_topology(url, timeout_seconds)
        self.replicas = replicas
        self._archive_dir = archive_dir
        self._timeout_seconds = timeout_seconds
        self._journals: dict[str, Journal] = {}

    def journal(self, name: str) -> Journal:
        """The journal with this name. Every call gives the same one, so its connections are shared."""
        if name not in self._journals:
            route = self.topology.route(Keys(name).head)
            self._journals[name] = Journal(name, route, self._timeout_seconds, self.replicas, self._archive_dir)
        return self._journals[name]

    async def aclose(self) -> None:
        for journal in self._journals.values():
            await journal.close()
        await self.topology.close()


@dataclass(frozen=True)
class Location:
    """Where a market keeps its store, its archive and its outbox."""

    directory: Path
    redis_url: str | None = field(default=None, repr=False)
    replicas: int = 0
    """How many of Redis's replicas must have a write before it is answered."""
    archive_dir: Path | None = None
    outbox_dir: Path | None = None

    @property
    def archive(self) -> Path | None:
        """The archive's folder. An outside Redis has no default, since all its servers must share it."""
        return self.archive_dir or (None if self.redis_url else self.directory / "archive")

    @property
    def outbox(self) -> Path | None:
        """The folder for documents. An outside Redis has no default, since any of its servers may write one."""
        return self.outbox_dir or (None if self.redis_url else self.directory / "outbox")

    def __str__(self) -> str:
        return describe_url(self.redis_url) if self.redis_url else str(self.directory)

    @contextlib.asynccontextmanager
    async def occupy(self, timeout_seconds: float, most_bytes: int = 0) -> AsyncIterator[Store]:
        """Open the store to write to it. A data directory has one occupant at a time, who may limit its memory."""
        async with contextlib.AsyncExitStack() as stack:
            url = self.redis_url or await stack.enter_async_context(embedded_store(self.directory, most_bytes))
            directory = None if self.redis_url else self.directory
            store = Store(url, timeout_seconds, self.replicas, self.archive, directory, is_shared=not directory)
            yield await stack.enter_async_context(contextlib.aclosing(store))

    @contextlib.asynccontextmanager
    async def visit(self, timeout_seconds: float = PATIENT_SECONDS, *, alone: bool = False) -> AsyncIterator[Store]:
        """Open an existing store. A server may be running on it, unless it is embedded and wanted `alone`."""
        if not self.redis_url and not holds_data(self.directory):
            raise not_found(f"There is no store in {self.directory}; name one with --data-dir or --redis.")
        async with contextlib.AsyncExitStack() as stack:
            try:
                store = await stack.enter_async_context(self.occupy(timeout_seconds))
            except DirectoryInUse:
                if alone:
                    raise
                url = stack.enter_context(socket_url(self.directory))
                store = Store(url, timeout_seconds, archive_dir=self.archive)
                await stack.enter_async_context(contextlib.aclosing(store))
            yield store
