"""What a curtailment means for each participant, summed over its rights and over the curtailment's commits."""

from datetime import date
from typing import ClassVar

from msgspec import Struct

from intraday.alarms.alarm import alarm
from intraday.alarms.wording import cited, megawatts
from intraday.api.alarms import Alarm
from intraday.curtailment.cuts import RightCurtailed
from intraday.engine.state import Entry, Event, State, Table
from intraday.market.borders import Border
from intraday.market.instants import Stamp
from intraday.nominations.nomination import NominationCurtailed, ScheduleCurtailed

CURTAILMENT = "curtailment"
"""The kind of job that is on the agenda while a curtailment has commits to come."""

PairCut = NominationCurtailed | ScheduleCurtailed


class Loss(Struct):
    """One participant's sums, by period."""

    direction: str
    day: date
    reason: str
    cut_mw: dict[int, int] = {}
    left_mw: dict[int, int] = {}
    """Of its rights that were cut."""
    counterpart_mw: dict[int, int] = {}
    """What remains of the nominations that were cut, under the rights of others."""

    def plus(self, other: "Loss | None") -> "Loss":
        """Both together."""
        both = Loss(self.direction, self.day, self.reason)
        for each in filter(None, (other, self)):
            _add(both.cut_mw, each.cut_mw)
            _add(both.left_mw, each.left_mw)
            _add(both.counterpart_mw, each.counterpart_mw)
        return both


LOSSES: Table[Loss] = Table("losses", Loss)
"""By curtailment, then participant, for as long as the curtailment has commits to come."""


class LossesCounted(Event, tag="losses_counted"):
    """What one commit of a large curtailment adds to each participant's loss. After the last, they are all told."""

    internal: ClassVar[bool] = True

    curtailment: str
    losses: dict[str, Loss]
    is_last: bool

    def evolve(self, state: State, entry: Entry) -> None:
        sums = state[LOSSES.of(self.curtailment)]
        if self.is_last:
            sums.clear()
        else:
            sums.update({eic: loss.plus(sums.get(eic)) for eic, loss in self.losses.items()})


def _add(sums: dict[int, int], mw: dict[int, int]) -> None:
    for period, value in mw.items():
        sums[period] = sums.get(period, 0) + value


def count_cut(losses: dict[str, Loss], cut: RightCurtailed, pairs: list[PairCut]) -> None:
    """Add one right's cut to the losses of its holder and its counterparts."""

    def loss_of(eic: str) -> Loss:
        return losses.get(eic) or losses.setdefault(eic, Loss(cut.direction, cut.day, cut.reason[:400]))

    own, taken = loss_of(cut.holder), {period: mw for period, mw in enumerate(cut.cut_mw, 1) if mw}
    _add(own.cut_mw, taken)
    _add(own.left_mw, {period: cut.mw[period - 1] for period in taken})
    left: dict[str, dict[int, int]] = {}
    for each in pairs:  # a confirmed schedule comes last, and counts where there is one
        if each.counterpart != cut.holder:
            left.setdefault(each.counterpart, {}).update({p: mw for p in taken if (mw := each.mw[p - 1]) is not None})
    for counterpart, remaining in left.items():
        _add(loss_of(counterpart).counterpart_mw, remaining)


def curtailment_alarm(border: Border, loss: Loss, now: Stamp, mark: str) -> Alarm:
    """What a participant has lost and keeps."""
    delivery = border.day(loss.day)
    message = f"{loss.direction} on {loss.day} was curtailed: {cited(loss.reason)}."
    if loss.cut_mw:
        message += f" Your rights lose {megawatts(delivery, loss.cut_mw)}."
        message += f" Those that were cut keep {megawatts(delivery, loss.left_mw)}."
    if loss.counterpart_mw:
        message += f" The nominations in which you are the counterpart keep {megawatts(delivery, loss.counterpart_mw)}."
    most = max(loss.cut_mw.values(), default=None)
    return alarm("curtailed", border.name, mark, now, message, loss.day, loss.direction, most)
