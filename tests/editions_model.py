"""Which rules each delivery day has after a series of configuration files, with none of the product's code."""

import json
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

ONE_DAY = timedelta(days=1)
ZONE = ZoneInfo("Europe/Berlin")
DECIMALS = "settlement.daily.decimals"


def local(day, clock_time="00:00"):
    return datetime.fromisoformat(f"{day}T{clock_time}").replace(tzinfo=ZONE).astimezone(UTC)


def days_from(first, last):
    return [first + n * ONE_DAY for n in range((last - first).days + 1)]


def _group(keys, *choices):
    return [dict(zip(keys.split(), values, strict=True)) for values in choices]


def _auction(day, bids_open, bids_close, results, first_hour):
    times = {"bids_open": bids_open, "bids_close": bids_close, "results": results}
    return {"day": day, **times, "first_hour": first_hour, "last_hour": 23}


AFTERNOON = _auction("before", "14:15", "14:45", "14:50", 0)
EVENING = _auction("before", "18:00", "18:30", "18:35", 0)
MORNING = _auction("same", "10:05", "10:40", "10:45", 16)
_EARLY_CUTOFF = {"nominations.daily_gate": "13:30", "nominations.daily_cutoff": "14:00"}

CHOICES = {
    "periods": _group("resolution_minutes", [60], [15], [30]),
    "netting": _group("intraday_netting", [False], [True]),
    "lead time": _group(
        "intraday_lead_minutes nominations.intraday_gate_minutes nominations.intraday_cutoff_minutes"
        " nominations.intraday_confirmation_minutes",
        [60, 45, 30, 15],
        [30, 20, 10, 5],
        [90, 60, 50, 15],
    ),
    "opening": _group("intraday_opens", ["18:00"], ["16:30"]),
    "long-term gate": _group(
        "nominations.long_term_gate nominations.long_term_cutoff",
        ["08:00", "08:30"],
        ["07:00", "07:30"],
        ["08:45", "08:50"],
    ),
    "daily gate": [
        *_group("nominations.daily_gate nominations.daily_cutoff", ["14:30", "15:30"], ["15:20", "16:00"]),
        _EARLY_CUTOFF,
    ],
    "daily times": _group(
        "daily_auction.offer daily_auction.bids_open daily_auction.bids_close daily_auction.results"
        " daily_auction.public_results daily_auction.cai_shown",
        ["09:00", "09:00", "09:30", "09:45", "09:45", "09:45"],
        ["08:55", "10:00", "10:30", "10:45", "10:45", "10:45"],
    ),
    "daily auctions": _group("daily_auction.enabled", [True], [False]),
    "bid limit": _group("daily_auction.max_bid_mw", [70], [30], [100]),
    "long-term bid limit": _group("long_term_auction.max_bid_mw", [20], [12], [40]),
    "intraday auctions": [
        *_group("intraday_auctions", [[]], [[EVENING]], [[EVENING, MORNING]], [[MORNING]]),
        _EARLY_CUTOFF | {"intraday_auctions": [AFTERNOON, EVENING]},
    ],
    "intraday matching": _group("nominations.match_intraday", [True], [False]),
    "rounding": _group(DECIMALS, [2], [1], [0]),
    "rule set": [  # the file's own settings go before a rule set's, so they have to change with it
        *_group("rules daily_auction.enabled nominations.match_intraday", ["MK-RS", True, True]),
        *_group(
            "rules daily_auction.enabled nominations.match_intraday intraday_auctions",
            ["intraday-only", False, False, []],
        ),
    ],
}
"""The settings that change together, and their values. A market starts with the first of each."""

USUAL = {key: value for choices in CHOICES.values() for key, value in choices[0].items()}

_LONG_TERM = ("long_term_auction.enabled", "nominations.match_long_term")
RULE_SETS = {
    "MK-RS": {"required_totals": [], **dict.fromkeys(_LONG_TERM, True)},
    "intraday-only": {"required_totals": ["long_term", "daily"], **dict.fromkeys(_LONG_TERM, False)},
}
"""The settings that no file names, and that come with its `rules`."""

