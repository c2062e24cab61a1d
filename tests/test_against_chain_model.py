"""Random lives of one delivery day along the whole capacity chain, checked against the model after every step."""

import contextlib
import random
from collections import Counter
from datetime import datetime, timedelta

import pytest
from lxml import etree

from tests.chain import at
from tests.chain_model import OTHER, Chain, Right, within_limit
from tests.harmonised import HARMONISED, announce, clear, notice
from tests.harness import NO_RATE_LIMIT, Market

DAY, EVE, HOURS = "2027-10-31", "2027-10-30", 25
HOUR, MINUTE = timedelta(hours=1), timedelta(minutes=1)
LIVES = 4
WAYS = ["MK-RS", "MK-RS", "RS-MK"]


def moment(clock_time, day=EVE):
    return datetime.fromisoformat(at(clock_time, day))


START = moment("00:00", DAY)
CUTOFFS = {"long_term": moment("08:30"), "daily": moment("15:30")}
AUCTIONS = """intraday_auctions = [
  { day = "before", bids_open = "18:00", bids_close = "18:30", results = "18:35", first_hour = 0, last_hour = 23 },
  { day = "same", bids_open = "00:00", bids_close = "00:30", results = "00:35", first_hour = 4, last_hour = 23 },
]
"""
SALES = [(moment("18:00"), moment("18:35"), 0), (START, START + 35 * MINUTE, 5)]
"""Each auction's offer, its results, and the hours before the first that it sells. The clocks show 02:00 twice."""
ANY_TIME = ["ntc", "total", "import_total", "withdraw", "curtail", "relieve", "relieve", "lift", "lift"]
ANY_TIME += ["default"] * 3
STOPS = [
    (moment("10:00", "2027-10-20"), ["award"] * 4 + ["transfer"] * 2 + ["default"] * 2),
    (moment("07:00"), ["nominate"] * 4 + ["curtail"]),
    (moment("08:30"), []),
    (moment("09:00"), ["ample_ntc", "bid", "bid", "bid"]),
    (moment("11:00"), ["nominate"] * 2 + ["curtail"]),
    (moment("15:30"), []),
    (moment("17:00"), ["lift", "ample_ntc"]),
    (moment("18:00"), ["bid_intraday"] * 3),
    (moment("18:35"), ["lift", "ample_ntc", "nominate"]),
    (START, ["lift"] + ["request"] * 6 + ["nominate"] * 2 + ["default"] * 3 + ["bid_intraday"] * 2),
    (START + 35 * MINUTE, ["request"] * 2),
    (START + 2 * HOUR, ["lift", "request"] + ["nominate"] * 3),
    (START + 2 * HOUR + 20 * MINUTE, ["default", "curtail"]),  # between the first busy period's gate and its cut-off
    (START + 2 * HOUR + 30 * MINUTE, ["cut_a_schedule"]),  # the first busy period's cut-off
    (START + 2 * HOUR + 50 * MINUTE, ["nominate"]),
    (START + 3 * HOUR + 45 * MINUTE, []),
]


