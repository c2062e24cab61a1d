"""A running server stops at an event that it does not know, so a format's schema must not grow under its number."""

from intraday.engine.state import Event
from intraday.engine.subject import Registry, Subject
from intraday.server.subjects import REGISTRY
from tests.store.schema import FILE, schema


def test_the_stored_schema_is_that_of_its_format():
    noted, advice = set(FILE.read_text().splitlines()), "see the two promises in CONTRIBUTING.md"
    assert sorted(schema() - noted) == [], f"the schema has grown, and the format's number has not; {advice}"
    assert sorted(noted - schema()) == [], f"stored data would no longer be read; {advice}"


def test_a_new_event_shows_in_the_schema():
    class Novelty(Event, tag="novelty"):
        mw: list[int | None]

    grown = schema(Registry([*REGISTRY.subjects, Subject(name="new", events=[Novelty])]))
    assert grown - schema() == {"struct novelty", "struct novelty.mw: [int | none]"}
