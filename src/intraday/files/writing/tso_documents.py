"""The rights document and the total allocation result document."""

import hashlib
from collections.abc import Sequence
from datetime import date
from itertools import groupby
from typing import NamedTuple

from intraday.api.awards import Span
from intraday.api.book import Right
from intraday.api.documents import DocumentKey
from intraday.auctions.awards import hours_of, pieces, whole_days
from intraday.files.writing.addressing import domain_of, parties
from intraday.files.writing.elements import document, second
from intraday.files.writing.layouts import (
    EVERY_POINT,
    Curve,
    Eic,
    Field,
    Interval,
    Layout,
    Point,
    Status,
    areas,
    cim_root,
    day_curve,
    resolution_of,
)
from intraday.files.writing.versions import DocumentVersion
from intraday.market.borders import Border
from intraday.market.exchange import XmlFormat
from intraday.market.ids import Product
from intraday.market.instants import parse_instant
from intraday.market.money import from_cents
from intraday.market.months import bounds_of, month_of

_LONGEST_ECAN_ID, _LONGEST_CIM_ID = 35, 60
_NO_CONTRACT = "NONE"


class AllocatedBid(NamedTuple):
    """A valid bid or intraday request, and what became of it."""

    bidder: str
    bid_document: str
    bid: int
    auction: str
    direction: str
    bid_mw: dict[int, int]
    """By period, in rising order."""
    bid_price_cents: int
    mw: dict[int, int]
    """What it won, by period."""
    price: str
    cai: str | None
    band: Product | None = None
    """What a long-term bid is for, in place of its one period: its timeframe and reservation period."""
    reductions: Sequence[Span] = ()
    """Its part of what its sender holds in reduction periods."""


class _Writer:
    """The document is `opening`, then each series in turn, then `closing`."""

    opening: bytes
    closing: bytes

    def __init__(self, border: Border, form: XmlFormat, document_key: DocumentKey, version: DocumentVersion) -> None:
        self._border, self._document_key, self._version = border, document_key, version
        self._layout = Layout(border, form)
        self._delivery = border.day(document_key.day)

    def _interval(self, first: date, last: date) -> Interval:
        return Interval(self._border.day(first).start, self._border.day(last).end)

    def _heading(
        self, kind: str, receiver_role: str, interval_name: str, days: tuple[date, date] | None = None
    ) -> list[Field]:
        days = days or (self._document_key.day, self._document_key.day)
        border, zone = self._border, self._version.sender_on(self._border)
        sender, receiver = parties(border, zone)
        name, version = self._document_key.identity(border.name, self._version.number)
        return [
            ("DocumentIdentification", "mRID", name),
            ("DocumentVersion", "revisionNumber", version),
            ("DocumentType", "type", kind),
            ("SenderIdentification", "sender_MarketParticipant.mRID", Eic(sender)),
            ("SenderRole", "sender_MarketParticipant.marketRole.type", self._layout.codes.sender_role),
            ("ReceiverIdentification", "receiver_MarketParticipant.mRID", Eic(receiver)),
            ("ReceiverRole", "receiver_MarketParticipant.marketRole.type", receiver_role),
            ("CreationDateTime", "createdDateTime", second(self._version.at)),
            (interval_name, "period.timeInterval", self._interval(*days)),
            ("Domain", "domain.mRID", Eic(domain_of(border, zone))),
        ]


class RightsWriter(_Writer):
    """Writes a rights document in pieces: `opening`, a series for each right, and `closing`."""

    def __init__(self, border: Border, form: XmlFormat, document_key: DocumentKey, version: DocumentVersion) -> None:
        super().__init__(border, form, document_key, version)
        codes = self._layout.codes
        if self._layout.is_ecan:
            root = document("RightsDocument", DtdVersion=codes.rights_dtd_version, DtdRelease=codes.rights_dtd_release)
        else:
            root = cim_root("Rights_MarketDocument", "rightsdocument:7:1")
        kind = codes.rights_type if document_key.timeframe in ("daily", "intraday") else codes.long_term_rights_type
        heading = self._heading(kind, codes.rights_receiver_role, "ApplicableTimeInterval")
        heading.append(("DocumentStatus", "docStatus", Status(codes.rights_status)))
        self.opening, self.closing = self._layout.frame(root, heading)

    def series(self, right: Right) -> bytes:
        """One right as XML, with a point for every period that the day had when the version was issued."""
        layout, codes = self._layout, self._layout.codes
        business = codes.daily_rights_business_type if right.timeframe == "daily" else codes.rights_business_type
        fields: list[Field] = [
            ("TimeSeriesIdentification", "mRID", right.cai),  # so a right keeps its series from version to version
            ("BusinessType", "businessType", business),
            *areas(self._border, right.direction),
            ("RightsHolder", "holder_Rights_MarketParticipant.mRID", Eic(right.holder)),
            ("ContractIdentification", "marketAgreement.mRID", right.cai),
            ("ContractType", "marketAgreement.type", codes.contract(right.timeframe)),
            ("MeasureUnitQuantity", "quantity_Measurement_Unit.name", codes.quantity_unit),
            (None, "auction.mRID", right.auction),
            (None, "curveType", EVERY_POINT),
        ]
        curve = day_curve(self._document_key.day, [(mw,) for mw in right.mw])
        if layout.is_ecan:
            return layout.series("RightsTimeSeries", fields, ("Qty",), [curve])
        return layout.series("TimeSeries", fields, ("quantity",), [curve])


