"""The two promises: the released interface only grows, and stored data opens in every later release."""

import hashlib

import pytest

from tests.harness import ROOT
from tests.interface.listing import read_interface
from tests.interface.released import LIST, breaks, parse, render


async def test_the_released_interface_still_holds(market):
    released, today = parse(LIST.read_text("utf-8")), await read_interface(market)
    assert len(released) > 400
    assert not (found := breaks(released, today)), "\n".join(found)
    assert parse(render(today)) == today


def test_the_store_of_format_1_is_never_made_anew():
    [kept] = (ROOT / "tests").rglob("format-1.tar.xz")
    assert (
        hashlib.sha256(kept.read_bytes()).hexdigest()
        == "4cbc5755c3de7cc8cea65918f345c569d59751666f00a734d4bfeadf247ebac3"
    )


def found_after(place, old, new):
    before, after = ("\n    ".join([place, *items.split("; ")]) for items in (old, new))
    return breaks(parse(before), parse(after))


@pytest.mark.parametrize(
    ("place", "old", "new"),
    [
        ("POST /a body", "mw: integer", "mw: integer; min_mw?: integer"),
        ("POST /a body", "mw: integer", "mw?: integer | integer[]"),
        ("POST /a body", 'cause: "a"', 'cause: "a" | "b"'),
        ("POST /a", "(roles): operator", "(roles): anyone; (202): object"),
        ("POST /a -> 200", "mw?: integer", "mw: integer; cai: string"),
        ("POST /a -> 200", 'status: "a"', 'status: "a" | "b"'),
        ("POST /a -> 200", "code: string", 'code: "a" | "b"'),
        ("intraday a", "--day?: str", "--day?: str | $INTRADAY_DAY; argument 1?: CAI"),
        ("intraday a", "argument 1: MW | int", "argument 1: MW | str"),
        ("client type A", "mw: int", "mw?: int; cai?: str; (positions): 1 mw | 2 cai"),
        ("metrics", "intraday_a: gauge", "intraday_a: gauge; intraday_b: gauge"),
    ],
)
def test_growth_passes(place, old, new):
    assert found_after(place, old, new) == []


@pytest.mark.parametrize(
    ("place", "old", "new", "problem"),
    [
        ("POST /a body", "mw?: integer", "power?: integer", "mw is gone"),
        ("POST /a body", "mw: integer", "mw: string", "mw was integer, and is string"),
        ("POST /a body", "mw?: integer", "mw: integer", "mw has become required"),
        ("POST /a body", "mw: integer", "mw: integer; day: date", "day is new and required"),
        ("POST /a body", "cause: string", 'cause: "a"', "cause was"),
        ("POST /a", "(roles): auditor | operator", "(roles): operator", "(roles) was"),
        ("POST /a", "(200): object", "(201): object", "(200) is gone"),
        ("POST /a -> 200", "mw: integer", "mw: integer | null", "mw was"),
        ("POST /a -> 200", "mw: integer", "mw?: integer", "mw has become optional"),
        ("POST /a -> 200", 'status: "a" | "b"', 'status: "a"', "status was"),
        ("intraday a", "argument 1: DAY", "argument 1: CAI; argument 2?: DAY", "argument 1 was"),
        ("intraday a", "argument 1: MW | str", "argument 1: MW | int", "argument 1 was"),
        ("intraday a", "--url?: str | $INTRADAY_URL", "--url?: str", "--url was"),
        ("client type A", "(is): frozen | object", "(is): object", "(is) was"),
        ("client type A", "mw: int", "mw: int | None", "mw was"),
        ("client type A", "mw: int", "mw: int; cai: str", "cai is new and required"),
        ("client call A.b", "(positions): 1 day | 2 mw", "(positions): 1 mw | 2 day", "(positions) was"),
    ],
)
def test_a_break_fails(place, old, new, problem):
    [found] = found_after(place, old, new)
    assert found.startswith(f"{place}: {problem}")


def test_a_place_may_come_but_not_go():
    assert breaks({"intraday a": {}}, {"intraday b": {"argument 1": {"DAY"}}}) == ["intraday a: is gone"]
