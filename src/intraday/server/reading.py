"""Bounds on the reading that one caller, or one address without a credential, has in progress."""

import contextlib
from collections import Counter
from collections.abc import Iterator

from intraday.market.refusals import Refusal


class InProgress:
    """Counts one kind of reading for each reader."""

    def __init__(self, things: str, most: int) -> None:
        self.counts: Counter[str] = Counter()
        self._things, self._most = things, most

    @contextlib.contextmanager
    def one_more(self, reader: str) -> Iterator[None]:
        """Count one within the block, or refuse it at once."""
        if self.counts[reader] >= self._most:
            message = (
                f"You may have {self._most} {self._things} in progress; wait for one to end, then send this again."
            )
            raise Refusal("rate_limited", message, retry_after_ms=1000)
        self.counts[reader] += 1
        try:
            yield
        finally:
            self.counts[reader] -= 1
            if not self.counts[reader]:
                del self.counts[reader]
