"""The client without `await`. It holds no logic: each call is handed to a Client that runs in another thread."""

import asyncio
import contextlib
from collections.abc import AsyncGenerator, Callable, Coroutine, Generator, Iterator, Mapping
from functools import partial, wraps
from ssl import SSLContext
from typing import Any, Concatenate, ParamSpec, Self, TypeVar, cast

from intraday.client.client import Client
from intraday.client.errors import ClientError, Closed
from intraday.client.feed import Feed
from intraday.client.loop_thread import LoopThread
from intraday.client.values import Event

P = ParamSpec("P")
T = TypeVar("T")


def _read_here(argument: object) -> Any:
    """A generator is the caller's code, which may use the client itself, so it must not run in the loop."""
    return list(argument) if isinstance(argument, Iterator) else argument


def _blocking(
    call: Callable[Concatenate[Client, P], Coroutine[Any, Any, T]],
) -> Callable[Concatenate["SyncClient", P], T]:
    @wraps(call)
    def method(self: "SyncClient", /, *arguments: Any, **named: Any) -> T:
        named = {name: _read_here(value) for name, value in named.items()}
        return self._thread.run(partial(call, self._client, *map(_read_here, arguments), **named))

    return cast(Any, method)  # type: ignore[no-any-return]


def _iterating(
    call: Callable[Concatenate[Client, P], AsyncGenerator[T, None]],
) -> Callable[Concatenate["SyncClient", P], Generator[T, None, None]]:
    def read(thread: LoopThread, states: AsyncGenerator[T, None]) -> Generator[T, None, None]:
        reading = asyncio.Lock()  # after Ctrl-C, the cancelled step must be over before the generator is closed

        async def alone(step: Callable[[], Coroutine[Any, Any, Any]]) -> Any:
            async with reading:
                return await step()

        try:
            while True:
                yield thread.run(partial(alone, states.__anext__))
        finally:
            # Without waiting, since the collector may run this in the loop's own thread.
            thread.soon(lambda: asyncio.ensure_future(alone(states.aclose)))

    @wraps(call)
    def method(self: "SyncClient", /, *arguments: P.args, **named: P.kwargs) -> Generator[T, None, None]:
        return read(self._thread, call(self._client, *arguments, **named))

    return method


class SyncFeed:
    """Made by `SyncClient.follow`. Enter it with `with`, then read it with `for`."""

    def __init__(self, thread: LoopThread, feed: Feed) -> None:
        self._thread, self._feed = thread, feed
        self._cursors = feed.cursors
        self._coming: asyncio.Task[Event] | None = None
        """It outlasts a Ctrl-C, so that no event is lost between the threads."""

    @property
    def cursors(self) -> dict[str, int]:
        """Where the reader has got to. Save it after handling an event, and pass it to `follow` next time."""
        return dict(self._cursors) if self._coming else self._feed.cursors

    def __enter__(self) -> Self:
        self._thread.run(self._feed.__aenter__)
        return self

    def __exit__(self, *_: object) -> None:
        with contextlib.suppress(Closed):
            self._thread.run(self._feed.__aexit__)

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Event:
        coming = self._thread.run(self._wait)
        self._coming = None
        return coming.result()

    async def _wait(self) -> asyncio.Task[Event]:
        if self._coming is None:
            self._cursors = self._feed.cursors
            self._coming = asyncio.create_task(self._feed.__anext__())
            self._coming.add_done_callback(lambda task: task.cancelled() or task.exception())  # nobody may ask again
        await asyncio.wait([coming := self._coming])
        if coming.cancelled():
            raise Closed
        return coming


