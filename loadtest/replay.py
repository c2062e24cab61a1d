"""The replay: real schedules day by day on the simulated clock, with bots trading and every push checked."""

import asyncio
import contextlib
import random
from collections import Counter
from datetime import date, datetime, timedelta
from pathlib import Path

import orjson
from websockets.asyncio.client import ClientConnection, connect

from loadtest.checks import check_books
from loadtest.generator import Exchange, Message
from loadtest.market import Failure, Market, Participant, own_market
from loadtest.report import Report
from loadtest.schedules import HOUR, NTC_MW, OPPOSITE, Ledger, hours_of, local, read_schedules

_BOTS, _REQUESTS_PER_ROUND = 4, 8
_PUSH_SECONDS = 30

Topic = tuple[str, date]


async def replay(folder: Path, days: list[date]) -> Report:
    schedules = read_schedules(folder, days)
    start = _eve(days[0], 16)
    async with own_market("BA-RS", start.isoformat()) as market, contextlib.AsyncExitStack() as sockets:
        url = f"ws://{market.host}:{market.port}/ws"
        bots = {}
        for participant in await market.register(_BOTS):
            headers = {"Authorization": f"Bearer {participant.token}"}
            bots[participant] = await sockets.enter_async_context(connect(url, additional_headers=headers, proxy=None))
        run = Replay(market, bots, await sockets.enter_async_context(connect(url, proxy=None, max_queue=None)))
        for day in days:
            await run.play(day, schedules[day])
        return Report(dict(run.counts), run.problems + await market.verify())


def _eve(day: date, hour: int) -> datetime:
    return local(day - timedelta(days=1), hour)


class Replay:
    def __init__(self, market: Market, bots: dict[Participant, ClientConnection], watcher: ClientConnection) -> None:
        self.problems: list[str] = []
        self.counts = Counter(dict.fromkeys(("days", "hours", "requests", "granted", "pushes", "values"), 0))
        self._market, self._bots, self._watcher = market, bots, watcher
        self._ledgers: dict[Topic, Ledger] = {}
        self._pushed: dict[Topic, Message] = {}
        self._random = random.Random(2025)

    async def play(self, day: date, schedules: dict[str, list[int]]) -> None:
        hours = hours_of(day)
        self.counts.update(days=1, hours=len(hours))
        await self._market.call("POST", "/clock", {"now": _eve(day, 17).isoformat()})
        self._ledgers |= {(direction, day): Ledger(len(hours)) for direction in OPPOSITE}
        await self._watcher.send(orjson.dumps({"op": "subscribe", "id": "day", "day": day}), text=True)
        await self._settle(day, None)
        for direction, mw in schedules.items():
            entered = await self._market.call("PUT", f"/capacity/{direction}/{day}/ntc", {"mw": NTC_MW})
            self._ledgers[direction, day].ntc_seq = entered["seq"]
            await self._settle(day, None)
            entered = await self._market.call("PUT", f"/capacity/{direction}/{day}/schedules/daily", {"mw": mw})
            self._ledgers[direction, day].changes.append((entered["seq"], [-each for each in mw]))
            self._ledgers[OPPOSITE[direction], day].changes.append((entered["seq"], mw))
            await self._settle(day, None)

        exchanges: list[list[Exchange]] = []
        for now in (_eve(day, 18), local(day, 4) + HOUR / 2, local(day, 12)):
            await self._market.call("POST", "/clock", {"now": now.isoformat()})
            first_open = next(period for period, start in enumerate(hours, 1) if now <= start - HOUR)
            plans = {bot: [self._request(day, first_open) for _ in range(_REQUESTS_PER_ROUND)] for bot in self._bots}
            answered = await asyncio.gather(*(self._trade(bot, requests) for bot, requests in plans.items()))
            self._account_for(day, first_open, [each for connection in answered for each in connection])
            await self._settle(day, first_open)
            exchanges += answered

        for direction in OPPOSITE:
            own = [[each for each in some if each.request["direction"] == direction] for some in exchanges]
            found = await check_books(self._market, direction, str(day), own)
            self.problems += [f"{direction} {day}: {problem}" for problem in found]

    def _request(self, day: date, first_open: int) -> Message:
        """Large enough to sell periods out; now and then for a period whose gate has closed."""
        choose, count = self._random, len(hours_of(day))
        self.counts["requests"] += 1
        request = {
            "id": f"r{self.counts['requests']}",
            "direction": choose.choice(list(OPPOSITE)),
            "day": str(day),
            "periods": sorted(choose.sample(range(max(1, first_open - 1), count + 1), choose.randint(1, 6))),
            "mw": choose.randint(1, 300),
        }
        return request | {"min_mw": 1} if choose.random() < 0.3 else request

    async def _trade(self, bot: Participant, requests: list[Message]) -> list[Exchange]:
        socket, answers = self._bots[bot], dict[str, Message]()
        for request in requests:
            await socket.send(orjson.dumps({"op": "request", **request}), text=True)
        while len(answers) < len(requests):
            if (answer := await _receive(socket))["type"] == "result":
                answers[answer["id"]] = answer
        return [Exchange(bot.eic, request, answers[request["id"]]) for request in requests]

    def _account_for(self, day: date, first_open: int, exchanges: list[Exchange]) -> None:
        """Predict each answer from the formula, in the journal's order, and enter the grants."""
        for each in sorted(exchanges, key=lambda each: each.answer["seq"]):
            request, answer, ledger = each.request, each.answer, self._ledgers[each.request["direction"], day]
            atc = ledger.atc(answer["seq"])
            available = min(atc[period - 1] for period in request["periods"])
            expected: Message = {"status": "accepted", "mw": min(request["mw"], available)}
            if request["periods"][0] < first_open:
                expected = {"code": "gate_closed"}
            elif available < request.get("min_mw", request["mw"]):
                expected = {"code": "insufficient_atc", "available_mw": available}
            if not expected.items() <= answer.items():
                self.problems.append(f"{request} got {answer}; the rules give {expected}.")
            self.counts[answer.get("code", "granted")] += 1
            if answer["status"] == "accepted":
                taken = [-answer["mw"] * (index + 1 in request["periods"]) for index in range(ledger.periods)]
                ledger.changes.append((answer["seq"], taken))

    async def _settle(self, day: date, first_open: int | None) -> None:
        """Check each push, until both directions have been pushed as they now stand."""

        def is_current(topic: Topic) -> bool:
            push = self._pushed.get(topic, {})
            return (push.get("seq"), push.get("first_open_period")) == (self._ledgers[topic].last_seq, first_open)

        try:
            async with asyncio.timeout(_PUSH_SECONDS):
                while not all(is_current((direction, day)) for direction in OPPOSITE):
                    if (message := await _receive(self._watcher))["type"] == "atc":
                        self._check_push(message)
        except TimeoutError:
            raise Failure(f"The last state of {day}, with first_open_period {first_open}, was not pushed.") from None

    def _check_push(self, push: Message) -> None:
        topic = push["direction"], date.fromisoformat(push["day"])
        if push["mw"] != (expected := self._ledgers[topic].atc(push["seq"])):
            self.problems.append(f"{push} was pushed; the formula gives {expected}.")
        if push["seq"] < self._pushed.get(topic, push)["seq"]:
            self.problems.append(f"{push} was pushed after a later state.")
        self._pushed[topic] = push
        self.counts.update(pushes=1, values=len(push["mw"]))


async def _receive(socket: ClientConnection) -> Message:
    message: Message = orjson.loads(await socket.recv())
    if message["type"] == "error":
        raise Failure(f"The server answered {message}.")
    return message
