"""Finding one participant's decisions among others, whatever text the ids hold."""

from datetime import date

import msgspec
import pytest

from intraday.book.decisions import Decision, Extras, decisions_of, decode_decisions

OWN, OTHER = "99XEXAMPLE-0001A", "99XEXAMPLE-0002B"


@pytest.mark.parametrize("key", ["r", OWN, "],[", f'],["2027-01-14T17:00:00.000000Z","{OWN}"', "[", "\\"])
def test_an_id_cannot_pass_for_a_decision(key):
    at, day = "2027-01-14T17:00:00.000000Z", date(2027, 1, 15)
    decisions = [
        Decision(at, name, None, key, "MK-RS", day, [9], 5, 5, "accepted", 5, seq, "cai")
        for seq, name in enumerate([OWN, OTHER, OWN, OWN, OTHER, OWN])
    ]
    decisions[1].extras = decisions[2].extras = decisions[5].extras = Extras([5], at)
    for listed in (decisions, decisions[1:-1], decisions[1:2]):
        found = decode_decisions(decisions_of(OWN, msgspec.json.encode(listed)))
        assert found == [each for each in listed if each.participant == OWN]