class SyncClient:
    """`Client` for scripts and notebooks: the same arguments and calls, without `await`. Use it with `with`.

    It works inside a running event loop too, and threads may share it. `on_rewind` is called in another thread.
    """

    def __init__(
        self,
        url: str,
        token: str | None = None,
        *,
        ssl: SSLContext | None = None,
        patience_seconds: float = 10,
        silence_seconds: float = 20,
        on_rewind: Callable[[], object] | None = None,
    ) -> None:
        self._thread = LoopThread()
        self._was_opened = False
        self._client = Client(
            url,
            token,
            ssl=ssl,
            patience_seconds=patience_seconds,
            silence_seconds=silence_seconds,
            on_rewind=on_rewind and (lambda: asyncio.get_running_loop().run_in_executor(None, on_rewind)),
        )

    def open(self) -> Self:
        """Connect, where a `with` block will not do, as across a notebook's cells. Call `close` at the end."""
        if self._was_opened:
            raise ClientError("This has been opened before; make a new one.")
        self._was_opened = True
        try:
            self._thread.start()
            self._thread.run(self._client.__aenter__)
        except BaseException:
            self._thread.stop()
            raise
        return self

    def close(self) -> None:
        """End the connections, the feeds and the thread. Whoever still waits gets `Closed`."""
        try:
            with contextlib.suppress(Closed):
                self._thread.run(self._client.__aexit__)
        finally:
            self._thread.stop()

    def __enter__(self) -> Self:
        return self.open()

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def connected(self) -> bool:
        """False while the client is reconnecting, when the last IdATC may be out of date."""
        return self._client.connected

    def follow(self, after: Mapping[str, int] | None = None) -> SyncFeed:
        """Your own and public events: from now on or, with a token, after the `cursors` of an earlier feed."""
        return SyncFeed(self._thread, self._client.follow(after))

    watch = _iterating(Client.watch)
    watch_alarms = _iterating(Client.watch_alarms)

    # Named one by one, so that type checkers and editors know them. A test checks that none is missing.
    acknowledge = _blocking(Client.acknowledge)
    alarms = _blocking(Client.alarms)
    auction = _blocking(Client.auction)
    auctions = _blocking(Client.auctions)
    awards = _blocking(Client.awards)
    bid = _blocking(Client.bid)
    bids = _blocking(Client.bids)
    borders = _blocking(Client.borders)
    breaches = _blocking(Client.breaches)
    capacity = _blocking(Client.capacity)
    complain = _blocking(Client.complain)
    complaints = _blocking(Client.complaints)
    confirm_transfer = _blocking(Client.confirm_transfer)
    credit = _blocking(Client.credit)
    credit_limit = _blocking(Client.credit_limit)
    credit_notes = _blocking(Client.credit_notes)
    curtailments = _blocking(Client.curtailments)
    curve = _blocking(Client.curve)
    decline_transfer = _blocking(Client.decline_transfer)
    default_acceptances = _blocking(Client.default_acceptances)
    default_nominations = _blocking(Client.default_nominations)
    end_default_acceptance = _blocking(Client.end_default_acceptance)
    end_default_nomination = _blocking(Client.end_default_nomination)
    enter_payment = _blocking(Client.enter_payment)
    enter_rate = _blocking(Client.enter_rate)
    exclusions = _blocking(Client.exclusions)
    explain = _blocking(Client.explain)
    export = _blocking(Client.export)
    give_back = _blocking(Client.give_back)
    import_file = _blocking(Client.import_file)
    import_payments = _blocking(Client.import_payments)
    invoice = _blocking(Client.invoice)
    invoice_dates = _blocking(Client.invoice_dates)
    invoice_file = _blocking(Client.invoice_file)
    invoices = _blocking(Client.invoices)
    issue_token = _blocking(Client.issue_token)
    journal = _blocking(Client.journal)
    me = _blocking(Client.me)
    missing_rates = _blocking(Client.missing_rates)
    nominate = _blocking(Client.nominate)
    nominations = _blocking(Client.nominations)
    notices = _blocking(Client.notices)
    participant = _blocking(Client.participant)
    participants = _blocking(Client.participants)
    payments = _blocking(Client.payments)
    periods_between = _blocking(Client.periods_between)
    position = _blocking(Client.position)
    rates = _blocking(Client.rates)
    request = _blocking(Client.request)
    resolve_payment = _blocking(Client.resolve_payment)
    restriction = _blocking(Client.restriction)
    restrictions = _blocking(Client.restrictions)
    results = _blocking(Client.results)
    returns = _blocking(Client.returns)
    revoke_token = _blocking(Client.revoke_token)
    rights = _blocking(Client.rights)
    set_default_acceptance = _blocking(Client.set_default_acceptance)
    set_default_nomination = _blocking(Client.set_default_nomination)
    statements = _blocking(Client.statements)
    summary = _blocking(Client.summary)
    time = _blocking(Client.time)
    timetable = _blocking(Client.timetable)
    tokens = _blocking(Client.tokens)
    transfer = _blocking(Client.transfer)
    transfers = _blocking(Client.transfers)
    withdraw_transfer = _blocking(Client.withdraw_transfer)
    working_days = _blocking(Client.working_days)
