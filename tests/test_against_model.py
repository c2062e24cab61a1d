"""Random days in the life of a border. The model predicts every answer and every book of the real server."""

import tempfile
from collections import Counter
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
import uvloop
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from tests.harness import ADMIN, NO_RATE_LIMIT, Market, eventually, request
from tests.model import DAYS, HOUR, OTHER, TSOS, Model

START = datetime(2027, 10, 30, 16, tzinfo=UTC)
TICK = timedelta(microseconds=1)
PLACES = [(direction, day) for day in DAYS for direction in OTHER]

# Few places, periods and megawatts, so that the steps keep getting in one another's way.
places = st.sampled_from(PLACES[:2] * 3 + PLACES[2:])
periods = st.lists(st.sampled_from([24, 23, 4, 24, 23, 1]), min_size=1, max_size=3, unique=True)
some_or_all = st.none() | periods
traders, tsos = st.integers(0, 1), st.sampled_from([None, *TSOS])
ids = st.sampled_from([None] * 6 + ["a", "b"])  # None is a new id
amounts = st.integers(1, 30)
lives = st.sampled_from([None] * 4 + [-TICK, 0 * TICK, HOUR])  # from now to `valid_until`
asks = st.tuples(ids, places, periods, amounts | st.tuples(amounts, amounts, amounts), st.none() | amounts, lives)
starts = st.sampled_from([START + hours * HOUR for hours in (0, 8, 25, 27)])  # each the edge of a gate
waits = st.sampled_from([TICK, HOUR, 5 * HOUR, 8 * HOUR, 25 * HOUR, "to the hour"])

STEPS = {
    "pipeline": st.tuples(traders, st.lists(asks, min_size=3, max_size=10)),
    "overlap": st.tuples(st.lists(st.tuples(traders, st.lists(asks, min_size=4, max_size=6)), min_size=3, max_size=3)),
    "post": st.tuples(traders, asks),
    "retry": st.tuples(st.integers(0, 99)),
    "ntc": st.tuples(places, tsos, some_or_all, st.integers(0, 150)),
    "schedule": st.tuples(places, st.sampled_from(["long_term", "daily"]), some_or_all, st.integers(0, 40)),
    "withdraw": st.tuples(places, st.sampled_from(["long_term", "daily"]), some_or_all),
    "wait": st.tuples(waits),
    "restrict": st.tuples(places, st.booleans(), some_or_all, st.just(0) | st.integers(0, 40)),
    "lift": st.tuples(st.integers(0, 3), tsos),
    "curtail": st.tuples(places, some_or_all, st.integers(1, 60)),
    "suspend": st.tuples(traders, st.sampled_from([None, TICK, HOUR])),
    "reinstate": st.tuples(traders),
}
names = st.sampled_from([*STEPS, *["pipeline"] * 4, "restrict", "lift", "lift", "reinstate"])
steps = names.flatmap(lambda name: st.tuples(st.just(name), STEPS[name]))


