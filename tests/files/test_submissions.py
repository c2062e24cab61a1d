"""Participants' bids and nominations as files, and the acknowledgements that answer them."""

import asyncio

import pytest
from lxml import etree

from tests.files.samples import EMS, bid, bid_document, schedule, schedule_message
from tests.harness import DAY, eic, eventually
from tests.xml_documents import schema

THERE, BACK = "MK-RS-D-20270115", "RS-MK-D-20270115"
NINE_TO_TEN = {"interval": "2027-01-15T07:00Z/2027-01-15T09:00Z"}
FEBRUARY = {"interval": "2027-01-31T23:00Z/2027-02-28T23:00Z", "resolution": "P1M"}


@pytest.fixture
async def early(start_market):
    """Before the long-term nomination gate for DAY."""
    market = await start_market(clock="2027-01-14T06:00:00Z")
    for direction in ("MK-RS", "RS-MK", "BA-RS"):
        await market.set_ntc(100, direction)
    yield market
    assert await market.problems() == []


@pytest.fixture
async def bidding(early):
    await early.move_clock("2027-01-14T08:10:00Z")
    return early


async def submit(market, trader, document, **options):
    """The status, the acknowledgement's reason codes, and their texts."""
    status, answer = await market.call("POST", "/imports", document, token=trader.token, **options)
    reasons = etree.fromstring(answer.encode()).findall("{*}Reason")
    return (
        status,
        [each.findtext("{*}code") for each in reasons],
        " ".join(each.findtext("{*}text", "") for each in reasons),
    )


async def bids_of(market, trader, auction):
    sets = (await market.ok("GET", f"/auctions/{auction}/bids", token=trader.token))["sets"]
    return [(line.get("period"), line["mw"], line["price"]) for each in sets for line in each["bids"]]


async def nominated(market, trader, side="holder_mw"):
    views = (await market.ok("GET", "/nominations", day=DAY, token=trader.token))["nominations"]
    return {(each["cai"], each["counterpart"]): each[side] for each in views}


async def right(market, trader, direction="MK-RS"):
    award = {"holder": trader.eic, "timeframe": "monthly", "direction": direction, "mw": 50}
    return (await market.ok("POST", "/awards", award | {"first_day": DAY, "last_day": "2027-01-16"}))["cai"]


def test_our_samples_are_valid_documents():
    schema("3-bidDocument_v7_1").assertValid(etree.fromstring(bid_document(eic(1), bid(THERE, [(5, "1.5")] * 24))))
    schema("2-schedule_v5_2").assertValid(
        etree.fromstring(schedule_message(eic(1), schedule("c", eic(1), eic(2), [5] * 24)))
    )


async def test_acknowledgements_are_valid_documents(early):
    trader = await early.trader()
    cai, validate = await right(early, trader), schema("1-acknowledgement_v8_1").assertValid
    rounded = schedule_message(trader.eic, schedule(cai, trader.eic, eic(9), [5.5] * 96, resolution="PT15M"), version=2)
    odd = bid_document(trader.eic, name="&lt;" * 99, version="x").replace(EMS.encode(), b"\xc2\x85" * 30)
    whole = schedule_message(trader.eic, schedule(cai, trader.eic, eic(9), [5] * 24))
    for document, code in ((whole, "A01"), (rounded, "A03"), (whole, "A02"), (odd, "A02"), (b"<a \x01", "A02")):
        answer = etree.fromstring((await early.call("POST", "/imports", document, token=trader.token))[1].encode())
        validate(answer)
        assert answer.findtext("{*}Reason/{*}code") == code
        assert answer.findtext("{*}receiver_MarketParticipant.mRID") == trader.eic
        if document is whole:
            assert answer.findtext("{*}received_MarketDocument.mRID") == "schedule-1"
            assert answer.findtext("{*}sender_MarketParticipant.mRID") == EMS


