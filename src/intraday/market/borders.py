"""Borders: what each is, and the editions of its rules. Whatever differs is a field, never a branch on a name."""

from collections.abc import Iterable
from datetime import date
from itertools import pairwise
from typing import Annotated, Any

import msgspec
from msgspec import UNSET, Meta, Struct, UnsetType

from intraday.market.days import DeliveryDay, delivery_day
from intraday.market.days_off import Holidays, ListedDays
from intraday.market.exchange import DocumentRules
from intraday.market.months import bounds_of
from intraday.market.procedures import (
    SettlementRules,
)
from intraday.market.refusals import Refusal, invalid
from intraday.market.rules import Rules, differences
from intraday.market.values import (
    Country,
    Currency,
    Input,
    Name,
    PositiveMw,
)


class Tso(Input):
    """A transmission system operator, with what its invoices and documents say of it."""

    name: Name
    eic: str | None = None
    country: Country | None = None
    """By default the first two letters of its zone."""
    currency: Currency = "EUR"
    address: Name | None = None
    vat_id: Name | None = None
    bank_account: Name | None = None
    holidays: Holidays | ListedDays | UnsetType = UNSET
    """By default the public holidays of its country."""

    def holidays_of(self, country: str) -> Holidays:
        """Its holidays in their full form. `country` is its own, which applies unless they name another."""
        if isinstance(self.holidays, tuple):
            return Holidays(days=self.holidays)
        named = Holidays() if self.holidays is UNSET else self.holidays
        return msgspec.structs.replace(named, country=named.country or country)


class BorderSettings(Rules, kw_only=True):
    """All of a border's settings for one day, as the configuration file and the API spell them."""

    name: str
    areas: Annotated[dict[str, str], Meta(description="a table of the two zones and their area EICs")]
    tsos: dict[str, Tso]
    domain: str | None = None
    max_ntc_mw: PositiveMw | None = None
    """A higher NTC is refused as a slip of the hand."""
    documents: DocumentRules = msgspec.field(default_factory=DocumentRules)

    def only_rules(self) -> Rules:
        """The part that governs a delivery day."""
        return Rules(**{name: getattr(self, name) for name in Rules.__struct_fields__})

    def description(self) -> "Description":
        """The part that governs no day."""
        return Description(**{name: getattr(self, name) for name in AT_ONCE})


AT_ONCE = tuple(name for name in BorderSettings.__struct_fields__ if name not in Rules.__struct_fields__)
"""The settings that govern no day, so that a change to them applies at once."""


class Description(Struct, kw_only=True):
    """What a border is: two zones and their TSOs, and whatever else holds for all its days alike."""

    name: str
    areas: dict[str, str]
    tsos: dict[str, Tso]
    domain: str | None = None
    max_ntc_mw: int | None = None
    documents: DocumentRules = msgspec.field(default_factory=DocumentRules)
    last_day: date | None = None
    """Nothing is planned or sold for a later delivery day."""
    former_names: dict[str, str] = {}
    """The zone of each name that a TSO has had. Accounts, rates and invoices may still bear it."""
    written: dict[str, dict[str, Any]] = {}
    """The rules as the configuration file spelt them: each dated change by its day, and the rest under `UNDATED`.

    A past change that a shared store no longer applies is kept under `FOLDED` and its day.
    """

    @property
    def zones(self) -> list[str]:
        """The two zones, in the order of the border's name."""
        return self.name.split("-")

    @property
    def directions(self) -> tuple[str, str]:
        """The direction that is spelt like the border, and then its opposite."""
        return self.name, opposite(self.name)

    def has_ended_before(self, day: date) -> bool:
        """Whether this day lies after the border's last."""
        return self.last_day is not None and self.last_day < day

    def joins_the_same(self, other: "Description") -> bool:
        """Whether the two lie between the same areas, and would so sell the same lines."""
        return {*self.areas.values()} == {*other.areas.values()}

    def country_of(self, zone: str) -> str:
        """The country of this zone's TSO."""
        return self.tsos[zone].country or zone[:2]

    def zone_of(self, tso: str) -> str | None:
        """The zone of the TSO that has or had this name; None if it is not on this border."""
        return next((zone for zone, known in self.tsos.items() if known.name == tso), self.former_names.get(tso))

    def present_name(self, tso: str) -> str:
        """The name that a TSO has now, given any that it has had here."""
        return self.tsos[zone].name if (zone := self.zone_of(tso)) else tso


