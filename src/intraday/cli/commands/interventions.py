"""Halts, restrictions, curtailments and notices."""

from collections.abc import Iterator
from datetime import date
from itertools import chain
from typing import Annotated

import typer

from intraday.api.curtailment import Cause, Curtailment, CurtailmentReport
from intraday.api.participants import Notice
from intraday.api.restrictions import Lifted, Restriction
from intraday.cli.connection import Server
from intraday.cli.display import by_period, local_time, table, warn
from intraday.cli.events import AFTER_LOSS
from intraday.cli.options import (
    DAY_HELP,
    Day,
    DayFilter,
    Direction,
    DirectionFilter,
    Periods,
    Reason,
    Yes,
    argument,
    flag,
    parse_mw,
)
from intraday.cli.questions import confirm
from intraday.cli.remote import Exit, remote
from intraday.market.borders import opposite
from intraday.market.days import ONE_DAY
from intraday.market.refusals import Refusal, invalid

commands = typer.Typer()
_PANEL = "Intervene"
_OPEN = "open"

OpenDay = Annotated[str, argument("DAY", f"{DAY_HELP} With `open`, every day that is open for requests.")]
UntilLifted = Annotated[bool, flag("until-lifted", "From now on, on every day, also those not yet open.")]


@remote(commands, "halt", _PANEL)
def halt(
    server: Server,
    border: Annotated[str, argument("BORDER", "Such as MK-RS.")],
    reason: Reason,
    day: OpenDay = _OPEN,
    periods: Periods = None,
    until_lifted: UntilLifted = False,
) -> None:
    """Stop allocation in both directions of a border: on every open day, unless DAY or --until-lifted is given."""
    _restrict(server, "border", border, day, periods, 0, reason, until_lifted)


@remote(commands, "restrict", _PANEL)
def restrict(
    server: Server,
    direction: Direction,
    day: OpenDay,
    mw: Annotated[int, argument("MW", "How much more may be granted in each period; 0 is a halt.")],
    reason: Reason,
    periods: Periods = None,
    both: Annotated[bool, flag("both", "The other direction too.")] = False,
    until_lifted: UntilLifted = False,
) -> None:
    """Limit what can still be granted, for the rest of the day unless --periods is given."""
    _restrict(server, "border" if both else "direction", direction, day, periods, mw, reason, until_lifted)


def _restrict(
    server: Server, scope: str, name: str, day: str, periods: str | None, mw: int, reason: str, until_lifted: bool
) -> None:
    name = server.direction(name)
    if until_lifted and (periods is not None or day != _OPEN):
        raise invalid("--until-lifted covers every period from now on; leave --periods out, and DAY out or `open`.")
    days = [None] if until_lifted else [*server.open_days(name)] if day == _OPEN else [server.day(day)]
    if not days:
        raise invalid(f"No day is open on {name} at present; name the day.")
    if periods is not None and len(days) > 1:
        raise invalid(f"Both {days[0]} and {days[1]} are open; name the day that these periods belong to.")

    placed: list[Restriction] = []

    def lines() -> Iterator[str]:
        for each in placed:
            verb = f"Limited to {mw} MW more:" if mw else "Halted"
            yield f"{verb} {_extent(server, each)}."
            yield f"  To end it: intraday lift {each.id}"
        if day != _OPEN or until_lifted:
            return
        border, tomorrow = server.borders[name], server.today + ONE_DAY
        if tomorrow not in days and not border.has_ended_before(tomorrow):
            opens = border.on(tomorrow).intraday_opens
            yield f"Not covered: {tomorrow}, which opens at {opens}. To cover it, add --until-lifted."

    try:
        for each_day in days:
            wanted = each_day and server.periods(periods, name, each_day)
            body = {scope: name, "day": each_day, "periods": wanted, "mw": mw, "reason": reason}
            body["until_lifted"] = until_lifted or None
            placed.append(server.call(Restriction, "POST", "restrictions", body=body))
    finally:
        if placed:  # also when a later day fails: the operator must know what stands
            server.show({"restrictions": placed}, lines())