@pytest.mark.parametrize("style", ["cim", "ecan"])
async def test_a_higher_version_replaces_a_lower(bidding, style):
    trader = await bidding.trader()
    there, back = bid(THERE, [(20, "4.00"), (0, "0")], **NINE_TO_TEN), bid(BACK, [(7, "1.5"), (8, "2")], **NINE_TO_TEN)
    status, codes, texts = await submit(bidding, trader, bid_document(trader.eic, there, back, style=style, version=2))
    assert (status, codes[0]) == (200, "A01")
    assert f"{BACK}: 2 bids, receipt 1." in texts
    assert await bids_of(bidding, trader, THERE) == [(9, 20, "4.00")]

    for version in (1, 2):
        again = bid_document(trader.eic, back, style=style, version=version)
        assert (await submit(bidding, trader, again))[:2] == (409, ["A02", "A51"])
    await submit(bidding, trader, bid_document(trader.eic, back, style=style, version=3))
    assert await bids_of(bidding, trader, THERE) == []
    assert await bids_of(bidding, trader, BACK) == [(9, 7, "1.50"), (10, 8, "2.00")]
    assert (await submit(bidding, trader, bid_document(trader.eic, style=style, version=4)))[0] == 200
    assert await bids_of(bidding, trader, BACK) == []


async def test_a_dropped_auction_keeps_bids_sent_in_another_way(bidding):
    trader, back = await bidding.trader(), bid(BACK, [(1, "1")] * 24)
    await submit(bidding, trader, bid_document(trader.eic, bid(THERE, [(1, "1")] * 24), back))
    await bidding.ok(
        "PUT", f"/auctions/{THERE}/bids", {"bids": [{"period": 3, "mw": 3, "price": "3"}]}, token=trader.token
    )
    assert (await submit(bidding, trader, bid_document(trader.eic, back, version=2)))[0] == 200
    assert await bids_of(bidding, trader, THERE) == [(3, 3, "3.00")]


async def test_a_refused_document_gives_every_reason_and_uses_up_no_version(bidding):
    trader, good = await bidding.trader(), bid(THERE, [(5, "1")] * 24)
    bad = bid(BACK, [(71, "1"), (5, "1.001")], **NINE_TO_TEN)
    status, codes, texts = await submit(bidding, trader, bid_document(trader.eic, good, bad))
    assert (status, codes) == (422, ["A02", "A42", "A59"])
    assert "Series 'b2' in line 27: 71 MW is not accepted" in texts
    assert await bids_of(bidding, trader, THERE) == []
    assert (await submit(bidding, trader, bid_document(trader.eic, good), dry_run="true"))[0] == 200
    assert await bids_of(bidding, trader, THERE) == []
    first = await submit(bidding, trader, bid_document(trader.eic, good), key="k")
    await bidding.move_clock("2027-01-14T08:30:00.000001Z")
    assert await submit(bidding, trader, bid_document(trader.eic, good), key="k") == first
    assert (await submit(bidding, trader, bid_document(trader.eic, good, version=2)))[:2] == (409, ["A02", "A57"])


async def test_bids_that_cannot_be_taken(bidding):
    trader, flat = await bidding.trader(), [(5, "1")] * 24
    for each, words in [
        (bid(THERE, flat, direction="RS-MK"), "areas mean RS-MK"),
        (bid(THERE, flat, direction="RS-HU"), "no border here"),
        (bid("MK-RS-D-20270116", flat), "is not within 2027-01-16"),
        (bid(THERE, flat, block="A01"), "block bids are not taken"),
        (bid(THERE, flat, divisible="A02"), "takes no all-or-nothing bids"),
        (bid(THERE, [(5.5, "1")] * 24), "needs whole MW and a price"),
        (bid(THERE, [5] * 24), "needs whole MW and a price"),
        (bid(THERE, [(5, "1"), (6, "1")] * 24, resolution="PT30M"), "splits one"),
    ]:
        assert words in (await submit(bidding, trader, bid_document(trader.eic, each)))[2]
    assert (await submit(bidding, trader, bid_document(eic(99), bid(THERE, flat))))[:2] == (403, ["A02", "A78"])
    assert await bids_of(bidding, trader, THERE) == []


