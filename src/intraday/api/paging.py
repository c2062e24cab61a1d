"""The query fields that many routes share: paging, and dry runs."""

from typing import Annotated

from msgspec import Meta

from intraday.market.values import Input


class Page(Input, kw_only=True):
    """How many items to list, and where to go on from."""

    limit: Annotated[int, Meta(ge=1, le=10_000, description="a whole number from 1 to 10000")] = 1000
    after: Annotated[str, Meta(max_length=200, description="the `next` of the page before")] | None = None


class DryRun(Input):
    """With `dry_run`, the answer shows what would happen and nothing is changed."""

    dry_run: bool = False
