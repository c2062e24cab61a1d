"""Long lists, a page at a time."""

from collections.abc import AsyncGenerator, Mapping
from contextlib import aclosing
from typing import Annotated, TypeVar

from msgspec import Meta

from intraday.market.values import Input

T = TypeVar("T")


class Page(Input, kw_only=True):
    limit: Annotated[int, Meta(ge=1, le=10_000, description="a whole number from 1 to 10000")] = 1000
    after: Annotated[str, Meta(max_length=200, description="the `next` of the page before")] | None = None


def page_of(items: Mapping[str, T], page: Page) -> tuple[list[T], str | None]:
    """A page of items in the order of their keys, and the cursor of the next page."""
    keys = sorted(key for key in items if page.after is None or key > page.after)
    return [items[key] for key in keys[: page.limit]], keys[page.limit - 1] if len(keys) > page.limit else None


async def take_page(items: AsyncGenerator[tuple[str, T], None], limit: int) -> tuple[list[T], str | None]:
    """The same from cursors and items that already start after the page before."""
    taken: list[T] = []
    last = None
    async with aclosing(items):
        async for cursor, item in items:
            if len(taken) == limit:
                return taken, last
            taken.append(item)
            last = cursor
    return taken, None
