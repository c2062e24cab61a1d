import asyncio
import random
from collections import Counter

import pytest

from tests.chain import agree, at, flat, nominate, rights_of
from tests.harness import ADMIN
from tests.money import (
    answer,
    award_of,
    config,
    curtail,
    go_to,
    hand_over,
    hold_auction,
    paid_right,
    pick,
    told,
    transfer,
)


@pytest.fixture
async def desk(open_market):
    """A market on 31 January, a holder of 30 MW for that month, its CAI, and two others."""
    market = await open_market("2027-01-31")
    giver = await market.trader()
    return market, giver, await paid_right(market, giver, 30), await market.trader(), await market.trader()


async def held(market, trader, day="2027-02-10"):
    return sorted(min(right["mw"]) for right in await rights_of(market, trader, day))


async def test_part_of_a_right_is_passed_on_and_on_and_nominated(desk):
    market, giver, cai, second, third = desk
    proposed = await market.ok(*transfer(cai, second, 12), token=giver.token)
    assert (await held(market, giver), await held(market, second)) == ([30], [])
    assert [row["transfer"] for row in await told(market, second, "transfer_proposed")] == [proposed]
    assert await market.refused(*answer(proposed), token=giver.token) == (403, "forbidden")
    assert await market.refused(*answer(proposed), token=third.token) == (404, "not_found")
    confirmed = await market.ok(*answer(proposed), token=second.token)
    assert await market.ok(*answer(proposed), token=second.token) == confirmed
    assert await market.refused(*answer(proposed, "withdrawn"), token=giver.token) == (409, "already_decided")

    onward = await hand_over(market, second, confirmed["new_cai"], third, 5, "2027-02-11", "2027-02-11")
    days = ("2027-02-09", "2027-02-10", "2027-02-11", "2027-02-13")
    assert [[await held(market, trader, day) for trader in (giver, second, third)] for day in days] == [
        *[[[30], [], []], [[18], [12], []], [[18], [7], [5]], [[30], [], []]]
    ]
    assert [pick(right, "cai award") for right in await rights_of(market, third, "2027-02-11")] == [(onward, cai)]
    [origin] = await market.all_pages("/journal", "entries", token=third.token, cai=onward)
    assert pick(origin, "event giver mw") == ("transfer_confirmed", second.eic, 5)
    assert len((await market.ok("GET", "/transfers", cai=cai))["transfers"]) == 2
    assert len((await market.ok("GET", "/transfers", token=giver.token))["transfers"]) == 1

    assert (await nominate(market, giver, cai, third, 19, "2027-02-11"))[1]["code"] == "above_right"
    await agree(market, third, onward, giver, 5, "2027-02-11")
    await go_to(market, "2027-02-10")
    assert (await market.capacity(day="2027-02-11"))["scheduled"] == flat(5)


async def test_the_window_and_the_operators_deadline(open_market):
    market = await open_market("2027-01-25")
    giver, receiver = await market.trader(), await market.trader()
    asking = transfer(await paid_right(market, giver, 30), receiver, 1, "2027-02-02", "2027-02-02")
    for day, time, token, outcome, named in [
        ("2027-01-26", "11:59:59.999999", giver.token, "gate_not_open", "12:00"),
        ("2027-01-26", "12:00", giver.token, "pending", None),
        ("2027-01-28", "15:00", ADMIN, "confirmed", None),
        ("2027-01-28", "15:00:00.000001", ADMIN, "gate_closed", "15:00"),
        ("2027-01-30", "12:00", giver.token, "pending", None),
        ("2027-01-30", "12:00:00.000001", giver.token, "gate_closed", "12:00"),
    ]:
        await go_to(market, day, time)
        _, said = await market.call(*asking, token=token)
        assert said.get("code", said.get("status")) == outcome
        assert named is None or f"{day} {named} CET" in said["message"]


async def test_a_transfer_lapses_after_four_hours_and_frees_its_mw(desk):
    market, giver, cai, receiver, _ = desk
    prompt, slow, declined, withdrawn = [
        await market.ok(*transfer(cai, receiver, 7), token=giver.token) for _ in range(4)
    ]
    assert await market.refused(*transfer(cai, receiver, 3), token=giver.token) == (409, "above_right")
    await market.ok(*answer(declined, "declined"), token=receiver.token)
    await market.ok(*answer(withdrawn, "withdrawn"), token=giver.token)
    await go_to(market, "2027-01-31", "12:00")
    await market.ok(*answer(prompt), token=receiver.token)
    await go_to(market, "2027-01-31", "12:00:00.000001")
    _, refusal = await market.call(*answer(slow), token=receiver.token)
    assert pick(refusal, "code deadline") == ("deadline_missed", at("12:00", "2027-01-31"))
    assert [row["status"] for row in await told(market, giver, "transfer_ended")] == ["declined", "withdrawn", "lapsed"]
    await hand_over(market, giver, cai, receiver, 23)
    assert (await held(market, giver), await held(market, receiver)) == ([0], [7, 23])


