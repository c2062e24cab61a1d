"""The periods that a list of a day's values stands for."""

from collections.abc import Sized
from datetime import date

from intraday.market.days import DeliveryDay, delivery_day


def cut_for(day: date, values: Sized) -> DeliveryDay:
    """A day cut into one period for each value. The values may be older than a change to the period's length."""
    return delivery_day(day, 60 * delivery_day(day, 60).count // len(values))
