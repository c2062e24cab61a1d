"""Offered capacity and results as CIM publication documents, in the Transparency Platform's terms."""

import hashlib
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from intraday.api.awards import Span
from intraday.auctions.awards import hours_of, pieces, whole_days
from intraday.files.writing.addressing import domain_of, eic_of, other_zone, sending_zone_under
from intraday.files.writing.elements import add, document, second
from intraday.files.writing.layouts import (
    EVERY_POINT,
    Curve,
    Eic,
    Field,
    Interval,
    Layout,
    Point,
    areas,
    cim_root,
    day_curve,
)
from intraday.market.borders import Border
from intraday.market.instants import Stamp
from intraday.market.rules import Rules
from intraday.market.values import Timeframe

_OFFER, _OFFERED = "A31", "A31"
_RESULT, _ALLOCATED_WITH_PRICE = "A25", "B05"
_EXPLICIT, _CONTINUOUS = "A02", "A08"


class Publication(NamedTuple):
    """One direction's offer, or with `prices` its results. A long-term auction has one value for all days."""

    direction: str
    timeframe: Timeframe
    first_day: date
    last_day: date
    auction: str | None
    mw: Sequence[int]
    prices: Sequence[str] | None = None
    winners: Sequence[str] = ()
    reductions: Sequence[Span] = ()
    """With any, it has a value for each hour."""
    rules: Rules | None = None
    """The rules that its auction keeps; by default those of its first day."""


def write_publication(border: Border, p: Publication, now: Stamp) -> bytes:
    """The whole XML document. Its identification is a digest of its values."""
    layout, is_offer = Layout(border, "cim"), p.prices is None
    codes, interval = layout.codes, Interval(border.day(p.first_day).start, border.day(p.last_day).end)
    points: list[Point] = [(mw,) for mw in p.mw] if p.prices is None else list(zip(p.mw, p.prices, strict=True))
    if p.timeframe in ("daily", "intraday"):
        curve = day_curve(p.first_day, points)
    elif p.reductions:
        parts = pieces(p.mw[0], p.reductions, *whole_days(p.first_day, p.last_day))
        hourly = ([(each.mw, *points[0][1:])] * hours_of(each) for each in parts)
        curve = Curve(interval, "PT60M", [point for part in hourly for point in part])
    else:
        curve = Curve(interval, "P1D", points * ((p.last_day - p.first_day).days + 1))

    winners = [document("Winners_MarketParticipant") for _ in p.winners]
    for element, eic in zip(winners, p.winners, strict=True):
        add(element, "mRID", eic, codingScheme=codes.coding_scheme)
    fields: list[Field] = [
        (None, "mRID", 1),
        (None, "auction.mRID", p.auction),
        (None, "auction.type", _EXPLICIT if p.auction else _CONTINUOUS),
        (None, "businessType", _OFFERED if is_offer else _ALLOCATED_WITH_PRICE),
        *areas(border, p.direction),
        (None, "contract_MarketAgreement.type", codes.contract(p.timeframe)),
        (None, "quantity_Measure_Unit.name", codes.quantity_unit),
        (None, "currency_Unit.name", None if is_offer else codes.currency),
        (None, "price_Measure_Unit.name", None if is_offer else codes.price_unit),
        (None, "curveType", EVERY_POINT),
    ]
    names = ("quantity",) if is_offer else ("quantity", "price.amount")
    series = layout.series("TimeSeries", fields, names, [curve], winners)

    sender = sending_zone_under(border, p.timeframe, p.rules or border.on(p.first_day))
    if not border.tsos[sender].eic and border.tsos[other := other_zone(border, sender)].eic:
        sender = other  # either TSO may publish what is public
    heading: list[Field] = [
        # Anyone may ask for one, so nothing is stored: other values make another document, not another version.
        (None, "mRID", hashlib.sha256(series).hexdigest()[:32]),
        (None, "revisionNumber", 1),
        (None, "type", _OFFER if is_offer else _RESULT),
        (None, "sender_MarketParticipant.mRID", Eic(eic_of(border, sender))),
        (None, "sender_MarketParticipant.marketRole.type", codes.sender_role),
        (None, "createdDateTime", second(now)),
        (None, "period.timeInterval", interval),
        (None, "domain.mRID", Eic(domain_of(border, sender))),
    ]
    opening, closing = layout.frame(cim_root("Publication_MarketDocument", "publicationdocument:7:3"), heading)
    return opening + series + closing
