"""What is wrong with a document or with one of its series, in ENTSO-E's reason codes."""

from enum import StrEnum

from msgspec import Struct

from intraday.market.refusals import Refusal


class Reason(StrEnum):
    """The codes by which an acknowledgement says what was wrong."""

    INTERVAL = "A04"
    PARTY = "A22"
    AREA = "A23"
    RESOLUTION = "A41"
    QUANTITY = "A42"
    SIGN = "A46"
    POSITION = "A49"
    SERIES_VERSION = "A50"
    IDENTIFICATION = "A51"
    RECEIVER = "A53"
    SERIES_IDENTIFICATION = "A55"
    LOCAL_RULES = "A59"
    CURRENCY = "A61"
    BUSINESS_TYPE = "A62"
    MISSING = "A69"
    AGREEMENT = "A76"
    SENDER = "A78"
    PROCESS_TYPE = "A79"
    DOMAIN = "A80"
    MATCHING_PERIOD = "A81"
    OTHER_BORDER = "A82"
    UNREADABLE = "A94"


class DocumentFault(Refusal):
    """An `invalid_request` that knows its reason code, and the identification of the series at fault."""

    def __init__(self, reason: Reason, message: str, series: str | None = None) -> None:
        super().__init__("invalid_request", message)
        self.reason = reason
        self.series = series


class RejectedSeries(Struct):
    """A participant's series that is not taken."""

    id: str
    reason: Reason
    text: str
    concerns: str | None = None
    """The CAI or auction that it names."""
    is_foreign: bool = False
    """Whether it is plainly about something else than this border, and so no slip in a series that was meant for it."""


def spared(rejected: list[RejectedSeries], earlier: set[str]) -> set[str]:
    """Of the rights or auctions in a document's last version, those that a rejected series may have been meant for."""
    if any(each.concerns not in earlier and not each.is_foreign for each in rejected):
        return earlier
    return earlier & {each.concerns for each in rejected}
