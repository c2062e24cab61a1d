"""A participant's series that are not taken. Each is named as rejected, and must withdraw nothing."""

from intraday.files.reading.areas import direction_in, why_foreign
from intraday.files.reading.faults import DocumentFault, Reason, RejectedSeries
from intraday.files.reading.picking import not_asked_for
from intraday.files.reading.readings import Question, Reading
from intraday.files.reading.series import Series
from intraday.market.borders import Border
from intraday.market.eic import is_eic
from intraday.market.ids import direction_of
from intraday.market.refusals import quoted
from intraday.market.values import Timeframe

_CONTRACTS: dict[Timeframe, tuple[str, ...]] = {
    "yearly": ("A04", "A06"),
    "monthly": ("A03", "A06"),
    "daily": ("A01", "A13"),
    "intraday": ("A07", "A13", "A14", "A15", "A16"),
}
_ANY_CONTRACT = "A05"


def misplaced(series: Series, question: Question) -> tuple[Reason, str] | None:
    """Why a series' areas keep it from being taken, if they do."""
    if (direction := direction_in(series, question.borders)) is None:
        return Reason.AREA, why_foreign(series)
    text = not_asked_for(direction, question)
    return (Reason.OTHER_BORDER, text) if text else None


def reject(series: Series, reason: Reason, text: str, question: Question, reading: Reading) -> None:
    """Note a series for the acknowledgement, and for sparing what it may have been meant to replace."""
    concerns, direction = series.cai or series.auction, direction_in(series, question.borders)
    if direction is None:
        is_ours = any(direction_of(concerns or "") in border.directions for border in question.borders)
        is_sound = all(is_eic(area or "") for area in (series.out_area, series.in_area))
        is_foreign = not is_ours and (is_sound or (reason is Reason.BUSINESS_TYPE and not concerns))
    else:
        is_foreign = not_asked_for(direction, question) is not None
    reading.rejected.append(RejectedSeries(series.id or series.name, reason, text, concerns, is_foreign))


def check_contract(series: Series, border: Border) -> None:
    """Refuse a contract type that is not that of the right or auction which the series names."""
    key = series.cai or series.auction or ""
    for timeframe, codes in _CONTRACTS.items():
        accepted = (None, _ANY_CONTRACT, border.documents.ecan.contract(timeframe), *codes)
        if key.startswith(f"{direction_of(key)}-{timeframe[0].upper()}") and series.contract_type not in accepted:
            stated = f"the contract type is {quoted(series.contract_type or '')}"
            message = f"In {series.name}: {stated}, but {quoted(key)} is {timeframe}, which is {codes[0]}."
            raise DocumentFault(Reason.AGREEMENT, message, series.id)