class Run:
    """Each step is done to the server and to the model, and the two must agree."""

    def __init__(self, market, model, seen):
        self.market, self.model, self.seen = market, model, seen
        self.sent, self.first_results, self.restrictions = [], {}, []

    async def open(self):
        self.traders = [await self.market.trader() for _ in range(2)]
        self.sockets = [await self.market.socket(trader) for trader in self.traders]
        self.tokens = {None: ADMIN} | {tso: await self.market.account(tso.lower(), tso=tso) for tso in TSOS}
        self.watcher = await self.market.socket()
        for day in DAYS:
            await self.watcher.subscribe(day, day=day)
        for place in PLACES[:3]:
            await self.ntc(place, None, None, 60)
            for kind in self.model.required_totals:
                await self.schedule(place, kind, None, 5)

    def message(self, who, key, place, periods, mw, min_mw, life):
        mw, min_mw = (mw, min_mw and min(min_mw, mw)) if isinstance(mw, int) else (list(mw[: len(periods)]), None)
        ask = key or str(len(self.sent)), place, periods, mw, min_mw
        self.sent.append((who, (*ask, life)))
        until = None if life is None else self.model.now + life
        return (*ask, until), request(
            ask[0], periods, mw, *place, min_mw=min_mw, valid_until=until and until.isoformat()
        )

    def compare(self, who, ask, answer):
        outcome = answer.get("code", "accepted")
        mw = answer.get("mw", answer.get("available_mw"))
        if profile := answer.get("profile_mw"):
            assert mw == max(profile)
            mw = dict(zip(answer["periods"], profile, strict=True))
        assert (outcome, mw) == self.model.request(who, *ask)
        if outcome != "id_reused":
            assert self.first_results.setdefault((who, answer["day"], answer["id"]), answer) == answer
        self.seen.update([outcome, f"{'flat' if isinstance(ask[3], int) else 'profile'} {outcome}"])

    async def pipeline(self, who, asks):
        batch = [self.message(who, *ask) for ask in asks]
        for _, message in batch:
            await self.sockets[who].send("request", **message)
        for ask, _ in batch:
            self.compare(who, ask, await self.sockets[who].receive("result", "error"))

    async def overlap(self, groups):
        """While the store stands still, one batch is at the store, one behind it, and one in the queue."""
        mirror, sent = self.market.hub.platform.mirror("MK-RS"), []
        queue = self.market.hub.allocation.queues[mirror]
        await mirror.journal.reads.call("CLIENT", "PAUSE", 10_000, "WRITE")
        for who, asks in groups:
            for ask, message in (self.message(who, *ask) for ask in asks):
                await self.sockets[who].send("request", **message)
                sent.append((who, ask))
            await eventually(lambda: queue.backlog == len(sent))
        self.seen["behind"] += queue._behind is not None
        await mirror.journal.reads.call("CLIENT", "UNPAUSE")
        for who, ask in sent:
            self.compare(who, ask, await self.sockets[who].receive("result", "error"))

    async def post(self, who, ask):
        ask, message = self.message(who, *ask)
        self.compare(who, ask, (await self.market.call("POST", "/requests", message, self.traders[who].token))[1])

    async def retry(self, number):
        if self.sent:
            await self.post(*self.sent[number % len(self.sent)])

    async def act(self, method, path, body, field, expected, tso=None):
        _, answer = await self.market.call(method, path, body, self.tokens[tso])
        assert answer.get("code", answer.get(field)) == ("period_delivered" if expected is None else expected)
        self.seen[answer.get("code", field)] += 1
        return answer

    async def ntc(self, place, tso, periods, mw):
        skipped = self.model.enter(place, [tso] if tso else TSOS, periods, mw)
        path = "/capacity/{}/{}/ntc".format(*place)
        await self.act("PUT", path, {"mw": mw, "periods": periods}, "skipped_periods", skipped, tso)

    async def schedule(self, place, kind, periods, mw):
        skipped = self.model.enter(place, [kind], periods, mw)
        path = "/capacity/{}/{}/schedules/{}".format(*place, kind)
        await self.act("PUT", path, {"mw": mw, "periods": periods}, "skipped_periods", skipped)

    async def withdraw(self, place, kind, periods):
        covered = self.model.withdraw(place, kind, periods)
        path = "/capacity/{}/{}/schedules/{}".format(*place, kind)
        query = f"?periods={','.join(map(str, periods))}" if periods else ""
        await self.act("DELETE", path + query, None, "day", place[1] if covered else None)

    async def wait(self, time):
        now = self.model.now
        self.model.now = now.replace(minute=0, second=0, microsecond=0) + HOUR if time == "to the hour" else now + time
        await self.market.move_clock(self.model.now.isoformat())

    async def restrict(self, place, whole_border, periods, mw):
        covered = self.model.restrict(list(OTHER) if whole_border else [place[0]], place[1], periods, mw)
        where = {"border": "MK-RS"} if whole_border else {"direction": place[0]}
        body = {**where, "day": place[1], "periods": periods, "mw": mw, "reason": "x"}
        answer = await self.act("POST", "/restrictions", body, "periods", sorted(covered) or None)
        self.restrictions += [answer["id"]] if covered else []

    async def lift(self, back, tso):
        if self.restrictions:
            number = -1 - back % len(self.restrictions)
            status = self.model.lift(number, tso)
            await self.act("DELETE", f"/restrictions/{self.restrictions[number]}", None, "status", status, tso)
            self.seen[status] += 1

    async def curtail(self, place, periods, mw):
        cut = self.model.curtail(place, periods, mw)
        body = {"direction": place[0], "day": place[1], "periods": periods, "reduce_by_mw": mw}
        answer = await self.act("POST", "/curtailments", body | {"cause": "emergency", "reason": "x"}, "cut_mw", cut)
        self.restrictions += [answer["restriction"]] if cut else []

    async def suspend(self, who, time):
        self.model.barred_until[who] = until = self.model.now + (time or 10_000 * HOUR)
        change = {"status": "suspended", "until": time and until.isoformat()}
        await self.market.ok("PATCH", f"/participants/{self.traders[who].eic}", change)

    async def reinstate(self, who):
        self.model.barred_until.pop(who, None)
        await self.market.ok("PATCH", f"/participants/{self.traders[who].eic}", {"status": "active"})

    async def compare_books(self):
        for place in PLACES:
            expected, book = self.model.book(place), await self.market.capacity(*place)
            assert {name: book[name] for name in expected} == expected

    async def close(self):
        for direction, day in PLACES:
            if self.model.now >= DAYS[day][1] + (DAYS[day][2] + 24) * HOUR:
                continue  # its book has left memory, and a late lift there is not pushed
            book = self.model.book((direction, day))
            last = {"seq": (await self.market.capacity(direction, day))["seq"], "direction": direction, "day": day}
            state = await self.watcher.receive("atc", **last, first_open_period=book["first_open_period"])
            assert state["mw"] == book["atc"]
        rights = await self.market.all_pages("/rights", "rights")
        assert [(r["holder"], (r["direction"], r["day"]), r["mw"]) for r in rights] == [
            (self.traders[r.holder].eic, r.place, [r.held.get(p, 0) for p in self.model.periods(r.place[1])])
            for r in sorted(self.model.rights, key=lambda right: right.place[1])
        ]
        assert await self.market.problems() == []


