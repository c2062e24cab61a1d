"""What a publication document may say: an offer once it is out, results once they are public."""

from datetime import date

from intraday.book.day import Book
from intraday.market.instants import stamp
from intraday.market.money import from_cents
from intraday.market.refusals import Refusal, invalid
from intraday.market.values import Day, Direction, Input
from intraday.service.auctions.calendar import read_auction
from intraday.service.auctions.results import read_results
from intraday.service.exports.issuing import check_intraday_is_over
from intraday.service.platform import Platform


class PublicationQuery(Input):
    auction: str | None = None
    direction: Direction | None = None
    """With `day`, in place of `auction`: intraday allocation."""
    day: Day | None = None


async def publish(platform: Platform, query: PublicationQuery, *, results: bool) -> tuple[str, bytes]:
    """A name for the document, and the document."""
    from intraday.documents.publications import Publication, write_publication

    now = platform.clock.now()
    if query.auction and not (query.direction or query.day):
        auction = await read_auction(platform, query.auction)
        name, sold = auction.id, (auction.direction, auction.timeframe, auction.first_day, auction.last_day, auction.id)
        if results:
            found = await read_results(platform, auction.id)
            mw, prices = [each.allocated_mw for each in found.periods], [each.price for each in found.periods]
            publication = Publication(*sold, mw, prices, [winner.eic for winner in found.winners])
        elif auction.stage == "cancelled":
            raise Refusal("auction_cancelled", f"{name} offers nothing, since it was cancelled: {auction.reason}")
        elif not auction.offered_mw:
            raise Refusal("not_published", f"The offer of {name} is due at {auction.times.offer}.")
        else:
            publication = Publication(*sold, auction.offered_mw)
    elif query.direction and query.day and not query.auction:
        direction, day = query.direction, query.day
        name, book = f"{direction}-I-{day:%Y%m%d}", await _book_with_ntc(platform, direction, day)
        publication = Publication(direction, "intraday", day, day, None, book.atc(direction))
        if results:
            check_intraday_is_over(book.border, day, now)
            publication = publication._replace(mw=book.granted(direction), prices=[from_cents(0)] * book.delivery.count)
    else:
        raise invalid("Give `auction`; or for intraday allocation, `direction` and `day`.")
    border = platform.desk(publication.direction).border
    return f"{name}-{'results' if results else 'offer'}", write_publication(border, publication, stamp(now))


async def _book_with_ntc(platform: Platform, direction: str, day: date) -> Book:
    book = await platform.desk(direction).book(day)
    if all(mw is None for mw in book.terms(direction).ntc):
        raise Refusal("not_published", f"{direction} has no NTC for {day}.")
    return book
