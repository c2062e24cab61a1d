"""Who sends a border's documents, and to whom."""

from datetime import date

from intraday.api.documents import Scope
from intraday.market.borders import Border
from intraday.market.refusals import Refusal
from intraday.market.rules import Rules


def sending_zone(border: Border, timeframe: Scope, day: date) -> str:
    """The zone whose TSO sends a delivery day's documents for a timeframe."""
    return sending_zone_under(border, timeframe, border.on(day))


def sending_zone_under(border: Border, timeframe: Scope, rules: Rules) -> str:
    """The zone of the office that allocates a timeframe under these rules, unless the border names one for all."""
    offices = rules.settlement
    return (
        border.documents.sender or (offices.daily if timeframe in ("daily", "intraday") else offices.long_term).office
    )


def other_zone(border: Border, zone: str) -> str:
    """The zone across the border."""
    return next(each for each in border.zones if each != zone)


def is_addressable(border: Border) -> bool:
    """Whether both TSOs have an EIC, without which no document can be written for them."""
    return all(tso.eic for tso in border.tsos.values())


def eic_of(border: Border, zone: str) -> str:
    """The EIC of a zone's TSO, or a `not_configured` refusal that names the setting."""
    tso = border.tsos[zone]
    if tso.eic is None:
        raise Refusal(
            "not_configured",
            f"This document needs the EIC of {tso.name}. Set `tsos.{zone}.eic` for the border {border.name} "
            "in the configuration file, and restart the server.",
        )
    return tso.eic


def parties(border: Border, sender: str) -> tuple[str, str]:
    """The EICs of the sending zone's TSO and of the receiver."""
    return eic_of(border, sender), eic_of(border, other_zone(border, sender))


def domain_of(border: Border, sender: str) -> str:
    """The EIC that documents give for the border: its own, or else the sending zone's area's."""
    return border.domain or border.areas[sender]