@pytest.mark.parametrize(("rules", "netting"), [("MK-RS", False), ("MK-RS", True), ("intraday-only", True)])
def test_the_model_predicts_every_answer(rules, netting):
    config = f'{NO_RATE_LIMIT}[[borders]]\nname = "MK-RS"\nintraday_netting = {str(netting).lower()}'
    config += f'\nintraday_profiles = true\nrules = "{rules}"'
    required_totals = ("long_term", "daily") if rules == "intraday-only" else ()
    seen = Counter()

    async def live(directory, start, script):
        async with Market.start(directory, config, start.isoformat()) as market:
            run = Run(market, Model(start, netting, required_totals), seen)
            await run.open()
            for name, arguments in script:
                await getattr(run, name)(*arguments)
                await run.compare_books()
            await run.close()

    # Each try starts a server, so shrinking would take minutes.
    @settings(max_examples=10 if required_totals else 20, phases=[Phase.generate])
    @given(starts, st.lists(steps, min_size=30, max_size=50))
    def agree(start, script):
        with tempfile.TemporaryDirectory() as directory:
            uvloop.run(live(Path(directory), start, script))

    agree()
    assert set(seen) >= {"accepted", "not_eligible", "gate_closed", "halted", "insufficient_atc", "lifted", "cut_mw"}
    assert set(seen) >= {"expired", "profile accepted", "profile insufficient_atc", "not_published"}
    assert seen["behind"]
