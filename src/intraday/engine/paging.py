"""Long lists, a page at a time. A cursor is the key of the last item given, and items come in the order of keys."""

from collections.abc import AsyncGenerator, Mapping
from contextlib import aclosing
from typing import TypeVar

from intraday.api.paging import Page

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


async def _in_order(items: Mapping[str, T], after: str | None) -> AsyncGenerator[tuple[str, T], None]:
    for key in sorted(key for key in items if after is None or key > after):
        yield key, items[key]
