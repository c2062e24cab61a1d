"""One fault run. The seed fixes the requests, the faults and their order; it cannot fix the machine's timing."""

import asyncio
import contextlib
from collections import Counter
from collections.abc import AsyncIterator, Callable
from random import Random
from time import monotonic

from loadtest.faults.clients import Clients
from loadtest.faults.injections import PLANS, Fault, Plan
from loadtest.faults.judging import NTC, exchanges_in, judge, true_atc
from loadtest.faults.site import DAY, DIRECTION, Site, own_site
from loadtest.faults.stores import until
from loadtest.processes import Failure
from loadtest.report import Report, line

_BOTS, _SUBSCRIBERS = 6, 6
_RESULTS_BETWEEN_FAULTS = 200
_RECOVERY_SECONDS, _PUSH_SECONDS = 90, 5


class Trial:
    def __init__(self, site: Site, plan: Plan, seed: int, say: Callable[[str], None]) -> None:
        self.site, self.clients = site, Clients(site)
        self.injected: Counter[str] = Counter()
        self._plan, self._seed, self._say = plan, seed, say

    async def trade_through_faults(self, seconds: float, faults: float = 0) -> None:
        """Whole rounds of every fault, until both this time and this many faults have passed."""
        market, clients, ends = self.site.markets[0], self.clients, monotonic() + seconds

        def is_done() -> bool:
            return monotonic() >= ends and self.injected.total() >= faults

        await market.call("PUT", f"/capacity/{DIRECTION}/{DAY}/ntc", {"mw": NTC})
        participants = await market.register(_BOTS)
        rest = 3 if self._plan.of_redis else 0.1  # or else Redis would seldom fail under healthy servers
        async with asyncio.TaskGroup() as working:
            for number, participant in enumerate(participants):
                working.create_task(clients.trade(participant, self.random(f"bot {number}")))
            working.create_task(clients.operate(self.random("operator")))
            await asyncio.gather(
                working.create_task(self._inject(self._plan.of_servers, self.random("servers"), is_done, rest)),
                working.create_task(self._inject(self._plan.of_redis, self.random("redis"), is_done, 0.3)),
            )
            clients.stopping = True
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_PUSH_SECONDS):
                atc, views = true_atc(clients.testimony), clients.testimony.views
                while not all(view.last and view.last["mw"] == atc for view in views):  # noqa: ASYNC110
                    await asyncio.sleep(0.02)

    async def report(self) -> Report:
        told = self.clients.testimony
        found = [problem for market in self.site.markets for problem in await judge(told, market)]
        true_time = self.site.true_time()
        if ahead := sum(each.answer["received_at"] > true_time for each in exchanges_in(told)):
            found.append(f"Time stamps ahead of the true time: {ahead}.")
        figures: dict[str, float] = {
            "faults": self.injected.total(),
            "results": told.results,
            "grants": sum("cai" in each.answer for each in exchanges_in(told)),
            "sent again": len(told.resent),
            "notices": len(told.notices),
            "closed by a rewind": told.close_codes[4009],
        }
        return Report(figures, [*dict.fromkeys(found), *await self.site.problems()])

    def random(self, purpose: str) -> Random:
        return Random(f"{self._seed} {purpose}")

    async def _inject(
        self, faults: list[Fault], random: Random, is_done: Callable[[], bool], rest_seconds: float
    ) -> None:
        while faults:
            for fault in random.sample(faults, len(faults)):
                await asyncio.sleep(random.uniform(0, rest_seconds))
                self._say(name := fault.__name__.replace("_", " "))
                try:
                    async with asyncio.timeout(_RECOVERY_SECONDS):
                        await fault(self.site, random)
                        await self._recovered()
                except TimeoutError:
                    message = f"Not all was well again {_RECOVERY_SECONDS} s after: {name}."
                    raise Failure(f"{message}\n{self.site.last_words()}") from None
                self.injected[name] += 1
            if is_done():
                return

    async def _recovered(self) -> None:
        await until(self.site.is_whole)
        wanted = self.clients.testimony.results + _RESULTS_BETWEEN_FAULTS
        while self.clients.testimony.results < wanted:  # noqa: ASYNC110
            await asyncio.sleep(0.02)


@contextlib.asynccontextmanager
async def trial(
    seed: int, replicas: int = 1, say: Callable[[str], None] = lambda _: None, store: str = "sentinel"
) -> AsyncIterator[Trial]:
    try:
        async with own_site(store, replicas) as site, asyncio.TaskGroup() as watching:
            made = Trial(site, PLANS[store], seed, say)
            watches = [watching.create_task(made.clients.watch(made.random(f"view {n}"))) for n in range(_SUBSCRIBERS)]
            yield made
            for watch in watches:
                watch.cancel()
    except ExceptionGroup as group:
        first: Exception = group
        while isinstance(first, ExceptionGroup):
            first = first.exceptions[0]
        raise first from None


async def fault_run(
    seed: int, seconds: float, faults: int, stores: list[str], replicas: int, say: Callable[[str], None]
) -> Report:
    """A trial on each of these stores in turn, which share the time and the faults."""
    figures: Counter[str] = Counter()
    problems = []
    for store in stores:
        share = PLANS[store].share / sum(PLANS[each].share for each in stores)
        async with trial(seed, replicas, say, store) as made:
            await made.trade_through_faults(share * seconds, share * faults)
            report = await made.report()
        say(line(store, dict(sorted(made.injected.items()))))
        say(line(store, report.figures))
        figures.update(report.figures)
        problems += [f"{store}: {problem}" for problem in report.problems]
    return Report(dict(figures), problems)
