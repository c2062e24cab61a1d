from datetime import date

import pytest

from intraday.market.configuring import make_border, presets
from intraday.market.refusals import Refusal

AREAS = {"BE": "10YBE----------2", "GB": "10YGB----------A"}
ANY_DAY = date(2027, 1, 15)
NEW = {"name": "BE-GB", "rules": "BA-RS", "areas": AREAS}


@pytest.mark.parametrize(
    ("name", "tsos", "last_group"),
    [
        ("MK-RS", ["MEPSO", "EMS"], ["monthly", "yearly"]),
        ("MK-BG", ["MEPSO", "ESO"], ["monthly", "yearly"]),
        ("BA-RS", ["NOSBiH", "EMS"], ["yearly"]),
    ],
)
def test_the_built_in_borders(name, tsos, last_group):
    own = (border := make_border({"name": name})).on(ANY_DAY)
    assert ([border.tsos[zone].name for zone in border.zones], own.curtailment_order[-1]) == (tsos, last_group)
    assert (own.resolution_minutes, own.intraday_opens, own.intraday_lead_minutes) == (60, "18:00", 60)
    assert not own.intraday_netting


def test_a_new_border_borrows_rules_and_not_identity():
    border = make_border(NEW | {"rules": "MK-RS", "tsos": {"BE": {"name": "Elia"}}})
    assert (border.directions, border.areas, border.domain) == (("BE-GB", "GB-BE"), AREAS, None)
    assert [border.zone_of(tso) for tso in ("Elia", "GB", "EMS")] == ["BE", "GB", None]


def test_a_table_is_changed_key_by_key_and_the_preset_stays():
    changed = make_border({"name": "MK-BG", "tsos": {"BG": {"eic": "10XMK-MEPSO----M"}}})
    assert (changed.tsos["BG"].name, changed.tsos["BG"].eic) == ("ESO", "10XMK-MEPSO----M")
    assert make_border({"name": "MK-BG"}).tsos["BG"].eic is None


@pytest.mark.parametrize(
    ("change", "words"),
    [
        *(({"name": name}, "two zones") for name in ("BE", "be-gb", "BE-BE", "BE-GB-FR", "BELGIUM-GB", "BE-GB\n", 5)),
        ({"rules": "BE-GB"}, "MK-RS, MK-BG, BA-RS"),
        ({"areas": {"BE": AREAS["BE"]}}, "must name BE and GB"),
        ({"areas": AREAS | {"GB": AREAS["BE"]}}, "different"),
        ({"areas": AREAS | {"GB": "10YGB----------B"}}, "check character"),
        ({"tsos": {"FR": {"name": "RTE"}}}, "must name BE and GB"),
        *(({"intraday_opens": time}, "a local time") for time in ("6pm", "24:00", "18:00\n", 18)),
        ({"intraday_lead_minutes": -1}, "0 to 1440"),
        ({"intraday_netting": "yes"}, "true or false"),
        ({"curtailment_order": [["intraday"], ["daily"]]}, "each of yearly, monthly, daily, intraday once"),
        ({"lead_minutes": 30}, "Unknown field 'lead_minutes'"),
    ],
)
def test_what_is_refused(change, words):
    with pytest.raises(Refusal, match=words):
        make_border(NEW | change)


def test_a_new_border_is_told_that_it_needs_areas():
    with pytest.raises(Refusal, match=r"`areas`: missing.*EIC"):
        make_border({"name": "BE-GB", "rules": "MK-RS"})


def test_only_the_rules_of_mk_rs_allow_no_profiles():
    assert [name for name, rules in presets().items() if not rules.get("intraday_profiles")] == ["MK-RS"]


@pytest.mark.parametrize("rules", ["harmonised", "intraday-only"])
@pytest.mark.parametrize(
    ("settings", "tsos", "offices"),
    [
        ({"name": "MK-BG"}, ["MEPSO", "ESO"], ["BG", "MK"]),
        ({"name": "BA-RS"}, ["NOSBiH", "EMS"], ["BA", "BA"]),
        (NEW, ["BE", "GB"], ["GB", "BE"]),
    ],
)
def test_rules_for_any_border_leave_it_its_identity_and_offices(rules, settings, tsos, offices):
    own = (border := make_border(settings | {"rules": rules})).on(ANY_DAY)
    assert (list(border.areas), border.domain, own.intraday_profiles) == (border.zones, None, True)
    assert [border.tsos[zone].name for zone in border.zones] == tsos
    assert [own.settlement.daily.office, own.settlement.long_term.office] == offices
    assert (own.daily_auction.bids_close, own.settlement.enabled) == ("09:30", rules == "harmonised")


def test_mk_rs_alone_in_intraday_still_takes_no_profiles():
    assert not make_border({"name": "MK-RS", "rules": "intraday-only"}).on(ANY_DAY).intraday_profiles