UNDATED, FOLDED = "undated", "folded "


class Edition(Struct):
    """A border's rules from a delivery day on."""

    first_day: date
    rules: Rules
    inherited: bool = False
    """Whether a release that knew no editions ran the border by these rules."""


class Border(Description, kw_only=True):
    """A border with every edition of its rules. It is replaced and never changed, so it can be compared by identity."""

    editions: list[Edition]
    """In the order of their recording, and numbered from 0. From its first day on, each replaces all before it."""
    version: int = 0
    """How many events have changed it."""

    def description(self) -> Description:
        """The border without its rules."""
        return Description(**{name: getattr(self, name) for name in Description.__struct_fields__})

    def edition_of(self, day: date) -> int:
        """The number of the edition that governs a delivery day."""
        number = len(self.editions) - 1
        while self.editions[number].first_day > day:
            number -= 1
        return number

    def on(self, day: date) -> Rules:
        """The rules of a delivery day."""
        rules = self.editions[self.edition_of(day)].rules
        return rules.without_sales() if self.has_ended_before(day) else rules

    def kept(self, edition: int | None, day: date) -> int:
        """The edition that a long-term auction or an invoice keeps. One from an earlier release names none."""
        if edition is not None:
            return edition
        inherited = [n for n, each in enumerate(self.editions) if each.inherited and each.first_day <= day]
        return inherited[-1] if inherited else self.edition_of(day)

    def in_force(self, first: date = date.min) -> list[Edition]:
        """The editions that govern any day from `first` on, in the order of their days."""
        days = sorted({each.first_day for each in self.editions if each.first_day > first})
        return [self.editions[number] for number in dict.fromkeys(map(self.edition_of, [first, *days]))]

    def changes(self) -> dict[date, dict[str, Any]]:
        """Each day on which the rules change, with the settings that differ from the day before."""
        steps = pairwise(self.in_force())
        return {new.first_day: differences(old.rules, new.rules) for old, new in steps if old.rules != new.rules}

    def day(self, day: date) -> DeliveryDay:
        """A delivery day, cut into the periods of its edition."""
        return delivery_day(day, self.editions[self.edition_of(day)].rules.resolution_minutes)

    def invoicing(self, month: str) -> SettlementRules:
        """The rules for a month's invoices. They do not change within a month in which anything is sold."""
        return self.on(bounds_of(month)[1]).settlement

    def check_matches(self, timeframe: str, day: date) -> None:
        """Refuse what only makes sense for rights that are nominated here on this day."""
        self.check_not_ended(day)
        if not self.on(day).matches(timeframe):
            what = "nominations" if timeframe == "intraday" else "rights and nominations"
            kind = timeframe.replace("_", "-").capitalize()
            raise Refusal("matched_elsewhere", f"{kind} {what} for {self.name} on {day} are sent to another system.")

    def check_not_ended(self, day: date) -> None:
        """Refuse a day after the border's last."""
        if self.has_ended_before(day):
            raise invalid(f"The last delivery day of {self.name} is {self.last_day}; name no later one.")

    @property
    def takes_money(self) -> bool:
        """Whether payments and rates can be entered: on a border that has ever had invoices or long-term rights."""
        return any(each.rules.settlement.enabled or each.rules.nominations.match_long_term for each in self.editions)

    def check_takes_money(self) -> None:
        """Refuse a payment, a rate or a date on a border that has no use for any."""
        if not self.takes_money:
            raise Refusal("not_configured", f"{self.name} has no settlement here; its `settlement.enabled` is off.")

    @property
    def offices(self) -> list[str]:
        """The zones whose TSOs invoice under any edition."""
        settlements = [each.rules.settlement for each in self.editions]
        return sorted({invoices.office for each in settlements for invoices in (each.daily, each.long_term)})


def present_name(borders: Iterable[Border], tso: str) -> str:
    """The name that a TSO has now. While its borders do not agree on one, it keeps the name given."""
    names = {border.present_name(tso) for border in borders if border.zone_of(tso)}
    return names.pop() if len(names) == 1 else tso


def opposite(direction: str) -> str:
    """The other way across the same border: RS-MK for MK-RS."""
    source, _, sink = direction.partition("-")
    return f"{sink}-{source}"
