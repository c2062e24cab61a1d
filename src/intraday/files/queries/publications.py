"""What a publication document may say: an offer once it is out, results once they are public."""

from datetime import date

from intraday.api.auctions import Results
from intraday.api.awards import Span
from intraday.api.documents import PublicationQuery
from intraday.auctions.auction import Auction
from intraday.auctions.queries.auctions import read_auction
from intraday.auctions.queries.results import read_results
from intraday.auctions.results import OUTCOMES, reduced
from intraday.book.day import Book
from intraday.book.queries.capacity import read_book
from intraday.engine.platform import Platform
from intraday.engine.routes import File
from intraday.files.queries.documents import check_intraday_is_over
from intraday.market.ids import intraday_id
from intraday.market.instants import local_text, stamp
from intraday.market.money import from_cents
from intraday.market.refusals import Refusal, invalid


async def publish_offer_document(platform: Platform, query: PublicationQuery) -> File:
    """An auction's offer, or a day's IdATC, as a CIM publication document."""
    return await _publish(platform, query, results=False)


async def publish_results_document(platform: Platform, query: PublicationQuery) -> File:
    """The public results of an auction, or of a day's intraday allocation, as a CIM publication document."""
    return await _publish(platform, query, results=True)


async def _publish(platform: Platform, query: PublicationQuery, *, results: bool) -> File:
    from intraday.files.writing.publications import Publication, write_publication

    now = platform.clock.now()
    if query.auction and not (query.direction or query.day):
        auction = await read_auction(platform, query.auction)
        name, sold = auction.id, (auction.direction, auction.timeframe, auction.first_day, auction.last_day, auction.id)
        if results:
            found = await read_results(platform, auction.id)
            mw, prices = [each.allocated_mw for each in found.periods], [each.price for each in found.periods]
            spans = await _held_in_reductions(platform, auction, found)
            publication = Publication(*sold, mw, prices, [winner.eic for winner in found.winners], spans)
        elif auction.stage == "cancelled":
            raise Refusal("auction_cancelled", f"{name} offers nothing, since it was cancelled: {auction.reason}")
        elif not auction.offered_mw:
            raise Refusal("not_published", f"The offer of {name} is due at {local_text(auction.times.offer)}.")
        else:
            spans = [Span(each.start, each.end, each.offered_mw or 0) for each in auction.reductions]
            publication = Publication(*sold, auction.offered_mw, reductions=spans)
        publication = publication._replace(rules=auction.rules_on(platform.mirror(auction.direction).border))
    elif query.direction and query.day and not query.auction:
        direction, day = query.direction, query.day
        name, book = intraday_id(direction, day), await _book_with_ntc(platform, direction, day)
        publication = Publication(direction, "intraday", day, day, None, book.atc(direction))
        if results:
            check_intraday_is_over(platform.mirror(direction).border, day, now)
            publication = publication._replace(mw=book.granted(direction), prices=[from_cents(0)] * book.delivery.count)
    else:
        raise invalid("Give `auction`; or for intraday allocation, `direction` and `day`.")
    border = platform.mirror(publication.direction).border
    document = write_publication(border, publication, stamp(now))
    return File(document, "application/xml", f"{name}-{'results' if results else 'offer'}.xml")


async def _held_in_reductions(platform: Platform, auction: Auction, found: Results) -> list[Span]:
    outcomes = await platform.mirror(auction.direction).read(OUTCOMES.of(auction.id)) if found.reductions else {}
    held = [reduced(sum(each.awarded_mw), found) for each in outcomes.values() if each.cai]
    return [Span(r.start, r.end, sum(own[place].mw for own in held)) for place, r in enumerate(found.reductions)]


async def _book_with_ntc(platform: Platform, direction: str, day: date) -> Book:
    book = await read_book(platform.mirror(direction), day)
    if all(mw is None for mw in book.terms(direction).ntc):
        raise Refusal("not_published", f"{direction} has no NTC for {day}.")
    return book
