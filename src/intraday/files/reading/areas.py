"""Which border and direction a file means. A direction runs from the out area to the in area."""

import re
from collections.abc import Iterable

from intraday.files.reading.series import Series
from intraday.market.borders import Border
from intraday.market.refusals import quoted

_ARROW = re.compile(r"-?>|→|\sto\s", re.IGNORECASE)
_PAIR = re.compile(r"(\w{1,16}) ?[-/] ?(\w{1,16})|([a-z]{2})[_ ]([a-z]{2})", re.IGNORECASE)
_UNIT = re.compile(r"[\[(][kmg]wh?[\])]|\s[kmg]w$", re.IGNORECASE)


def areas_in(label: str) -> tuple[str, str] | None:
    """The out and in area in `MK-RS`, `MK > RS` or `BZN|MK > BZN|RS [MW]`."""
    label = _UNIT.sub("", label).strip()
    if len(sides := _ARROW.split(label)) == 2:
        return sides[0].strip(), sides[1].strip()
    if pair := _PAIR.fullmatch(label):
        return pair[1] or pair[3], pair[2] or pair[4]
    return None


def direction_in(series: Series, borders: Iterable[Border]) -> str | None:
    """The direction that a series' areas mean; None if they are no border here."""
    return direction_between(series.out_area or "", series.in_area or "", borders)


def direction_between(out_area: str, in_area: str, borders: Iterable[Border]) -> str | None:
    """The direction between two areas, given as EICs or names; None if no border joins them."""
    for border in borders:
        source, sink = _zone(out_area, border), _zone(in_area, border)
        if source and sink and source != sink:
            return f"{source}-{sink}"
    return None


def why_foreign(series: Series) -> str:
    """The reason to report for a series whose areas are no border here."""
    if not series.out_area or not series.in_area:
        return "it does not name both an out area and an in area"
    if series.out_area == series.in_area:
        return f"it stays within the area {quoted(series.out_area)}"
    return f"it runs from {quoted(series.out_area)} to {quoted(series.in_area)}, which is no border here"


def _zone(label: str, border: Border) -> str | None:
    """From an EIC, a zone's name, `BZN|RS` or `Serbia (RS)`."""
    label = label.upper().rpartition("|")[2].strip()
    names = {label, label.replace("-", "_"), *re.findall(r"\((\w+)\)$", label)}
    return next((zone for zone, code in border.areas.items() if zone in names or code in names), None)