@remote(commands, "restrictions", _PANEL)
def restrictions(
    server: Server,
    direction: DirectionFilter = None,
    day: DayFilter = None,
    everything: Annotated[bool, flag("all", "Also those that were lifted, and those of past days.")] = False,
) -> None:
    """List the restrictions in force, with approvals for lifting them."""
    found = server.items(
        Restriction, "restrictions", direction=server.direction_filter(direction), day=server.day_filter(day)
    )
    if not everything:
        lasting = (r for r in found if day or r.until_lifted or r.after_loss or r.day >= server.today)
        found = [r for r in lasting if r.status != "lifted"]

    def lines() -> Iterator[str]:
        for each in found:
            limit = f"at most {each.mw} MW more" if each.mw else "halt"
            yield f"{each.id}: {limit}, {_status(server, each)}"
            yield f"  {_extent(server, each)}"
            yield f"  {local_time(each.placed_at)}, {each.author or 'an operator'}: {each.reason}"

    server.show({"restrictions": found}, lines() if found else ["No restrictions."])


def _extent(server: Server, restriction: Restriction) -> str:
    directions = " and ".join(restriction.directions)
    also = f"; {AFTER_LOSS}" if restriction.after_loss else ""
    if restriction.until_lifted:
        first = server.periods_of(restriction.directions[0], restriction.day, restriction.periods[:1])
        return f"{directions} from {first} of {restriction.day}, on every day until lifted{also}"
    periods = server.periods_of(restriction.directions[0], restriction.day, restriction.periods)
    return f"{directions} on {restriction.day}, {periods}{also}"


def _status(server: Server, restriction: Restriction) -> str:
    if restriction.lifted_at:
        return f"lifted at {local_time(restriction.lifted_at)}"
    approved = [approval.tso for approval in restriction.approvals]
    if not approved:
        return "in force"
    tsos = (tso.name for tso in server.borders[restriction.directions[0]].tsos.values())
    missing = " and ".join(name for name in tsos if name not in approved)
    return f"still in force; {' and '.join(approved)} approved lifting it, {missing} has not"


@remote(commands, "lift", _PANEL)
def lift(
    server: Server,
    restriction: Annotated[
        str, argument("ID", "A restriction's id; or a border such as MK-RS, for all in force on it.")
    ],
    day: Annotated[str | None, argument("[DAY]", "With a border, only those that cover this day.")] = None,
    agreement: Annotated[str | None, flag("agreement", "Where and how the TSOs agreed.", "TEXT")] = None,
) -> None:
    """Lift restrictions, or give your TSO's approval. The exit status is 3 while the other's is missing."""
    if restriction.upper() in server.borders or day:
        status = _lift_all(server, server.direction(restriction), server.day_filter(day), agreement)
    else:
        status = _lift_one(server, restriction, agreement)
    if status != "lifted":
        raise typer.Exit(Exit.NOT_GRANTED)


def _lift_all(server: Server, border: str, day: date | None, agreement: str | None) -> str:
    lifted = server.call(Lifted, "DELETE", "restrictions", body={"agreement": agreement}, border=border, day=day)
    pairs = ((f"{each.id}: {_status(server, each)}.", f"  {_extent(server, each)}") for each in lifted.restrictions)
    server.show(lifted, chain.from_iterable(pairs))
    return lifted.status


def _lift_one(server: Server, key: str, agreement: str | None) -> str:
    found = server.call(Restriction, "DELETE", "restrictions", key, body={"agreement": agreement})
    standing = [
        other.id
        for other in server.items(Restriction, "restrictions", day=max(found.day, server.today))
        if other.status != "lifted" and other.id != found.id and {*other.directions} & {*found.directions}
    ]
    lines = [f"{found.id}: {_status(server, found)}."]
    server.show(found, lines + ([f"Also in force on that day: {', '.join(standing)}."] if standing else []))
    return found.status


