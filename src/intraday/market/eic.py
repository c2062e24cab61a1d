"""Energy identification codes."""

import re

from stdnum.eu import eic

from intraday.market.refusals import invalid, quoted


def is_eic(code: str) -> bool:
    """Whether a code has an EIC's shape and the right check character."""
    return bool(re.fullmatch(r"[0-9A-Z-]{16}", code) and eic.is_valid(code))


def check_eic(code: str) -> None:
    """Refuse a code with the wrong shape or the wrong check character."""
    if not re.fullmatch(r"[0-9A-Z-]{16}", code):
        raise invalid(f"{quoted(code)} is not an EIC, which has 16 capital letters, digits and hyphens.")
    if not eic.is_valid(code):
        raise invalid(f"The EIC {code} has a wrong check character (its last); look for a typing error.")