async def test_a_long_term_bid_is_a_flat_band(early):
    trader, auction = await early.trader(), "MK-RS-M-202702"
    await early.ok("PUT", f"/auctions/{auction}", {"ntc_mw": 100, "bidding_day": "2027-01-14"})
    await early.move_clock("2027-01-14T08:10:00Z")
    short = bid(auction, [(5, "1.5")], interval="2027-01-31T23:00Z/2027-02-07T23:00Z", resolution="P7D")
    uneven = bid(auction, [(5, "1.5")] * 27 + [(6, "1.5")], **FEBRUARY | {"resolution": "P1D"})
    assert "must cover just that" in (await submit(early, trader, bid_document(trader.eic, short)))[2]
    assert "flat band" in (await submit(early, trader, bid_document(trader.eic, uneven)))[2]
    await submit(early, trader, bid_document(trader.eic, bid(auction, [(5, "1.5")], block="A01", **FEBRUARY)))
    assert await bids_of(early, trader, auction) == [(None, 5, "1.50")]


async def test_bids_in_a_table(bidding):
    trader = await bidding.trader()
    options = {"token": trader.token, "as": "bids"}
    await bidding.ok("POST", "/imports", b"Period;MW;Price\n9;20;4,5\n", auction=THERE, **options)
    table = b"direction,day,period,mw,price\nMK-RS,15.01.2027,1,2,3\nRS-MK,15/01/2027,4,5,6"
    preview = await bidding.ok("POST", "/imports", table, dry_run="true", **options)
    first = preview["bids"][0]
    assert (first["receipt"], first["old_bids"][0]["price"], first["new_bids"][0]["price"]) == (None, "4.50", "3.00")
    assert await bidding.refused("POST", "/imports", table, auction=THERE, **options) == (400, "invalid_request")
    others = f"participant,period,mw,price\n{eic(99)},1,2,3".encode()
    assert await bidding.refused("POST", "/imports", others, auction=THERE, **options) == (403, "forbidden")
    assert await bids_of(bidding, trader, THERE) == [(9, 20, "4.50")]
    await bidding.ok("POST", "/imports", table, **options)
    assert [await bids_of(bidding, trader, each) for each in (THERE, BACK)] == [[(1, 2, "3.00")], [(4, 5, "6.00")]]


@pytest.mark.parametrize("overtaken", [False, True])
async def test_arrival_meets_the_gate_however_long_reading_takes(bidding, overtaken):
    trader, turns = await bidding.trader(), bidding.hub.parsers._turns
    document = bid_document(trader.eic, bid(THERE, [(5, "1")] * 2, **NINE_TO_TEN))
    async with turns, turns:
        sending = asyncio.create_task(submit(bidding, trader, document))
        await eventually(lambda: turns._waiters)
        if overtaken:
            await bidding.move_clock("2027-01-14T08:11:00Z")
            await bidding.ok("PUT", f"/auctions/{THERE}/bids", {"bids": []}, token=trader.token)
        await bidding.move_clock("2027-01-14T08:31:00Z")
    assert (await sending)[0] == (409 if overtaken else 200)
    assert len(await bids_of(bidding, trader, THERE)) == (0 if overtaken else 2)


@pytest.mark.parametrize("style", ["2.3", "3.3", "4.1", "cim"])
async def test_both_sides_nominate_and_are_matched(early, style):
    holder, other = await early.trader(), await early.trader()
    there, back = await right(early, holder), await right(early, holder, "RS-MK")
    series = [
        schedule(there, holder.eic, other.eic, [30] * 96, resolution="PT15M"),
        schedule(there, other.eic, holder.eic, [0] * 24, "RS-MK"),
        schedule(back, other.eic, holder.eic, list(range(24)), "RS-MK"),
        schedule(None, holder.eic, other.eic, [9] * 24, "RS-RS", "A02"),
    ]
    for trader, state in ((holder, "mismatched"), (other, "matching")):
        status, codes, texts = await submit(early, trader, schedule_message(trader.eic, *series, style=style))
        assert (status, codes[0], texts.count("Left out"), texts.count(f": {state}.")) == (200, "A03", 2, 2)
    await early.move_clock("2027-01-14T07:30:00Z")
    assert (await early.capacity())["scheduled"] == [30] * 24
    assert (await early.capacity("RS-MK"))["scheduled"] == list(range(24))