class Life:
    """Each step is done to the server and to the model. Steps keep to a few periods, so that they meet."""

    def __init__(self, seed, minutes, netting, seen, sales):
        self.sales, self.on_sale, self.per_hour = sales, None, 60 // minutes
        self.random, self.seen = random.Random(seed), seen
        self.model = Chain(START, HOURS * 60 // minutes, minutes, netting, CUTOFFS)
        self.busy = [hours * 60 // minutes for hours in (3, 4, 5)]
        self.offers, self.bids, self.past, self.is_curtailed = {}, {}, {}, False
        self.credit, self.cause = {}, "emergency"

    def some(self):
        undelivered = [i for i in self.busy if self.model.now < START + (i + 1) * self.model.length]
        return self.random.choice(WAYS), self.random.sample(undelivered, self.random.randint(1, len(undelivered)))

    async def open(self):
        self.traders = {trader.eic: trader for trader in [await self.market.trader() for _ in range(3)]}
        self.partner = self.traders.popitem()[1]
        await self.ample_ntc()

    async def harmonise(self):
        """A yearly and a monthly auction, reduced in two busy hours and with a return between them; a credit limit."""
        (first, second), days = self.traders.values(), {"first_day": DAY, "last_day": DAY}
        hours = {"start": (START + 3 * HOUR).isoformat(), "end": (START + 5 * HOUR).isoformat()}
        reduced = range(self.busy[0], self.busy[2])

        async def sell(key, day, trader, timeframe, offer, reduced_offer):
            mw = self.random.randint(20, 40)
            await clear(self.market, key, day, (trader, mw, "0.00"))
            [award] = (await self.market.ok("GET", "/awards", token=trader.token))["awards"]
            held = [mw * reduced_offer // offer if i in reduced else mw for i in self.model.indexes]
            self.model.rights[award["cai"]] = Right(trader.eic, timeframe, "MK-RS", held)
            return award["cai"], held

        await announce(self.market, "MK-RS-Y-2027", 1000, "2027-10-18", hours | {"ntc_mw": 350}, **days)
        cai, held = await sell("MK-RS-Y-2027", "2027-10-18", first, "yearly", 1000, 350)
        await announce(self.market, "MK-RS-M-202710", 900, "2027-10-19", hours | {"ntc_mw": 400}, **days)
        returned = self.random.randint(1, min(held))
        await self.market.ok(*notice(cai, returned, "MK-RS-M-202710"), token=first.token)
        held[:] = [mw - returned for mw in held]
        await sell("MK-RS-M-202710", "2027-10-19", second, "monthly", 900 - max(held), 400 - min(held))
        self.credit, self.cause = dict.fromkeys(self.traders, 12), "operational_security"
        for eic in self.credit:
            await self.market.ok("PATCH", f"/participants/{eic}", {"credit_limit_eur": "12"})

    async def ample_ntc(self):
        for way in OTHER:
            await self.market.set_ntc(200, way, DAY)
            self.model.ntc[way] = [200] * len(self.model.indexes)

    async def go_to(self, now):
        await self.market.move_clock(now.isoformat())
        self.model.pass_time(now)
        if now == moment("09:00"):
            self.offers = {way: [self.model.offer(way, i) for i in self.model.indexes] for way in OTHER}
        for way, (holder, mw) in sorted(self.bids.items()) if now == moment("11:00") else ():
            won = self.clear(way, holder, mw, self.model.offer)
            for right in await self.market.all_pages("/rights", "rights", direction=way, timeframe="daily"):
                self.model.rights[right["cai"]] = Right(holder, "daily", way, won)
            assert bool(self.model.of(way, "daily")) == any(won)
        await self.hold_intraday_auctions(now)

    def clear(self, way, holder, mw, available):
        hours, asked = self.model.length / HOUR, len(mw)
        mw = within_limit(mw, hours, self.credit.get(holder))
        self.seen["over the limit"] += len(mw) < asked
        won = [min(mw.get(i, 0), self.offers[way][i], available(way, i)) for i in self.model.indexes]
        if holder in self.credit:  # only an offer that has shrunk below the bid gives a price
            self.credit[holder] -= hours * sum(won[i] for i in mw if won[i] < mw[i])
        return won

    async def hold_intraday_auctions(self, now):
        model = self.model
        for number, (offer, results, hours) in enumerate(self.sales, 1):
            keys = {way: f"{way}-I-20271031-{number}" for way in OTHER}
            if now == offer:
                sold = model.indexes[hours * self.per_hour :]
                self.offers = {way: [model.atc(way, i) * (i in sold) for i in model.indexes] for way in OTHER}
                self.on_sale, self.bids = keys, {}
                for way, key in keys.items():
                    assert (await self.market.ok("GET", f"/auctions/{key}"))["offered_mw"] == self.offers[way]
            for way, (holder, mw) in sorted(self.bids.items()) if now == results else ():
                won = self.clear(way, holder, mw, model.atc)
                [sent] = await self.market.all_pages(f"/auctions/{keys[way]}/bids", "sets")
                assert bool(sent["cai"]) == any(won)
                if any(won):
                    model.rights[sent["cai"]] = Right(holder, "intraday", way, won)
                    assert not any(model.overload(way, i) for i in model.indexes if won[i]), "an auction oversold"
                    self.seen["auctioned"] += 1
        ahead = [hours * self.per_hour for _, results, hours in self.sales if now < results]
        model.reserved = {(way, i) for way in OTHER for first in ahead for i in model.indexes[first:]}

    async def bid_intraday(self):
        if self.on_sale:
            await self.bid(self.on_sale)

    async def award(self):
        holder, way = self.random.choice(list(self.traders)), self.random.choice(WAYS)
        timeframe, mw = self.random.choice(["yearly", "monthly"]), self.random.randint(5, 50)
        if not self.is_curtailed:  # a right made after one is a test of its own
            award = {"holder": holder, "timeframe": timeframe, "direction": way, "first_day": DAY, "last_day": DAY}
            cai = (await self.market.ok("POST", "/awards", award | {"mw": mw}))["cai"]
            self.model.rights[cai] = Right(holder, timeframe, way, [mw] * len(self.model.indexes))

    async def transfer(self):
        for cai, right in self.any_of(right for right in self.model.rights.items() if min(right[1].mw)):
            [receiver], mw = self.traders.keys() - {right.holder}, self.random.randint(1, min(right.mw))
            body = {"cai": cai, "receiver": receiver, "first_day": DAY, "last_day": DAY, "mw": mw}
            new = (await self.market.ok("POST", "/transfers", body))["new_cai"]
            right.mw = [held - mw for held in right.mw]
            self.model.rights[new] = Right(receiver, right.timeframe, right.way, [mw] * len(right.mw))
            self.seen["transfer"] += 1

    def any_of(self, choices):
        return [self.random.choice(choices)] if (choices := list(choices)) else []

    async def nominate(self):
        def open_for(right):
            gates = (
                (i, self.model.cutoff(right.kind, i) - HOUR / (4 if right.kind == "intraday" else 1)) for i in self.busy
            )
            return [i for i, gate in gates if self.model.now <= gate]

        for cai, right in self.any_of(each for each in self.model.rights.items() if open_for(each[1])):
            holder, values = self.traders[right.holder], {i: right.mw[i] for i in open_for(right)}
            before = {side: [right.values(side, i) for i in self.model.indexes] for side in ("holder", "counterpart")}
            for pair in await self.market.all_pages("/nominations", "nominations", day=DAY, cai=cai):
                for side in set(before) - set(right.sent):  # past its gate, a default's values are sent as shown
                    shown = pair[f"{side}_mw"] or before[side]
                    before[side] = [shown[i] if i in right.at_gate else 0 for i in self.model.indexes]
            for side, sender, other in (("holder", holder, self.partner), ("counterpart", self.partner, holder)):
                mw = before[side]
                for i, held in values.items():
                    mw[i] = self.random.choice([held, held, held, held // 2])
                if side == "holder" or self.random.random() < (0.3 if self.model.defaults_of(right)[1] else 0.85):
                    body = {"counterpart": other.eic, "mw": mw}
                    await self.market.ok("PUT", f"/nominations/{cai}/{DAY}", body, token=sender.token)
                    right.sent[side] = mw

    async def default(self):
        held = [(r.holder, r.way, r.timeframe) for r in self.model.rights.values() if len(r.confirmed) < len(r.mw)]
        anyone = self.random.choice(list(self.traders)), "MK-RS", self.random.choice(["intraday", "daily"])
        holder, way, timeframe = self.random.choice([*held, anyone])
        calls = {
            "holder": (f"/default-nominations/{way}/{timeframe}", self.traders[holder]),
            "counterpart": (f"/default-acceptances/{way}/{timeframe}/{holder}", self.partner),
        }
        for side in self.random.choice([list(calls)] * 4 + [["holder"], ["counterpart"]]):
            (path, sender), key = calls[side], (side, holder, way, timeframe)
            body = {"counterpart": self.partner.eic} if side == "holder" and key not in self.model.defaults else None
            await self.market.ok("DELETE" if key in self.model.defaults else "PUT", path, body, token=sender.token)
            self.model.defaults ^= {key}

    async def bid(self, intraday=None):
        way, indexes = self.some()
        holder = self.bids.get(way, [self.random.choice(list(self.traders))])[0]
        room = {i: min(70, self.offers[way][i]) for i in indexes if intraday or (way, i) not in self.model.suspended}
        self.bids[way] = holder, {i: self.random.randint(1, most) for i, most in room.items() if most}
        bids = [{"period": i + 1, "mw": mw, "price": "1.00"} for i, mw in self.bids[way][1].items()]
        key = intraday[way] if intraday else f"{way}-D-20271031"
        await self.market.ok("PUT", f"/auctions/{key}/bids", {"bids": bids}, token=self.traders[holder].token)

    async def request(self):
        (way, indexes), holder, mw = self.some(), self.random.choice(list(self.traders)), self.random.randint(5, 90)
        key, periods = str(self.random.random()), [i + 1 for i in indexes]
        shape = random.Random(key)
        is_profile, until = shape.random() < 0.5, self.model.now - (shape.random() < 0.1) * MINUTE
        wanted = {i: shape.randint(5, mw) if is_profile else mw for i in indexes}
        ask = {"mw": list(wanted.values())} if is_profile else {"mw": mw, "min_mw": 1}
        ask |= {"direction": way, "day": DAY, "valid_until": until.isoformat()}
        result = await self.market.request(self.traders[holder], key, periods, **ask)
        granted = self.model.grant(way, wanted, is_profile, until)
        assert result.get("mw", 0) == max(granted.values(), default=0)
        self.seen["profile" if "profile_mw" in result else result.get("code")] += 1
        if granted:
            held = [granted.get(i, 0) for i in self.model.indexes]
            self.model.rights[result["cai"]] = Right(holder, "intraday", way, held)
            self.model.pass_time(self.model.now)
            assert not any(self.model.overload(way, i) for i in indexes), "a grant took the flow above the NTC"
            self.seen["grant"] += 1

    async def ntc(self, where=None):
        (way, indexes), mw = where or self.some(), self.random.choice([0, 20, 45] if where else [20, 90, 200, 300])
        await self.market.set_ntc(mw, way, DAY, periods=[i + 1 for i in indexes])
        for i in indexes:
            self.model.ntc[way][i] = mw

    async def total(self, by_file=False):
        (way, indexes), kind, mw = self.some(), self.random.choice(list(CUTOFFS)), self.random.choice([0, 0, 15, 60])
        if by_file:
            table = "direction,day,period,mw\n" + "".join(f"{way},{DAY},{i + 1},{mw}\n" for i in indexes)
            await self.market.ok("POST", "/imports", table.encode(), **{"as": kind})
        else:
            await self.market.set_schedules(kind, mw, way, DAY, periods=[i + 1 for i in indexes])
        self.model.entered |= {(way, kind, i): mw for i in indexes}

    async def import_total(self):
        await self.total(by_file=True)

    async def withdraw(self):
        (way, indexes), kind = self.some(), self.random.choice(list(CUTOFFS))
        periods = ",".join(str(i + 1) for i in indexes)
        await self.market.ok("DELETE", f"/capacity/{way}/{DAY}/schedules/{kind}", periods=periods)
        for i in indexes:
            self.model.entered.pop((way, kind, i), None)

    async def curtail(self):
        way, indexes = self.some()
        values = [self.random.randint(1, 40), *(self.random.randint(0, 40) for _ in indexes[1:])]
        await self.cut(way, dict(zip(indexes, values, strict=True)), values)

    async def cut_a_schedule(self):
        i = self.busy[0]
        for right in self.any_of(r for r in self.model.rights.values() if r.kind == "intraday" and r.confirmed.get(i)):
            await self.cut(right.way, {i: 3}, 3)

    async def relieve(self):
        way, indexes = self.some()
        if self.random.random() < 0.4:  # a line trips
            await self.ntc((way, indexes))
        overload = {i: self.model.overload(way, i) for i in indexes}
        if any(overload.values()):
            report = await self.cut(way, overload, "overload")
            for i, mw in overload.items():
                assert report["overload_after"][i] == 0
                assert mw <= report["cut_mw"][i] <= mw + sum(bool(cut["cut_mw"][i]) for cut in report["cuts"])
            self.seen["relief"] += 1

    async def cut(self, way, wanted, reduce_by_mw):
        self.is_curtailed = True
        order = {"direction": way, "day": DAY, "periods": [i + 1 for i in wanted], "reduce_by_mw": reduce_by_mw}
        order |= {"cause": self.cause, "reason": "A line has tripped."}
        preview = await self.market.ok("POST", "/curtailments", order, dry_run="true")
        report = await self.market.ok("POST", "/curtailments", order)
        assert report | {"id": None, "restriction": None, "dry_run": True} == preview
        assert report["opposite_overload_before"] == self.overloads(OTHER[way])
        cut = {i: self.model.curtail(way, i, mw) for i, mw in wanted.items()}
        assert report["cut_mw"] == [cut.get(i, 0) for i in self.model.indexes]
        assert (report["overload_after"], report["opposite_overload_after"]) == (
            self.overloads(way),
            self.overloads(OTHER[way]),
        )
        self.seen.update(f"{each['timeframe']} {each['basis']}" for each in report["cuts"])
        return report

    def overloads(self, way):
        return [self.model.overload(way, i) for i in self.model.indexes]

    async def lift(self):
        if self.model.halted:
            await self.market.ok("DELETE", "/restrictions", border="MK-RS", day=DAY)
            self.model.halted.clear()

    async def compare(self):
        model = self.model
        for way in OTHER:
            figures = {"scheduled": model.scheduled, "counter_scheduled": model.counter, "allocated": model.allocated}
            figures |= {"atc": model.atc, "overload": model.overload}
            book = await self.market.capacity(way, DAY)
            self.past[way] = model.now, book
            for name, figure in figures.items():
                assert book[name] == [figure(way, i) for i in model.indexes], name
        rights = await self.market.all_pages("/rights", "rights", day=DAY)
        assert {r["cai"]: (r["holder"], r["mw"]) for r in rights} == {
            c: (r.holder, r.mw) for c, r in model.rights.items()
        }
        for shown in await self.market.all_pages("/nominations", "nominations", day=DAY):
            right = model.rights[shown["cai"]]
            if "holder" in right.sent:
                assert shown["holder_mw"] == right.sent["holder"]
            else:
                for i in set(model.indexes) - set(right.confirmed):
                    assert shown["holder_mw"][i] == right.mw[i] * right.at_gate.get(i, model.defaults_of(right))[0]
                if any(shown["confirmed_mw"]):
                    self.seen[f"{right.kind} by default"] += 1
            assert all(mw in (None, right.confirmed.get(i)) for i, mw in enumerate(shown["confirmed_mw"]))

    async def compare_past(self):
        """Once the clock has moved on, the books of the last stop are still to be had."""
        for way, (now, book) in self.past.items():
            assert await self.market.ok("GET", f"/capacity/{way}/{DAY}", at=now.isoformat()) == book

    async def compare_documents(self):
        found = {}
        for kind in (*CUTOFFS, "intraday"):
            document = await self.market.ok("GET", "/documents/rights", border="MK-RS", day=DAY, timeframe=kind)
            for series in etree.fromstring(document.encode()).iter("RightsTimeSeries"):
                found[series.find("ContractIdentification").get("v")] = sum(int(q.get("v")) for q in series.iter("Qty"))
        assert {cai: mw for cai, mw in found.items() if mw} == {
            cai: sum(right.mw) for cai, right in self.model.rights.items() if any(right.mw)
        }


@pytest.mark.parametrize(
    ("minutes", "netting", "rules"),
    [(60, False, ""), (60, True, ""), (15, True, ""), pytest.param(15, True, HARMONISED, id="harmonised")],
)
async def test_the_model_predicts_the_whole_chain(tmp_path, minutes, netting, rules):
    config = f'{NO_RATE_LIMIT}[[borders]]\nname = "MK-RS"\nresolution_minutes = {minutes}\n'
    config += f"intraday_netting = {str(netting).lower()}\nintraday_profiles = true\n{rules}"
    seen = Counter()
    for seed in range(2 if rules else LIVES):
        sales = SALES if seed % 2 else []
        life = Life(f"{seed}/{minutes}/{netting}", minutes, netting, seen, sales)
        restart = life.random.randrange(1, len(STOPS))
        async with contextlib.AsyncExitStack() as stack:
            for number, (now, own_steps) in enumerate(STOPS):
                if number in (0, restart):
                    await stack.aclose()
                    opening = (STOPS[0][0] - 50 * HOUR * bool(rules)).isoformat()
                    start = Market.start(tmp_path / str(seed), config + AUCTIONS * bool(sales), opening)
                    life.market = await stack.enter_async_context(start)
                await (life.open() if number == 0 else life.compare_documents())
                if rules and number == 0:
                    await life.harmonise()
                await life.go_to(now)
                await life.compare_past()
                await life.compare()
                script = [*own_steps, *life.random.choices(ANY_TIME, k=life.random.choice([0, 5]) if own_steps else 0)]
                for step in sorted(script, key=lambda step: life.random.random()) + life.random.choices(ANY_TIME, k=3):
                    await getattr(life, step)()
                    await life.compare()
            assert await life.market.problems() == []
    if rules:
        assert set(+seen) >= {"over the limit", "grant", "relief", "transfer", "yearly right", "monthly right"}
        return
    cut = {"intraday right", "intraday schedule", "daily right", "monthly right", "monthly schedule"}
    assert set(seen) >= {"grant", "profile", "expired", "relief", "transfer", "monthly entered_total", *cut}
    assert set(seen) >= {"auctioned", "gate_not_open", "intraday by default", "long_term by default"}