class AllocationsWriter(_Writer):
    """Writes a total allocation result in pieces: `opening`, a series for each bid, and `closing`."""

    def __init__(
        self,
        border: Border,
        form: XmlFormat,
        document_key: DocumentKey,
        version: DocumentVersion,
        days: tuple[date, date] | None = None,
    ) -> None:
        super().__init__(border, form, document_key, version)
        codes = self._layout.codes
        if self._layout.is_ecan:
            dtd = {"DtdVersion": codes.allocation_dtd_version, "DtdRelease": codes.allocation_dtd_release}
            root = document("TotalAllocationResultDocument", None, **dtd)
        else:
            root = cim_root("TotalAllocationResult_MarketDocument", "totalallocationresultdocument:7:1")
        heading = self._heading(codes.allocation_type, codes.allocation_receiver_role, "BidTimeInterval", days)
        self._count = 0
        self.opening, self.closing = self._layout.frame(root, heading)

    def series(self, a: AllocatedBid) -> bytes:
        """One bid and what it won as XML, numbered in the order of the calls."""
        layout, codes, of_bids = self._layout, self._layout.codes, "bidDocument_MarketDocument"
        self._count += 1
        has_won = any(a.mw.values())
        bid_document = _fitted(a.bid_document, _LONGEST_ECAN_ID if layout.is_ecan else _LONGEST_CIM_ID)
        fields: list[Field] = [
            ("TimeSeriesIdentification", "mRID", self._count),
            ("BidDocumentIdentification", f"{of_bids}.mRID", bid_document),
            ("BidDocumentVersion", f"{of_bids}.revisionNumber", 1),
            ("BidIdentification", f"{of_bids}.bid_TimeSeries.mRID", a.bid),
            ("BiddingParty", f"{of_bids}.biddingParty_MarketParticipant.mRID", Eic(a.bidder)),
            ("AuctionIdentification", "auction.mRID", a.auction),
            ("BusinessType", "businessType", codes.allocation_business_type),
            *areas(self._border, a.direction),
            ("ContractType", "contract_MarketAgreement.type", codes.contract((a.band or self._document_key).timeframe)),
            ("ContractIdentification", "contract_MarketAgreement.mRID", a.cai if has_won else _NO_CONTRACT),
            ("MeasureUnitQuantity", "quantity_Measurement_Unit.name", codes.quantity_unit),
            ("Currency", "currency_Unit.name", codes.currency),
            ("MeasureUnitPrice", "price_Measurement_Unit.name", codes.price_unit),
            (None, "curveType", EVERY_POINT),
        ]
        price, bid_price = a.price if has_won else from_cents(0), from_cents(a.bid_price_cents)
        curves = [self._band(a.band, (a.mw[1], price, a.bid_mw[1], bid_price))] if a.band else []
        if a.band and a.reductions:  # a period with one point for each run of hours
            curves = [
                Curve(
                    Interval(parse_instant(each.start), parse_instant(each.end)),
                    f"PT{hours_of(each)}H",
                    [(each.mw, price, a.bid_mw[1], bid_price)],
                )
                for each in pieces(a.mw[1], a.reductions, *whole_days(a.band.first_day, a.band.last_day))
            ]
        for _, adjacent in groupby(enumerate(() if a.band else a.bid_mw), lambda pair: pair[1] - pair[0]):
            periods = [period for _, period in adjacent]
            interval = Interval(self._delivery.start_of(periods[0]), self._delivery.start_of(periods[-1] + 1))
            points = [(a.mw.get(period, 0), price, a.bid_mw[period], bid_price) for period in periods]
            curves.append(Curve(interval, resolution_of(self._delivery), points))
        if layout.is_ecan:
            names = "Qty", "PriceAmount", "BidQty", "BidPriceAmount"
            return layout.series("AllocationTimeSeries", fields, names, curves)
        names = "quantity", "amount_Price.amount", "secondaryQuantity", "bidAmount_Price.amount"
        return layout.series("TimeSeries", fields, names, curves)

    def _band(self, band: Product, point: Point) -> Curve:
        """One point for a whole year or month, and otherwise one for each day."""
        first, last = days = band.first_day, band.last_day
        if days == (date(first.year, 1, 1), date(first.year, 12, 31)):
            return Curve(self._interval(*days), "P1Y", [point])
        if days == bounds_of(month_of(first)):
            return Curve(self._interval(*days), "P1M", [point])
        return Curve(self._interval(*days), "P1D", [point] * ((last - first).days + 1))


def _fitted(name: str, longest: int) -> str:
    """A participant's own id. One that the document cannot hold is cut, and kept apart from others by a digest."""
    if len(name) <= longest and name.isprintable():
        return name
    return f"{''.join(filter(str.isprintable, name))[: longest - 9]}~{hashlib.sha256(name.encode()).hexdigest()[:8]}"
