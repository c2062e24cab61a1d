from dataclasses import replace

from loadtest.checks import check_books
from loadtest.loads import DAY, DIRECTION, Demand
from loadtest.scenarios.setting import audit, trading
from tests.store.faults import KEYS, client


async def test_the_checks_catch_planted_faults():
    async with trading(1) as (market, trader):
        [connection], demand = trader.connections, Demand()
        connection.prepare([demand.next() for _ in range(30)])
        connection.keep_in_flight(5)
        await connection.finished()
        first, second, *rest = connection.exchanges()

        async def problems(*exchanges):
            return " ".join(await check_books(market, DIRECTION, DAY, [[*exchanges, *rest]]))

        def answered(**changes):
            return replace(first, answer=first.answer | changes)

        assert await problems(first, second) == ""
        assert "order sent" in await problems(second, first)
        assert "no client was granted: 1" in await problems(second)
        assert "not among the rights: 1" in await problems(answered(cai="lost"), second)
        assert "not among the rights: 1" in await problems(replace(first, participant="another"), second)
        assert "given twice" in await problems(answered(cai=second.answer["cai"]), second)
        assert "The book has allocated" in await problems(answered(mw=2), second)
        assert "More was granted" in await problems(answered(mw=100_000), second)
        with client(f"unix://{market.data_dir}/store.sock") as store:
            store.delete(KEYS.ids(DAY))

        trader.records.add([answered(cai=None, code="halted"), second, *rest])
        found = " ".join(await audit(market, trader))
        assert all(problem in found for problem in ("1 requests got halted", "no client was granted", "verify failed"))
