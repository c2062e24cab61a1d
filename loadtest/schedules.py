"""A year of real BA-RS schedules, and the IdATC that the rules make of them."""

import csv
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from pathlib import Path
from zoneinfo import ZoneInfo

from loadtest.market import Failure

NTC_MW = 900
OPPOSITE = {"BA-RS": "RS-BA", "RS-BA": "BA-RS"}
HOUR = timedelta(hours=1)

_LOCAL = ZoneInfo("Europe/Belgrade")


def local(day: date, hour: int) -> datetime:
    return datetime.combine(day, time(hour), _LOCAL).astimezone(UTC)


def hours_of(day: date) -> list[datetime]:
    start, end = local(day, 0), local(day + timedelta(days=1), 0)
    return [start + number * HOUR for number in range((end - start) // HOUR)]


def read_schedules(folder: Path, days: list[date]) -> dict[date, dict[str, list[int]]]:
    """MW by day and direction."""
    schedules: dict[date, dict[str, list[int]]] = defaultdict(dict)
    for direction in OPPOSITE:
        path = folder / f"sched_{direction.replace('-', '_')}_2025.csv"
        by_hour = _read_table(path)
        for day in days:
            if missing := [hour for hour in hours_of(day) if hour not in by_hour]:
                raise Failure(f"{path} has no row for {missing[0]:%Y-%m-%dT%H:%MZ}.")
            schedules[day][direction] = [by_hour[hour] for hour in hours_of(day)]
    return schedules


def _read_table(path: Path) -> dict[datetime, int]:
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            rows = [(datetime.fromisoformat(row["start_utc"]), Decimal(row["mw"])) for row in csv.DictReader(file)]
        if any(mw % 1 for _, mw in rows):
            raise ValueError
        return {start: int(mw) for start, mw in rows}
    except OSError as error:
        raise Failure(f"{path}: {error.strerror}.") from None
    except (KeyError, ValueError, TypeError, ArithmeticError, csv.Error):
        raise Failure(f"{path} must have the columns start_utc (such as 2025-01-01T00:00Z) and mw (whole).") from None


@dataclass
class Ledger:
    """What clients know of one direction and day: each change to the formula's terms, with its seq."""

    periods: int
    ntc_seq: int | None = None
    changes: list[tuple[int, list[int]]] = field(default_factory=list)
    """MW added in each period: less than zero for schedules and grants, more for schedules the other way."""

    def atc(self, seq: int) -> list[int]:
        if self.ntc_seq is None or seq < self.ntc_seq:
            return [0] * self.periods
        known = [mw for changed_at, mw in self.changes if changed_at <= seq]
        return [max(0, NTC_MW + sum(mw[index] for mw in known)) for index in range(self.periods)]

    @property
    def last_seq(self) -> int:
        return max([self.ntc_seq or 0, *(seq for seq, _ in self.changes)])
