"""Whether a document is meant for a border's TSOs."""

from collections.abc import Iterable

from intraday.files.reading.faults import DocumentFault, Reason
from intraday.files.reading.readings import Header
from intraday.market.borders import Border
from intraday.market.eic import is_eic
from intraday.market.refusals import quoted

_TRANSPARENCY_PLATFORM = "10X1001A1001A450"
_PUBLIC_ROLES = ("A32", "A33")
"""An aggregator of market information, and whoever receives it."""


def names_of(border: Border) -> list[str]:
    """The EICs under which a border may be addressed, its TSOs' first."""
    codes = (*(tso.eic for tso in border.tsos.values()), *border.areas.values(), border.domain)
    return [*filter(None, codes), *border.documents.aliases]


def check_address(header: Header, border: Border, borders: Iterable[Border], *, is_narrowed: bool) -> None:
    """Refuse a document for another party or domain, as far as the border's own EICs are configured."""
    own, served = names_of(border), {name for each in borders for name in names_of(each)}
    receiver, tsos = header.receiver, [tso.eic for tso in border.tsos.values() if tso.eic]
    is_public = header.content == "capacity" and (
        header.is_publication
        or header.receiver_role in _PUBLIC_ROLES
        or receiver == _TRANSPARENCY_PLATFORM
        or not is_eic(receiver or "")
    )
    # Where a TSO's EIC is not configured, an unknown one may be just that.
    is_other = len(tsos) == len(border.tsos) or receiver in served
    if receiver is not None and receiver not in own and is_other and not is_public:
        accepted = " or ".join(tsos or own)
        message = f"The document is addressed to {quoted(receiver)}; for {border.name}, address it to {accepted}."
        raise DocumentFault(Reason.RECEIVER, message)
    # Capacity is calculated for regions, whose codes are not known here.
    if (
        header.content != "capacity"
        and border.domain
        and header.domain not in (None, *(served if is_narrowed else own))
    ):
        message = f"The document's domain is {quoted(header.domain or '')}; use {border.domain}, or one of its areas."
        raise DocumentFault(Reason.DOMAIN, message)