async def test_what_is_nominated_or_curtailed_cannot_be_given_away(desk):
    market, giver, cai, receiver, other = desk
    proposed = await market.ok(*transfer(cai, receiver, 20), token=giver.token)
    await agree(market, giver, cai, other, 11, "2027-02-11")
    assert await market.refused(*answer(proposed), token=receiver.token) == (409, "already_nominated")
    await agree(market, giver, cai, other, 0, "2027-02-11")
    await curtail(market, "2027-02-12", [7], 11)
    _, refusal = await market.call(*answer(proposed), token=receiver.token)
    assert pick(refusal, "code available_mw") == ("above_right", 19)
    assert await held(market, receiver) == []


async def test_what_cannot_be_transferred(desk):
    market, giver, cai, receiver, _ = desk
    await hold_auction(market, "MK-RS-M-202703", 10, "2027-02-01", (receiver, 20, "2.5"))
    promise = (await award_of(market, receiver))["cai"]
    daily_only = await market.trader(timeframes=["daily"])
    for asking, sender, code in [
        (transfer(promise, giver, 1, "2027-03-01", "2027-03-01"), receiver, "not_paid"),
        (transfer(promise, daily_only, 1, "2027-03-01", "2027-03-01"), giver, "not_found"),
        (transfer(cai, giver, 1), receiver, "not_found"),
        (transfer(cai, receiver, 1, "2027-02-28", "2027-03-01"), giver, "not_found"),
        (transfer(cai, daily_only, 1), giver, "not_eligible"),
        (transfer(cai, giver, 1), giver, "invalid_request"),
        (transfer(cai, receiver, 0), giver, "invalid_request"),
        (transfer(cai, receiver, 1, "2027-02-12", "2027-02-11"), giver, "invalid_request"),
        (transfer(cai, receiver, 1, "2027-02-12", "9999-02-11"), giver, "invalid_request"),
        (transfer(cai, receiver, 31), giver, "above_right"),
    ]:
        assert (await market.refused(*asking, token=sender.token))[1] == code, asking
    assert (await market.ok("GET", "/transfers"))["transfers"] == []


async def test_of_transfers_racing_through_two_servers_one_succeeds(start_market, start_redis):
    redis = await start_redis()
    one, two = [await start_market(config(), at("08:00", "2027-01-31"), redis.url) for _ in range(2)]
    giver, receiver = await one.trader(), await one.trader()
    asking = transfer(await paid_right(one, giver, 30), receiver, 16)
    racing = (server.call(*asking, token=token) for server in (one, two) for token in (giver.token, ADMIN) * 3)
    assert sorted(status for status, _ in await asyncio.gather(*racing)) == [201] + [409] * 11


@pytest.mark.parametrize("seed", range(4))
async def test_transfers_conserve_mw_in_every_period(open_market, seed):
    """Over the last days of March, one of which has 23 hours. A plain count of MW by CAI and day is the model."""
    market, dice = await open_market("2027-03-20"), random.Random(seed)
    traders, days = [await market.trader() for _ in range(3)], [f"2027-03-{day}" for day in range(27, 31)]
    holders = {await paid_right(market, trader, 20, days[0], days[-1]): trader for trader in traders[:2]}
    model, pending = Counter({(cai, day): 20 for cai in holders for day in days}), []

    for _ in range(60):
        if pending and dice.random() < 0.5:
            proposed, receiver, span = pending.pop(dice.randrange(len(pending)))
            decided = await market.ok(
                *answer(proposed, dice.choice(["confirmed"] * 3 + ["declined"])), token=receiver.token
            )
            if new_cai := decided["new_cai"]:
                holders[new_cai] = receiver
                for day in span:
                    model[proposed["cai"], day] -= proposed["mw"]
                    model[new_cai, day] = proposed["mw"]
            continue
        cai, mw, (first, last) = dice.choice(list(holders)), dice.randint(1, 8), sorted(dice.choices(range(4), k=2))
        span, receiver = days[first : last + 1], dice.choice([each for each in traders if each is not holders[cai]])
        free = min(
            model[cai, day] - sum(p["mw"] for p, _, s in pending if p["cai"] == cai and day in s) for day in span
        )
        status, proposed = await market.call(*transfer(cai, receiver, mw, span[0], span[-1]), token=holders[cai].token)
        assert (status == 201) == (mw <= free)
        if status == 201:
            pending.append((proposed, receiver, span))

    assert len(holders) > 4
    for day in days:
        rights, count = (await market.ok("GET", "/rights", day=day))["rights"], 23 if day == "2027-03-28" else 24
        assert [sum(mw) for mw in zip(*(right["mw"] for right in rights), strict=True)] == flat(40, count)
        assert all(pick(r, "holder mw") == (holders[r["cai"]].eic, flat(model[r["cai"], day], count)) for r in rights)