CLOSED = {"required_totals": [], "intraday_auctions": []}
CLOSED |= dict.fromkeys(("daily_auction.enabled", "nominations.match_intraday", *_LONG_TERM), False)
"""What becomes of these settings after the border's last day."""

_FIXED = """
[limits]
requests_per_second = 0
archive_after_days = 0

[[borders]]
name = "MK-RS"
daily_auction.repeat_if_down = false
long_term_auction.repeat_if_down = false
settlement.enabled = true
settlement.daily.grace_working_days = 60
settlement.long_term.grace_working_days = 60
"""
"""Repeated bidding, invoicing elsewhere and sanctions for debt have tests of their own."""


def _toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(each)}" for key, each in value.items()) + " }"
    return "[" + ", ".join(map(_toml, value)) + "]" if isinstance(value, list) else json.dumps(value)


def _lines(settings):
    return "".join(f"{key} = {_toml(value)}\n" for key, value in settings.items())


@dataclass(frozen=True)
class File:
    """A configuration file. Settings have dotted names."""

    undated: dict
    changes: dict = field(default_factory=dict)
    """By first day."""
    last_day: date | None = None

    def has_closed(self, day):
        return day > (self.last_day or date.max)

    def on(self, day):
        rules = dict(self.undated)
        for first in sorted(self.changes):
            rules |= self.changes[first] if first <= day else {}
        return rules | RULE_SETS[rules["rules"]]

    def changed(self, settings, first=None):
        if first is None:
            return replace(self, undated=self.undated | settings)
        return replace(self, changes=self.changes | {first: self.changes.get(first, {}) | settings})

    def without(self, first):
        return replace(self, changes={day: settings for day, settings in self.changes.items() if day != first})

    def is_in_order(self):
        """Whether every intraday auction comes after the daily cut-off, and no auction has to wait for totals."""
        editions = [self.on(day) for day in (date.min, *self.changes)]
        if any(x["required_totals"] and (x["daily_auction.enabled"] or x["intraday_auctions"]) for x in editions):
            return False
        return all(
            each["day"] == "same" or each["bids_open"] >= rules["nominations.daily_cutoff"]
            for rules in editions
            for each in rules["intraday_auctions"]
        )

    def text(self):
        changes = (f"[[borders.changes]]\nfrom = {day}\n{_lines(self.changes[day])}" for day in sorted(self.changes))
        last_day = f"last_day = {self.last_day}\n" if self.last_day else ""
        return _FIXED + last_day + _lines(self.undated) + "".join(changes)


class Refused(Exception):
    """The file changes or closes a day that it may not. The argument is a pattern for the reason."""


class Editions:
    def __init__(self, file, days):
        self.file = file
        self.rules = {day: file.on(day) for day in days}

    def on(self, day):
        return self.rules[day] | (CLOSED if self.file.has_closed(day) else {})

    def after(self, file, today, under_way):
        """Each day's rules once a server has recorded this file."""

        def is_fixed(day):
            return day < today or day in under_way

        named = [day for day, settings in file.changes.items() if self.file.changes.get(day) != settings]
        if any(is_fixed(day) and file.on(day) != self.rules[day] for day in named):
            raise Refused("that day is (under way|past)")
        rules = {day: dict(old) if under_way and is_fixed(day) else file.on(day) for day, old in self.rules.items()}
        for day in list(rules)[1:]:
            if day.day != 1:  # a change to invoicing starts with a month
                rules[day][DECIMALS] = rules[day - ONE_DAY][DECIMALS]
        return rules

    def is_old(self, file):
        """Whether a file only lacks dated changes or a last day that are recorded."""
        is_known = all(self.file.changes.get(day) == settings for day, settings in file.changes.items())
        return is_known and file.undated == self.file.undated and file.last_day in (None, self.file.last_day)
