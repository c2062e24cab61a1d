"""A participant's profiles, deadlines, tokens and past books on the command line."""

from tests.harness import DAY


async def test_a_profile_and_a_deadline(market, intraday):
    own = "--token", (await market.trader()).token
    await market.set_ntc(100, "BA-RS")
    await market.move_clock("2027-01-14T17:01:00Z")
    granted = await intraday("request", "BA-RS", DAY, "40,10", "--periods", "10,9", "--id", "a", *own)
    assert "Granted 10,40 MW: BA-RS on 2027-01-15" in granted.out
    late = "--periods", 9, "--id", "b", "--valid-until", "2027-01-14 18:00"
    expired = await intraday("request", "BA-RS", DAY, 5, *late, *own)
    assert (expired.status, "Rejected (expired)" in expired.out) == (3, True)
    explained = (await intraday("explain", "--id", "b", "--direction", "BA-RS", "--day", DAY, *own)).out
    assert "Deadline: 2027-01-14 18:00:00.000000 CET" in explained
    assert " 10,40 " in explained
    assert "id a: 10,40 MW as BA-RS-I" in (await intraday("journal", *own)).out

    assert (await intraday("book", "BA-RS", DAY, "--at", "2027-01-14 18:00", "--json")).json["atc"] == [100] * 24
    moved = await intraday("export", "atc", DAY, "--direction", "BA-RS")
    assert moved.out.splitlines()[-1].endswith("BA-RS,2027-01-15,10,2027-01-15T08:00Z,60,0")
    assert "--direction" in (await intraday("export", "atc", DAY)).err


async def test_a_participants_own_tokens(market, intraday):
    trader = await market.trader()
    reader = (await intraday("tokens", "add", "screen", "--read-only", "--token", trader.token, "--json")).json
    assert "read-only" in (await intraday("tokens", "list", "--token", reader["token"])).out
    assert "can change nothing" in (await intraday("tokens", "add", "more", "--token", reader["token"])).err
    assert reader["token_id"] in (await intraday("tokens", "revoke", trader.token_id)).out