@remote(commands, "curtail", _PANEL)
def curtail(
    server: Server,
    direction: Direction,
    day: Day,
    mw: Annotated[str, argument("MW", "The relief in each period: one value, a list as in 50,30, or `overload`.")],
    reason: Reason,
    periods: Periods = None,
    cause: Annotated[Cause, flag("cause", "The ground.", show_default=True)] = "emergency",
    dry_run: Annotated[bool, flag("dry-run", "Only show the preview.")] = False,
    yes: Yes = False,
) -> None:
    """Cut rights and halt their periods: the rest of the day unless --periods is given. It cannot be undone.

    With `overload` for MW, each period is relieved by its own overload, and one without any is left alone.
    """
    order = {
        "direction": server.direction(direction),
        "day": server.day(day),
        "periods": server.periods(periods, server.direction(direction), server.day(day)),
        "reduce_by_mw": mw if mw == "overload" else parse_mw(mw),
        "cause": cause,
        "reason": reason,
    }
    preview = None
    if dry_run or not yes:
        preview = server.call(CurtailmentReport, "POST", "curtailments", body=order, dry_run="true")
        if dry_run:
            server.show(preview, [*_report(server, preview), "This is a preview. Nothing was changed."])
            return
        if not preview.reduce_by_mw:
            raise Refusal("no_overload", *_report(server, preview))
        warn(*_report(server, preview))
        confirm("This cannot be undone. Type yes to curtail", "Nothing was curtailed")

    done = server.call(CurtailmentReport, "POST", "curtailments", body=order)
    lines = [] if preview and preview.cuts == done.cuts else list(_report(server, done))
    if preview and lines:
        lines.insert(0, "The book changed after the preview. This is what was cut:")
    lines.append(f"Curtailed as {done.id}. The periods are halted by {done.restriction}.")
    server.show(done, lines)


def _report(server: Server, report: CurtailmentReport) -> Iterator[str]:
    delivery = server.delivery(report.direction, report.day)
    if not report.reduce_by_mw:
        yield f"{report.direction} has no overload there on {report.day}, so there is nothing to cut."
        return
    is_even = len({report.reduce_by_period_mw[period - 1] for period in report.periods}) == 1
    yield f"Curtailment of {report.direction} on {report.day} by {'' if is_even else 'up to '}{report.reduce_by_mw} MW"
    yield f"{report.cause.replace('_', ' ').capitalize()}: {report.reason}"
    yield ""
    yield from table(
        ("Holder", "CAI", "Timeframe", "Loses"),
        ([c.holder or "(entered total)", c.cai, c.timeframe, by_period(c.cut_mw, delivery)] for c in report.cuts),
        "There is nothing to cut.",
    )
    yield ""
    columns = (report.overload_before, report.cut_mw, report.overload_after)
    yield from table(
        ("Period", "Time", "Overload before", "Cut", "Overload after"),
        ([p, delivery.label(p), *(mw[p - 1] for mw in columns)] for p in report.periods),
    )
    if earlier := report.unfinished_curtailment:
        yield f"{earlier} IS STILL BEING APPLIED, and these figures lack the rest of its cuts. Preview again soon."
    if any(report.shortfall_mw):
        yield f"More than there is to cut, by {by_period(report.shortfall_mw, delivery)}."
    if any(report.overload_after):
        yield f"OVERLOAD remains: {by_period(report.overload_after, delivery)}"
    other, before, after = opposite(report.direction), report.opposite_overload_before, report.opposite_overload_after
    if before == after:
        yield f"The other direction, {other}, " + (
            f"keeps its overload: {by_period(after, delivery)}" if any(after) else "has no overload before or after."
        )
    else:
        now, earlier = by_period(after, delivery), by_period(before, delivery)
        yield f"OVERLOAD of the other direction, {other}: {now}. Before: {earlier}"


@remote(commands, "curtailments", _PANEL)
def curtailments(server: Server, direction: DirectionFilter = None, day: DayFilter = None) -> None:
    """List the published curtailments."""
    found = server.items(
        Curtailment, "curtailments", direction=server.direction_filter(direction), day=server.day_filter(day)
    )

    def lines() -> Iterator[str]:
        for each in found:
            periods = server.periods_of(each.direction, each.day, each.periods)
            yield f"{each.id}: {each.direction} on {each.day}, {periods}"
            yield f"  Cut: {by_period(each.cut_mw, server.delivery(each.direction, each.day))}"
            yield f"  {local_time(each.at)}, {each.cause.replace('_', ' ')}: {each.reason}"

    server.show({"curtailments": found}, lines() if found else ["No curtailments."])


@remote(commands, "notice", _PANEL)
def notice(server: Server, text: Annotated[str, argument("TEXT", "What to say.")]) -> None:
    """Send a notice to everyone."""
    sent = server.call(Notice, "POST", "notices", body={"text": text})
    server.show(sent, [f"Sent {sent.id} at {local_time(sent.at)}."])


@remote(commands, "notices", _PANEL)
def notices(server: Server) -> None:
    """List the notices, oldest first."""
    found = server.items(Notice, "notices")
    rows = ([each.id, local_time(each.at), each.text] for each in found)
    server.show({"notices": found}, table(("Id", "Sent", "Text"), rows, "No notices."))