async def test_a_new_version_moves_mw_between_counterparts_and_drops_one(early):
    holder = await early.trader()
    cai, a, b, c = await right(early, holder), eic(7), eic(8), eic(9)

    def message(version, mw):
        series = (schedule(cai, holder.eic, party, each * 12) for party, each in mw.items())
        return schedule_message(holder.eic, *series, version=version)

    await submit(early, holder, message(1, {a: [40, 0], b: [0, 40], c: [10, 10]}))
    assert (await submit(early, holder, message(2, {a: [1, 50], b: [50, 0]})))[:2] == (409, ["A02", "A27"])
    assert (await nominated(early, holder))[cai, a] == [40, 0] * 12
    assert (await submit(early, holder, message(2, {a: [0, 50], b: [50, 0]})))[0] == 200
    assert await nominated(early, holder) == {(cai, a): [0, 50] * 12, (cai, b): [50, 0] * 12, (cai, c): [0] * 24}


async def test_a_message_may_repeat_series_whose_gate_has_closed(early):
    holder = await early.trader()
    monthly = await right(early, holder)
    long_term = schedule(monthly, holder.eic, holder.eic, [10] * 24)
    await submit(early, holder, schedule_message(holder.eic, long_term))
    await early.move_clock("2027-01-14T17:00:00Z")
    assert (await submit(early, holder, schedule_message(holder.eic, long_term, version=2)))[:2] == (
        409,
        ["A02", "A57"],
    )
    grant = (await early.request(holder, "r"))["cai"]
    intraday = schedule(grant, holder.eic, holder.eic, [30, 30], **NINE_TO_TEN)
    changed = schedule(monthly, holder.eic, holder.eic, [11] * 24)
    assert (await submit(early, holder, schedule_message(holder.eic, changed, intraday, version=2)))[0] == 409
    assert (await submit(early, holder, schedule_message(holder.eic, long_term, intraday, version=2)))[0] == 200
    assert (await nominated(early, holder))[grant, holder.eic] == [0] * 8 + [30, 30] + [0] * 14


async def test_nobody_nominates_for_others(early):
    holder, stranger = await early.trader(), await early.trader()
    cai = await right(early, holder)
    for parties, expected in (
        ((holder.eic, eic(9)), (403, ["A02", "A78"])),
        ((stranger.eic, eic(9)), (404, ["A02", "A76"])),
    ):
        message = schedule_message(stranger.eic, schedule(cai, *parties, [5] * 24))
        assert (await submit(early, stranger, message))[:2] == expected
    assert await nominated(early, holder) == {}


async def test_nominations_in_a_table(early):
    holder, other = await early.trader(), eic(9)
    cai, options = await right(early, holder, "RS-MK"), {"token": holder.token, "as": "nominations"}
    await early.ok(
        "POST", "/imports", f"CAI;Counterpart;Day;H1;H2;H3\n{cai};{other};15.01.2027;5;6;7".encode(), **options
    )
    report = await early.ok(
        "POST", "/imports", b"hour,mw\n1,n/e\n2,9.5", cai=cai, counterpart=other, day=DAY, **options
    )
    [change] = report["nominations"]
    assert (change["direction"], change["old_mw"][:4], change["new_mw"][:4]) == ("RS-MK", [5, 6, 7, 0], [5, 9, 7, 0])
    assert report["roundings"][0]["mw"] == [9]
    assert await nominated(early, holder) == {(cai, other): change["new_mw"]}
