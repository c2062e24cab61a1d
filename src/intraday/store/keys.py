"""The names of a journal's keys. They share a hash tag, so one border lives in one Cluster slot."""

from datetime import date

MARKET = "market"
"""The journal of what belongs to no border: participants, access, notices and the clock."""

EVERY_KEY = "intraday:*"

TABLE, IDS, GRANTS, INDEX = "table:", "ids:", "grants:", "index:"


class Keys:
    """The Redis key of each thing that one journal stores."""

    def __init__(self, journal: str) -> None:
        self.prefix = f"intraday:{{{journal}}}:"
        self.head = self.prefix + "head"
        self.journal = self.prefix + "journal"
        self.catalog = self.prefix + "catalog"
        self.probe = self.prefix + "probe"
        self.claim = self.prefix + "claim"
        self.pulse = self.prefix + "pulse"
        self.clock = self.prefix + "clock"

    def table(self, name: str) -> str:
        return f"{self.prefix}{TABLE}{name}"

    def ids(self, day: date) -> str:
        """The hash of a day's decisions, by participant and request id."""
        return f"{self.prefix}{IDS}{day}"

    def grants(self, day: date) -> str:
        """The stream of a day's accepted decisions."""
        return f"{self.prefix}{GRANTS}{day}"

    def index(self, day: date) -> str:
        """The stream that lists which commits concern a day."""
        return f"{self.prefix}{INDEX}{day}"

    def segments(self, day: date | None = None) -> str:
        """The sorted set of the archive's file names: all, or those about a day."""
        return f"{self.prefix}segments:{day}" if day else f"{self.prefix}segments"

    def used(self, day: str) -> str:
        """The hash of what participants have used of their allowances on a day in UTC."""
        return f"{self.prefix}used:{day}"

    def notes(self, name: str) -> str:
        return f"{self.prefix}notes:{name}"

    def lease(self, name: str) -> str:
        return f"{self.prefix}lease:{name}"

    def receipt(self, digest: str) -> str:
        return f"{self.prefix}receipt:{digest}"
