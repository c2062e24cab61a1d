"""The replay: real schedules day by day on the simulated clock, with every answer, push and schedule checked.

Its bots trade flat and by profile, and leave their nominations to defaults.
"""

import asyncio
import contextlib
import random
from collections import Counter
from datetime import date, datetime, timedelta
from itertools import pairwise, product
from pathlib import Path

import orjson
from websockets.asyncio.client import ClientConnection, connect

from loadtest.checks import by_period, check_books, granted_by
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
        await run.set_defaults()
        for day in days:
            await run.play(day, schedules[day])
            await run.check_use(day - timedelta(days=1))
            if (following := day + timedelta(days=1)) not in days:
                await market.call("POST", "/clock", {"now": local(following, 12).isoformat()})
                await run.check_use(day)
        await run.check_breaches({day.year for day in days})
        return Report(dict(run.counts), run.problems + await market.verify())


def _eve(day: date, hour: int) -> datetime:
    return local(day - timedelta(days=1), hour)


class Replay:
    def __init__(self, market: Market, bots: dict[Participant, ClientConnection], watcher: ClientConnection) -> None:
        self.problems: list[str] = []
        figures = "days", "hours", "requests", "granted", "profiles", "confirmed", "breaches", "pushes", "values"
        self.counts = Counter(dict.fromkeys(figures, 0))
        self._market, self._bots, self._watcher = market, bots, watcher
        self._ledgers: dict[Topic, Ledger] = {}
        self._pushed: dict[Topic, Message] = {}
        self._random = random.Random(2025)
        self._unconfirmed: dict[date, dict[str, dict[int, int]]] = {}
        """By day and CAI, the MW granted in each period."""

    async def set_defaults(self) -> None:
        """Each bot nominates with the next, which accepts its values."""
        bots = list(self._bots)
        for (holder, counterpart), direction in product(pairwise([*bots, bots[0]]), OPPOSITE):
            place = f"{direction}/intraday"
            await self._market.call("PUT", f"/default-nominations/{place}", {"counterpart": counterpart.eic}, holder)
            await self._market.call("PUT", f"/default-acceptances/{place}/{holder.eic}", None, counterpart)

    async def check_use(self, day: date) -> None:
        """Once a day is over, each of its grants must have been confirmed in full."""
        if (granted := self._unconfirmed.pop(day, None)) is None:
            return
        page = await self._market.call("GET", "/nominations", day=str(day))
        confirmed = {
            each["cai"]: {period: mw for period, mw in enumerate(each["confirmed_mw"], 1) if mw}
            for each in page["nominations"]
        }
        self.counts["confirmed"] += len(confirmed)
        for cai in sorted(granted.keys() | confirmed.keys()):
            if confirmed.get(cai) != granted.get(cai):
                self.problems.append(f"{cai} was granted {granted.get(cai)}, and confirmed {confirmed.get(cai)}.")

    async def check_breaches(self, years: set[int]) -> None:
        for year in years:
            for each in (await self._market.call("GET", "/breaches", year=year))["breaches"]:
                self.counts["breaches"] += len(each["hours"])
                self.problems.append(f"{each['participant']} has {len(each['hours'])} breaches in {year}.")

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
        periods = choose.sample(range(max(1, first_open - 1), count + 1), choose.randint(1, 6))
        request = {
            "id": f"r{self.counts['requests']}",
            "direction": choose.choice(list(OPPOSITE)),
            "day": str(day),
            "periods": periods,
            "mw": choose.randint(1, 300),
        }
        if choose.random() < 0.6:
            return request | {"mw": [choose.randint(1, 300) for _ in periods]}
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
            needed = by_period(request["periods"], request.get("min_mw") or request["mw"])
            available = min(atc[period - 1] for period in needed)
            expected: Message = {"status": "accepted", "periods": list(needed)}
            if isinstance(request["mw"], list):
                expected |= {"mw": max(request["mw"]), "profile_mw": list(needed.values())}
            else:
                expected |= {"mw": min(request["mw"], available)}
            if min(needed) < first_open:
                expected = {"code": "gate_closed"}
            elif any(atc[period - 1] < mw for period, mw in needed.items()):
                expected = {"code": "insufficient_atc", "available_mw": available}
            if not expected.items() <= answer.items():
                self.problems.append(f"{request} got {answer}; the rules give {expected}.")
            self.counts[answer.get("code", "granted")] += 1
            if answer["status"] == "accepted":
                granted = self._unconfirmed.setdefault(day, {})[answer["cai"]] = granted_by(each)
                ledger.changes.append((answer["seq"], [-granted.get(index + 1, 0) for index in range(ledger.periods)]))
                self.counts["profiles"] += "profile_mw" in answer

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
