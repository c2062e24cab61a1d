"""A nomination's status: where its two sides differ, and what was accepted."""

from intraday.api.nominations import NominationView
from intraday.nominations.nomination import Nomination, standing_values


def nomination_view(nomination: Nomination, counterpart: str) -> NominationView:
    """One pair's nomination as its sides see it, with its status worked out."""
    n, pair = nomination, nomination.pairs[counterpart]
    own, other = standing_values(n, counterpart, "holder"), standing_values(n, counterpart, "counterpart")
    wanted = list(map(max, own, other))
    mismatched = [i + 1 for i, mw in enumerate(wanted) if min(pair.agreed(n.direction, i), own[i], other[i]) != mw]
    curtailed = [cut + pair.sent("holder", i) - own[i] for i, cut in enumerate(pair.curtailed_mw)]
    matched = [(mw or 0) + cut for mw, cut in zip(pair.confirmed_mw, pair.curtailed_mw, strict=True)]
    pending = [mw for mw, confirmed in zip(wanted, pair.confirmed_mw, strict=True) if confirmed is None]
    is_final = not any(pending) and len(pending) < len(wanted)
    return NominationView(
        n.cai,
        n.day,
        n.direction,
        n.timeframe,
        n.holder,
        counterpart,
        ("accepted" if matched == wanted else "partly_accepted" if any(matched) else "rejected")
        if is_final
        else ("mismatched" if mismatched else "matching"),
        own if "holder" in pair.sides else None,
        other if "counterpart" in pair.sides else None,
        [side for side, statement in pair.sides.items() if statement.direction != n.direction],
        mismatched,
        pair.confirmed_mw,
        curtailed,
    )
