"""Who sends a border's documents, and to whom."""

from intraday.market.borders import Border
from intraday.market.refusals import Refusal


def sides(border: Border) -> tuple[str, str]:
    """The zones of the sending and the receiving TSO."""
    first, second = border.zones
    return (second, first) if border.documents.sender == second else (first, second)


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


def parties(border: Border) -> tuple[str, str]:
    """The EICs of the sender and the receiver."""
    sender, receiver = sides(border)
    return eic_of(border, sender), eic_of(border, receiver)


def domain_of(border: Border) -> str:
    """The EIC that documents give for the border: its own, or else the sender's area's."""
    return border.domain or border.areas[sides(border)[0]]
