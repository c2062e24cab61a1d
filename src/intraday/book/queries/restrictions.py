"""Reading restrictions. Only staff see operators' names."""

from datetime import date

from msgspec import structs

from intraday.api.restrictions import Approval, Restriction, Restrictions, RestrictionsQuery
from intraday.book.restrictions import HELD_DAYS, RESTRICTIONS
from intraday.engine.paging import page_of_table
from intraday.engine.platform import Platform
from intraday.engine.transaction import Transaction
from intraday.market.refusals import Refusal, not_found, quoted


def unknown_restriction(key: str) -> Refusal:
    """The `not_found` refusal for a restriction's id."""
    return not_found(f"There is no restriction {quoted(key)}; GET /restrictions lists them.")


async def read_restriction(platform: Platform, key: str, *, for_staff: bool) -> Restriction:
    """One restriction."""
    found = await platform.mirror_of_id(key, unknown_restriction(key)).read(RESTRICTIONS, key)
    if key not in found:
        raise unknown_restriction(key)
    return shown(platform, found[key], for_staff=for_staff)


async def list_restrictions(platform: Platform, query: RestrictionsQuery, *, for_staff: bool) -> Restrictions:
    """Restrictions, lifted ones too. Only staff see operators' names."""

    def wanted(r: Restriction) -> bool:
        return (
            query.direction in (None, *r.directions)
            and (query.day is None or r.covers(query.day))
            and query.status in (None, r.status)
        )

    found, following = await page_of_table(
        platform.journals_for(query.direction), RESTRICTIONS, query, lambda r: f"{r.placed_at}/{r.id}", wanted
    )
    return Restrictions([shown(platform, each, for_staff=for_staff) for each in found], following)


def shown(platform: Platform, r: Restriction, *, for_staff: bool) -> Restriction:
    """A restriction with its TSOs' present names. Only staff see the names of operators."""
    present_name = platform.mirror(r.directions[0]).border.present_name
    approvals = [Approval(present_name(each.tso), each.author if for_staff else None, each.at) for each in r.approvals]
    r = structs.replace(r, approvals=approvals)
    return r if for_staff else structs.replace(r, author=None, lifted_by=None, agreement=None)


async def is_held(transaction: Transaction, first: date, last: date) -> bool:
    """Whether a halt after a loss still covers any of these days."""
    return any(start <= last and first <= end for start, end in (await transaction.load(HELD_DAYS)).values())
