"""Long lists, a page at a time. A cursor is the key of the last item given, and items come in the order of keys."""

from bisect import insort
from collections.abc import AsyncGenerator, Callable, Iterable, Mapping
from contextlib import aclosing
from typing import TypeVar

from intraday.api.paging import Page
from intraday.engine.codec import scan_table
from intraday.engine.state import Table
from intraday.store.journal import Journal

T = TypeVar("T")


async def page_of(
    items: Mapping[str, T] | AsyncGenerator[tuple[str, T], None], page: Page
) -> tuple[list[T], str | None]:
    """A page of items, and the cursor of the next page if there is one.

    A list too long to hold is given as a generator of keys and items, which starts behind `page.after` itself.
    """
    taken: list[T] = []
    last = None
    async with aclosing(_in_order(items, page.after) if isinstance(items, Mapping) else items) as ordered:
        async for key, item in ordered:
            if len(taken) == page.limit:
                return taken, last
            taken.append(item)
            last = key
    return taken, None


async def page_of_table(
    journals: Iterable[Journal], table: Table[T], page: Page, place: Callable[[T], str], wanted: Callable[[T], bool]
) -> tuple[list[T], str | None]:
    """A page of the wanted documents, in the order of their places. It never holds much more than the page."""
    found: dict[str, T] = {}
    places: list[str] = []
    for journal in journals:
        async for part in scan_table(journal, table):
            for document in filter(wanted, part.values()):
                if (key := place(document)) > (page.after or "") and key not in found:
                    found[key] = document
                    insort(places, key)
                    if len(places) > page.limit + 1:
                        del found[places.pop()]
    return await page_of(found, page)


async def _in_order(items: Mapping[str, T], after: str | None) -> AsyncGenerator[tuple[str, T], None]:
    for key in sorted(key for key in items if after is None or key > after):
        yield key, items[key]
