"""A nomination's status: where its two sides differ, and what was accepted. A default's likewise."""

from intraday.api.defaults import Default
from intraday.api.nominations import NominationView
from intraday.nominations.defaults import Change, Standing, in_force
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
        [side for side, statement in pair.sides.items() if statement.by_default],
    )


def default_view(standing: Standing, change: Change, counterpart: str) -> Default:
    """One change of a default, and whether this counterpart is now both named and accepting."""
    s, named = standing, in_force(standing.nominated)
    accepts = counterpart == s.holder or in_force(s.accepted.get(counterpart, [])) is not None
    is_agreed = accepts and named is not None and named.counterpart == counterpart
    return Default(s.holder, s.direction, s.timeframe, counterpart, change.at, change.day, change.period, is_agreed)
