"""Step 5: from a decision to the answer that its sender gets."""

from datetime import date

from intraday.api.requests import Result
from intraday.book.decisions import NO_PROFILES, Decision, Request
from intraday.engine.allowances import allowance_used
from intraday.engine.limits import Limits
from intraday.engine.platform import Platform
from intraday.gates.intraday import intraday_gate
from intraday.market.borders import Border
from intraday.market.instants import SECOND, Stamp, local_text, parse_instant, stamp
from intraday.market.periods import in_words
from intraday.market.refusals import Refusal, invalid, quoted


def outcome_of(request: Request, answer: Decision, limits: Limits, border: Border) -> Decision | Refusal:
    """What the script's answer means for a request, if it may be an earlier decision or none at all."""
    if answer.seq:
        return answer if request.asks_the_same(answer) else reused(answer, border)
    if request.outcome == NO_PROFILES:
        return invalid(
            f"{request.direction} takes no profiles, since its border's `intraday_profiles` is off; "
            "send one number as `mw`."
        )
    if request.outcome == "not_eligible":
        what = f"{limits.ineligible_decisions_per_day} decisions for a participant that is not eligible"
    else:
        what = f"{limits.rejections_per_day} rejections; a request that can be granted still is"
    return allowance_used(what, parse_instant(request.received_at))


def reused(first: Decision, border: Border) -> Refusal:
    """The refusal for an id that comes again with other content."""
    return Refusal(
        "id_reused",
        f"The id {quoted(first.id)} was used for {first.profile_mw or first.mw} MW on {first.direction} in "
        f"{in_words(first.periods, border.day(first.day))} of {first.day}; "
        "repeat that request exactly, or choose a new id.",
    )


def rules_changed(day: date) -> Refusal:
    """The refusal for a request that was admitted just before its day's rules changed."""
    message = f"The rules for {day} have just changed, and nothing was decided. Read them, then send the request again."
    return Refusal("unavailable", message)


def result_of(decision: Decision, platform: Platform) -> Result:
    """A stored decision as its sender is shown it."""
    d = decision
    if d.cai is not None:
        result = Result(d.id, "accepted", d.direction, d.day, d.periods, d.seq, d.received_at, d.cai, d.amount_mw)
        if d.extras:
            result.profile_mw = d.profile_mw
        return result
    result = Result(d.id, "rejected", d.direction, d.day, d.periods, d.seq, d.received_at)
    result.code, result.message = d.outcome, why_rejected(d, platform.mirror(d.direction).border)
    if d.outcome == "insufficient_atc":
        result.available_mw = d.amount_mw
    return result


def opening_for(decision: Decision, border: Border) -> Stamp:
    """When the day's gate opened or, if an auction kept the request out for longer, when that was due to end."""
    return max(stamp(intraday_gate(border, decision.day).opens), decision.reserved_until or "")


def why_rejected(decision: Decision, border: Border) -> str:
    """A sentence that explains the rejection and, where it can, what to do next."""
    match decision.outcome:
        case "insufficient_atc" if decision.profile_mw:
            return (
                "At least one period has less IdATC than the profile asks of it; "
                f"{decision.amount_mw} MW is available in every one of these periods."
            )
        case "insufficient_atc":
            return (
                f"{decision.amount_mw} MW is available in every one of these periods, "
                f"and the request needs at least {decision.min_mw} MW."
            )
        case "expired":
            late = parse_instant(decision.received_at) - parse_instant(decision.valid_until or "")
            return (
                f"The request arrived {late // SECOND}.{late % SECOND:06d} seconds after its `valid_until`; "
                "if you still want it, ask again with a new id."
            )
        case "gate_not_open":
            opens = opening_for(decision, border)
            if opens == decision.reserved_until:
                return f"These periods open for requests when their last auction has ended, due at {local_text(opens)}."
            return f"Requests for {decision.day} are taken from {local_text(opens)}."
        case "gate_closed" if border.has_ended_before(decision.day):
            return f"The last delivery day of {border.name} is {border.last_day}; nothing is allocated after it."
        case "gate_closed" if not border.on(decision.day).intraday_requests:
            return f"{decision.direction} takes no requests; GET /auctions lists the auctions that sell its capacity."
        case "gate_closed":
            closed = stamp(intraday_gate(border, decision.day).closes(decision.periods[0]))
            period = border.day(decision.day).name(decision.periods[0])
            return f"The gate for {period} closed at {local_text(closed)}; ask for later periods."
        case "not_published" if border.on(decision.day).required_totals:
            return (
                "Not all of these periods have an NTC, and their schedule totals in both directions, yet; "
                "ask again, with a new id, once they do."
            )
        case "not_published":
            return "Not all of these periods have an NTC yet; ask again, with a new id, once they do."
        case "halted":
            return "Allocation is halted in at least one of these periods; ask for others."
        case _:
            return f"Only an active participant registered for intraday on {border.name} may request."
