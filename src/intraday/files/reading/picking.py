"""Choosing a file's series for one border, and saying why the others are left out."""

from collections.abc import Callable, Iterable

from intraday.api.imports import LeftOut
from intraday.files.reading.areas import direction_in, why_foreign
from intraday.files.reading.readings import Question, Reading
from intraday.files.reading.series import Series
from intraday.market.borders import Border
from intraday.market.refusals import Refusal, invalid


def pick(
    all_series: Iterable[Series], question: Question, reading: Reading, objection: Callable[[Series], str | None]
) -> list[tuple[str, Series]]:
    """The series to read, each with its direction. `objection` gives a reason to leave one out."""
    picked = []
    for series in all_series:
        direction = direction_in(series, question.borders)
        reason = "it is marked as cancelled" if series.cancelled else objection(series)
        if reason := reason or (why_foreign(series) if direction is None else not_asked_for(direction, question)):
            reading.left_out.append(LeftOut(series.name, reason))
        elif direction is not None:
            picked.append((direction, series))
    return picked


def not_asked_for(direction: str, question: Question) -> str | None:
    """The reason to leave a direction out, if the import was narrowed to another."""
    if question.direction not in (None, direction):
        return f"it is for {direction}, and only {question.direction} was asked for"
    if question.border not in (None, *border_of(direction, question).directions):
        return f"it is for {direction}, and only the border {question.border} was asked for"
    return None


def border_of(direction: str, question: Question) -> Border:
    """The border that has this direction, which must be one that is served."""
    return next(border for border in question.borders if direction in border.directions)


def one_border(directions: Iterable[str], question: Question, reading: Reading, wanted: str) -> Border:
    """Each border has its own journal, so only one border's values can be applied whole or not at all."""
    names = sorted({border_of(direction, question).name for direction in directions})
    if not names:
        raise nothing_found(reading, wanted)
    if len(names) > 1:
        raise invalid(
            f"The file has values for {' and '.join(names)}. One border is changed at a time: "
            f"send it once for each, with `border` set to {names[0]} and so on."
        )
    border = border_of(names[0], question)
    reading.border, reading.border_version = border.name, border.version
    return border


def nothing_found(reading: Reading, wanted: str) -> Refusal:
    """The refusal for a file with nothing to import, with up to five reasons why."""
    reasons = {each.reason: each.what for each in reversed(reading.left_out)}
    shown = [f" Left out: {what}, as {reason}." for reason, what in reversed(reasons.items())]
    return invalid(f"The file has no {wanted} to import.{''.join(shown[:5])}")
