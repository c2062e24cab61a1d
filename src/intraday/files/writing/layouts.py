"""The ECAN and CIM spellings of a document, written a series at a time.

The two have the same fields in the same order, so each document lists its fields once, under both names.
"""

from collections.abc import Iterable, Sequence
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from lxml import etree

from intraday.files.reading.xml.parsing import Element
from intraday.files.writing.elements import add, add_eic, document, to_bytes
from intraday.market.borders import Border
from intraday.market.days import DeliveryDay, cut_for
from intraday.market.exchange import Codes, XmlFormat
from intraday.market.instants import MINUTE, Instant, stamp

EVERY_POINT = "A01"
"""The curve type in which no point is left out."""

_NAMESPACE = "urn:iec62325.351:tc57wg16:451-3:"
_STANDARD = Codes()


class Eic(str):
    """A value that is written with its coding scheme."""


class Status(str):
    """A value that CIM wraps in an element of its own."""


class Interval(NamedTuple):
    """A stretch of time, which ECAN writes as one value and CIM as two elements."""

    start: Instant
    end: Instant

    @property
    def texts(self) -> tuple[str, str]:
        """Its start and end in UTC, to the minute."""
        return stamp(self.start)[:16] + "Z", stamp(self.end)[:16] + "Z"


Field = tuple[str | None, str, object]
"""The ECAN name, if ECAN has the field; the CIM name; and the value, or None to leave it out."""

Point = tuple[int | str, ...]
"""Whole MW and decimal prices only, since points are written without escaping."""


class Curve(NamedTuple):
    """One `Period` element: a point for each step of an interval."""

    interval: Interval
    resolution: str
    points: Sequence[Point]


def areas(border: Border, direction: str) -> list[Field]:
    """A direction runs out of its first zone and into its second."""
    out_of, into = direction.split("-")
    return [
        ("InArea", "in_Domain.mRID", Eic(border.areas[into])),
        ("OutArea", "out_Domain.mRID", Eic(border.areas[out_of])),
    ]


def resolution_of(delivery: DeliveryDay) -> str:
    """The length of a day's periods in ISO 8601, such as PT60M."""
    return f"PT{delivery.period_length // MINUTE}M"


def day_curve(day: date, points: Sequence[Point]) -> Curve:
    """The curve of a whole day. The number of its points gives the resolution, whatever the day's rules are by now."""
    delivery = cut_for(day, points)
    return Curve(Interval(delivery.start, delivery.end), resolution_of(delivery), points)


class Layout:
    """Writes fields and series in one of the two formats, with that format's codes."""

    def __init__(self, border: Border, form: XmlFormat) -> None:
        self.is_ecan = form == "ecan"
        self.codes = border.documents.ecan if self.is_ecan else _STANDARD

    def frame(self, root: Element, fields: Iterable[Field]) -> tuple[bytes, bytes]:
        """What comes before a document's series, and what comes after."""
        self._fill(root, fields)
        return _parted(to_bytes(root))

    def series(
        self,
        name: str,
        fields: Iterable[Field],
        point_names: tuple[str, ...],
        curves: Iterable[Curve],
        after: Iterable[Element] = (),
    ) -> bytes:
        """One series as XML. It has no namespace of its own, so it takes that of its document."""
        element = document(name)
        self._fill(element, fields)
        opening, closing = _parted(_indented(element, 1))
        periods = "".join(self._period(curve, point_names) for curve in curves).encode()
        return b"".join((opening, periods, *(_indented(each, 2) for each in after), closing))

    def _fill(self, parent: Element, fields: Iterable[Field]) -> None:
        for ecan, cim, value in fields:
            if value is None:
                continue
            if not self.is_ecan:
                _add_cim(parent, cim, value)
            elif ecan is not None:
                scheme = {"codingScheme": self.codes.coding_scheme} if isinstance(value, Eic) else {}
                add(parent, ecan, v="/".join(value.texts) if isinstance(value, Interval) else str(value), **scheme)

    def _period(self, curve: Curve, names: tuple[str, ...]) -> str:
        # As text: a busy day has millions of points, and building each as an element would take minutes.
        start, end = curve.interval.texts
        if self.is_ecan:
            head = f'<TimeInterval v="{start}/{end}"/><Resolution v="{curve.resolution}"/>'
        else:
            head = f"<timeInterval><start>{start}</start><end>{end}</end></timeInterval>"
            head += f"<resolution>{curve.resolution}</resolution>"
        points = (_point(self.is_ecan, names, position, point) for position, point in enumerate(curve.points, 1))
        return f"    <Period>\n      {head}\n{''.join(points)}    </Period>\n"


def cim_root(name: str, schema: str) -> Element:
    """A root element in the namespace of one IEC 62325-451-3 schema."""
    return document(name, _NAMESPACE + schema)


def _add_cim(parent: Element, name: str, value: object) -> None:
    if isinstance(value, Eic):
        add_eic(parent, name, value)
    elif isinstance(value, Status):
        add(add(parent, name), "value", value)
    elif isinstance(value, Interval):
        interval = add(parent, name)
        for edge, text in zip(("start", "end"), value.texts, strict=True):
            add(interval, edge, text)
    else:
        add(parent, name, value)


@lru_cache(maxsize=4096)
def _point(is_ecan: bool, names: tuple[str, ...], position: int, point: Point) -> str:
    values = zip(names, point, strict=True)
    if is_ecan:
        fields = "".join(f'<{name} v="{value}"/>' for name, value in values)
        return f'      <Interval><Pos v="{position}"/>{fields}</Interval>\n'
    fields = "".join(f"<{name}>{value}</{name}>" for name, value in values)
    return f"      <Point><position>{position}</position>{fields}</Point>\n"


def _indented(element: Element, level: int) -> bytes:
    etree.indent(element, level=level)
    return b"  " * level + etree.tostring(element, encoding="UTF-8") + b"\n"


def _parted(text: bytes) -> tuple[bytes, bytes]:
    """All but the last line, and the last line, which closes the element."""
    cut = text.rindex(b"\n", 0, -1) + 1
    return text[:cut], text[cut:]
