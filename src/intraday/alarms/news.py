"""News: an alarm about something that has happened. It is stored, and shown until it is acknowledged."""

from datetime import date
from typing import ClassVar

from msgspec import Struct

from intraday.alarms.alarm import alarm
from intraday.alarms.wording import cited, megawatts, moment
from intraday.api.alarms import Alarm
from intraday.curtailment.cuts import RightCurtailed
from intraday.engine.setup import MarketRestored
from intraday.engine.state import Entry, Event, State, Table
from intraday.market.borders import Border
from intraday.market.instants import Stamp
from intraday.nominations.nomination import NominationCurtailed, ScheduleCurtailed

STAFF = "staff"
"""The reader of the news that is for no participant."""

MOST_NEWS = 200
"""For each reader and journal. Beyond it the oldest is dropped."""


class Loss(Struct):
    """What one curtailment means for one participant, as sums by period."""

    direction: str
    day: date
    reason: str
    cut_mw: dict[int, int] = {}
    left_mw: dict[int, int] = {}
    """Of its rights that were cut."""
    counterpart_mw: dict[int, int] = {}
    """What remains of the nominations that were cut, under the rights of others."""


class News(Struct):
    """An alarm that is kept. A curtailment's keeps its sums too, since later commits may add to them."""

    alarm: Alarm
    number: int
    loss: Loss | None = None


NEWS: Table[News] = Table("news", News)
"""By reader, then by what it is about."""


class NewsNoted(Event, tag="news_noted"):
    """A participant or the staff have an alarm until they acknowledge it."""

    internal: ClassVar[bool] = True

    reader: str
    about: str
    alarm: Alarm
    loss: Loss | None = None

    def evolve(self, state: State, entry: Entry) -> None:
        news = state[NEWS.of(self.reader)]
        news[self.about] = News(self.alarm, max((each.number for each in news.values()), default=0) + 1, self.loss)
        if len(news) > MOST_NEWS:
            del news[min(news, key=lambda about: news[about].number)]


def add_to(sums: dict[int, int], mw: dict[int, int]) -> None:
    """Add MW by period."""
    for period, value in mw.items():
        sums[period] = sums.get(period, 0) + value


def count_cut(
    losses: dict[tuple[str, str], Loss], cut: RightCurtailed, pairs: list[NominationCurtailed | ScheduleCurtailed]
) -> None:
    """Add one right's cut to the losses, by curtailment and participant, of its holder and its counterparts."""

    def loss_of(eic: str) -> Loss:
        key = cut.curtailment, eic
        return losses.get(key) or losses.setdefault(key, Loss(cut.direction, cut.day, cited(cut.reason)))

    own, taken = loss_of(cut.holder), {period: mw for period, mw in enumerate(cut.cut_mw, 1) if mw}
    add_to(own.cut_mw, taken)
    add_to(own.left_mw, {period: cut.mw[period - 1] for period in taken})
    left: dict[str, dict[int, int]] = {}
    for each in pairs:  # a confirmed schedule comes last, and counts where there is one
        if each.counterpart != cut.holder:
            left.setdefault(each.counterpart, {}).update({p: mw for p in taken if (mw := each.mw[p - 1]) is not None})
    for counterpart, remaining in left.items():
        add_to(loss_of(counterpart).counterpart_mw, remaining)


def curtailment_alarm(border: Border, curtailment: str, eic: str, loss: Loss, now: Stamp) -> Alarm:
    """What a participant has lost and keeps. A further cut under the same curtailment makes it a new alarm."""
    delivery = border.day(loss.day)
    message = f"{loss.direction} on {loss.day} was curtailed: {loss.reason}."
    if loss.cut_mw:
        message += f" Your rights lose {megawatts(delivery, loss.cut_mw)}."
        message += f" Those that were cut keep {megawatts(delivery, loss.left_mw)}."
    if loss.counterpart_mw:
        message += f" The nominations in which you are the counterpart keep {megawatts(delivery, loss.counterpart_mw)}."
    return alarm("curtailed", border.name, (curtailment, eic, message), now, message)


def restore_alarm(restored: MarketRestored, now: Stamp, mark: str) -> Alarm:
    """The news that the market has gone back to a backup."""
    message = f"The market was restored from a backup that reaches to {moment(restored.reached)}. "
    return alarm("restored", None, mark, now, message + "Whatever was granted or entered after that is lost.")
