"""What no subject has declared, or a command has not loaded, is an error before anything is committed."""

import importlib
import pkgutil
from datetime import date

import pytest

import intraday
from intraday.book.capacity import NtcSet
from intraday.book.restrictions import RESTRICTIONS
from intraday.engine.agenda import Job, OutageNoted
from intraday.engine.callers import ITSELF
from intraday.engine.jobs import schedule
from intraday.engine.loaded import NotLoaded
from intraday.engine.state import Event, Table
from intraday.engine.subject import NotRegistered, Registry, Subject
from intraday.server.subjects import REGISTRY
from tests.harness import DAY


class Forgotten(Event, tag="forgotten"):
    pass


async def record_an_unregistered_event(transaction):
    transaction.record(Forgotten())


async def write_to_an_unregistered_table(transaction):
    transaction.state[Table("forgotten", int)]["key"] = 1


async def schedule_an_unregistered_job(transaction):
    await schedule(transaction, Job("forgotten", "subject", transaction.stamp, "A job", "chain"))


async def change_a_book_that_was_not_loaded(transaction):
    transaction.record(NtcSet("MK-RS", date.fromisoformat(DAY), [1], [5], ["MK"]))


async def read_another_key_than_was_loaded(transaction):
    (await transaction.load(RESTRICTIONS, "one")).get("another")


async def list_a_table_that_was_loaded_in_part(transaction):
    list(await transaction.load(RESTRICTIONS, "one"))


@pytest.mark.parametrize(
    ("mistake", "error"),
    [
        (record_an_unregistered_event, NotRegistered),
        (write_to_an_unregistered_table, NotRegistered),
        (schedule_an_unregistered_job, NotRegistered),
        (change_a_book_that_was_not_loaded, NotLoaded),
        (read_another_key_than_was_loaded, NotLoaded),
        (list_a_table_that_was_loaded_in_part, NotLoaded),
    ],
)
async def test_a_mistake_commits_nothing(market, mistake, error):
    await market.set_ntc(100)
    platform = market.hub.platform
    mirror = platform.mirror("MK-RS")

    async def act(transaction):
        transaction.record(OutageNoted(transaction.stamp, transaction.stamp))
        await mistake(transaction)

    with pytest.raises(error):
        await platform.transact(mirror, ITSELF, act)
    assert "outage" not in [row["event"] for row in await market.all_pages("/journal", "entries")]
    assert (await market.capacity())["ntc"] == [100] * 24


def test_every_event_and_table_in_the_source_is_registered():
    names = [each.name for each in pkgutil.walk_packages(intraday.__path__, "intraday.")]
    values = [v for name in names if "__main__" not in name for v in vars(importlib.import_module(name)).values()]
    events = {v for v in values if isinstance(v, type) and issubclass(v, Event) and v.tag() != v.__name__}
    assert events == set(REGISTRY.events.values())
    assert {v.name.partition(":")[0] for v in values if isinstance(v, Table)} == set(REGISTRY.tables)


def test_a_name_is_declared_once():
    with pytest.raises(ValueError, match="ntc_set is declared twice"):
        Registry([*REGISTRY.subjects, Subject(name="twin", events=[NtcSet])])
