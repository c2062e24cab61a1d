"""A participant's bids, as sets for their auctions, and from a bid document's series."""

from decimal import Decimal

from intraday.api.bids import MOST_BIDS, BidEntry
from intraday.files.reading import limits
from intraday.files.reading.areas import direction_in, why_foreign
from intraday.files.reading.faults import DocumentFault, Reason
from intraday.files.reading.picking import border_of, nothing_found, one_border, pick
from intraday.files.reading.readings import AuctionBids, Question, Reading
from intraday.files.reading.rejecting import check_contract, misplaced, reject
from intraday.files.reading.series import Series, Span, after_the_end, in_order, minute
from intraday.market.ids import Product, direction_of, product_of
from intraday.market.refusals import Refusal, invalid, quoted
from intraday.market.values import BY_PERIOD


class BidSets:
    """A file's bids by auction, within the limits of a file."""

    def __init__(self, question: Question) -> None:
        self.by_auction: dict[str, AuctionBids] = {}
        self._directions = [way for border in question.borders for way in border.directions]
        self._count = 0

    def product(self, auction: str) -> Product:
        product = product_of(auction)
        self.check_direction(product.direction)
        return product

    def check_direction(self, direction: str) -> None:
        if direction not in self._directions:
            raise invalid(f"there is no direction {quoted(direction)} here; use one of {', '.join(self._directions)}.")

    def of(self, auction: str) -> AuctionBids:
        found = self.by_auction.setdefault(auction, AuctionBids(auction, [], [], []))
        if len(self.by_auction) > limits.AUCTIONS:
            raise limits.too_large("The file", limits.AUCTIONS, "auctions")
        return found

    def add(self, auction: str, bid: BidEntry, place: str) -> None:
        self._count += 1
        if self._count > MOST_BIDS:
            raise limits.too_large("The file", MOST_BIDS, "bids")
        self.of(auction).bids.append(bid)
        self.of(auction).places.append(place)

    def finish(self, question: Question, reading: Reading) -> None:
        border = one_border((product_of(auction).direction for auction in self.by_auction), question, reading, "bids")
        for auction, bids in self.by_auction.items():
            if border.has_ended_before(product_of(auction).first_day):
                reading.left_out.append(after_the_end(f"the set for {auction}", border))
            else:
                reading.bids.append(bids)
        if not reading.bids:
            raise nothing_found(reading, "bids")


def read_bid_series(all_series: list[Series], question: Question, reading: Reading) -> None:
    """Add a bid document's bids to the reading, as one set for each auction."""
    if not all_series:
        return  # it withdraws what its earlier version had
    sets = BidSets(question)
    for series in all_series:
        _check_areas(series, question, sets)
        if not series.cancelled and (fault := misplaced(series, question)):
            reject(series, *fault, question, reading)
    for _, series in pick(all_series, question, reading, lambda _: None):
        _add_series(series, question, sets)
    sets.finish(question, reading)


def _check_areas(series: Series, question: Question, sets: BidSets) -> None:
    """A bid must not be lost to a slip in its areas while the others are taken."""
    direction = direction_in(series, question.borders)
    if direction is None:
        is_ours = any(direction_of(series.auction or "") in border.directions for border in question.borders)
        if is_ours or not (question.border or question.direction):
            raise DocumentFault(Reason.AREA, f"In {series.name}: {why_foreign(series)}.", series.id)
        return
    try:
        sold = sets.product(series.auction or "").direction
    except Refusal as refusal:
        raise DocumentFault(Reason.AGREEMENT, f"In {series.name}: {refusal.message}", series.id) from None
    if sold != direction:
        message = f"In {series.name}: its areas mean {direction}, but {series.auction} sells {sold}."
        raise DocumentFault(Reason.AREA, message, series.id)
    check_contract(series, border_of(direction, question))


def _add_series(series: Series, question: Question, sets: BidSets) -> None:
    auction, spans = series.auction or "", in_order(series.read())
    product, bands = product_of(auction), sets.of(auction).bands
    spans = _joined([span for span in spans if span.mw])
    delivery = border_of(product.direction, question).day(product.first_day)
    by_period = product.timeframe in BY_PERIOD
    spans_periods = len(spans) > 1 or any(span.end - span.start > delivery.period_length for span in spans)
    if series.tied or (series.block and by_period and spans_periods):
        message = f"In {series.name}: linked and block bids are not taken, as each period is cleared alone."
        raise DocumentFault(Reason.LOCAL_RULES, message, series.id)
    if not by_period and len(spans) > 1:
        message = f"{spans[1].place}: {auction} sells a flat band; give one quantity and price throughout."
        raise DocumentFault(Reason.LOCAL_RULES, message, series.id)

    for span in spans:
        if span.mw != int(span.mw) or span.price is None:
            message = f"{span.place}: a bid needs whole MW and a price; it has {span.mw} MW at {span.price}."
            raise DocumentFault(Reason.QUANTITY, message, series.id)
        periods: list[int | None] = [None]
        if by_period:
            first, early = divmod(span.start - delivery.start, delivery.period_length)
            last, late = divmod(span.end - delivery.start, delivery.period_length)
            interval = f"{minute(span.start)} to {minute(span.end)}"
            if first < 0 or span.end > delivery.end:
                message = f"{span.place}: {interval} is not within {delivery.day}, which {auction} sells."
                raise DocumentFault(Reason.INTERVAL, message, series.id)
            if early or late:
                message = f"{span.place}: a bid must be the same throughout a period, and {interval} splits one."
                raise DocumentFault(Reason.RESOLUTION, message, series.id)
            periods = list(range(first + 1, last + 1))
        else:
            bands.append((span.start, span.end))
        for period in periods:
            bid = BidEntry(
                period=period, mw=int(span.mw), price=_price(span.price), all_or_nothing=not series.divisible
            )
            sets.add(auction, bid, span.place)


def _price(price: Decimal) -> str:
    return f"{price.normalize():f}"


def _joined(spans: list[Span]) -> list[Span]:
    """Neighbours with the same quantity and price become one."""
    joined: list[Span] = []
    for span in spans:
        if joined and (joined[-1].end, joined[-1].mw, joined[-1].price) == (span.start, span.mw, span.price):
            joined[-1] = joined[-1]._replace(end=span.end)
        else:
            joined.append(span)
    return joined
