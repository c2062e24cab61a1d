"""Borders and their rules. Whatever differs between borders is a field here, never a branch on a name."""

import re
import tomllib
from datetime import date
from functools import cache
from importlib import resources
from typing import Annotated, Any, Literal

import msgspec
from msgspec import UNSET, Meta, UnsetType

from intraday.market.days import DeliveryDay, delivery_day
from intraday.market.days_off import Holidays, ListedDays, check_holidays
from intraday.market.eic import check_eic
from intraday.market.exchange import DocumentRules
from intraday.market.parsing import parse_values
from intraday.market.procedures import (
    MINUTES_TO_NOMINATE,
    AuctionRules,
    ClockTime,
    DailyAuctionRules,
    IntradayAuctionRules,
    LongTermAuctionRules,
    Minutes,
    NominationRules,
    SettlementRules,
    TransferRules,
    check_order,
    minute_of_day,
)
from intraday.market.refusals import Refusal, invalid, quoted
from intraday.market.values import (
    BY_PERIOD,
    TIMEFRAMES,
    Country,
    Currency,
    Input,
    Name,
    PositiveMw,
    ScheduleKind,
    Timeframe,
)

# Five characters to a zone keep a CAI, which starts with the direction, within its 35.
_NAME = re.compile(r"([A-Z][A-Z0-9_]{0,4})-([A-Z][A-Z0-9_]{0,4})")
_IDENTITY = ("areas", "tsos", "domain")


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


class Border(Input, kw_only=True):
    """Two zones, their TSOs, and all the rules by which capacity between them is allocated."""

    name: str
    areas: Annotated[dict[str, str], Meta(description="a table of the two zones and their area EICs")]
    tsos: dict[str, Tso]
    domain: str | None = None
    resolution_minutes: Literal[15, 30, 60]
    intraday_opens: ClockTime
    intraday_lead_minutes: Minutes
    intraday_netting: bool
    intraday_profiles: bool = False
    """Whether a request may have its own MW for each period."""
    required_totals: list[ScheduleKind] = []
    """The totals that must be entered, both ways, before a period is allocated. Any other counts as zero until then."""
    intraday_auctions: Annotated[list[IntradayAuctionRules], Meta(max_length=24)] = []
    """An auction's id ends in its place in this list."""
    intraday_requests: bool = True
    """Whether what the auctions leave is given out first come, first served."""
    curtailment_order: list[list[Timeframe]]
    daily_auction: DailyAuctionRules
    long_term_auction: LongTermAuctionRules
    nominations: NominationRules
    settlement: SettlementRules
    transfers: TransferRules
    max_ntc_mw: PositiveMw | None = None
    """A higher NTC is refused as a slip of the hand."""
    registration_ends: bool = False
    """Whether a registration ends here on 31 December, unless it is renewed."""
    suspension_bars_use: bool = False
    """Whether a suspended or excluded participant can neither nominate nor transfer."""
    exclusion_takes_rights: bool = False
    """Whether an excluded participant loses its long-term rights and promises."""
    credit_limits: bool = False
    """Whether bids here must keep within their sender's credit limit. Debts count on every border."""
    curtails_for_security: bool = False
    """Whether operational security is a cause for curtailment."""
    documents: DocumentRules = msgspec.field(default_factory=DocumentRules)

    @property
    def zones(self) -> list[str]:
        """The two zones, in the order of the border's name."""
        return self.name.split("-")

    @property
    def directions(self) -> tuple[str, str]:
        """The direction that is spelt like the border, and then its opposite."""
        return self.name, opposite(self.name)

    def day(self, day: date) -> DeliveryDay:
        """A delivery day, cut into this border's periods."""
        return delivery_day(day, self.resolution_minutes)

    def auction_rules(self, timeframe: Timeframe) -> AuctionRules:
        """The rules that daily and intraday auctions share, or those that monthly and yearly ones share."""
        return self.daily_auction if timeframe in BY_PERIOD else self.long_term_auction

    def matches(self, timeframe: str) -> bool:
        """Whether a timeframe's rights are nominated here, and not in another system."""
        if timeframe == "intraday":
            return self.nominations.match_intraday
        return self.nominations.match_long_term or (timeframe == "daily" and self.daily_auction.enabled)

    def check_matches(self, timeframe: str) -> None:
        """Refuse what only makes sense for rights that are nominated here."""
        if not self.matches(timeframe):
            what = "nominations" if timeframe == "intraday" else "rights and nominations"
            kind = timeframe.replace("_", "-").capitalize()
            raise Refusal("matched_elsewhere", f"{kind} {what} for {self.name} are sent to another system.")

    @property
    def takes_money(self) -> bool:
        """Whether payments and rates can be entered. A border with long-term rights takes them, invoicing or not."""
        return self.settlement.enabled or self.nominations.match_long_term

    def check_takes_money(self) -> None:
        """Refuse a payment, a rate or a date on a border that has no use for any."""
        if not self.takes_money:
            raise Refusal("not_configured", f"{self.name} has no settlement here; its `settlement.enabled` is off.")

    def joins_the_same(self, other: "Border") -> bool:
        """Whether the two lie between the same areas, and would so sell the same lines."""
        return {*self.areas.values()} == {*other.areas.values()}

    def country_of(self, zone: str) -> str:
        """The country of this zone's TSO."""
        return self.tsos[zone].country or zone[:2]

    def zone_of(self, tso: str) -> str | None:
        """The zone of the TSO with this name; None if it is not on this border."""
        return next((zone for zone, known in self.tsos.items() if known.name == tso), None)


def opposite(direction: str) -> str:
    """The other way across the same border: RS-MK for MK-RS."""
    source, _, sink = direction.partition("-")
    return f"{sink}-{source}"


@cache
def _rule_sets() -> dict[str, dict[str, Any]]:
    """All that `rules` can name, from presets.toml, each laid over the one that it extends."""
    found = tomllib.loads(resources.files("intraday.market").joinpath("presets.toml").read_text("utf-8"))
    for name, own in found.items():
        found[name] = _overlaid(found[own["extends"]], own) if "extends" in own else own
    return found


def presets() -> dict[str, dict[str, Any]]:
    """The built-in borders' settings by name."""
    return {name: values for name, values in _rule_sets().items() if "extends" not in values}


def make_border(settings: dict[str, Any]) -> Border:
    """A border from its configuration: a preset's rules with the given settings laid over them."""
    name = settings.get("name")
    if not isinstance(name, str) or not (match := _NAME.fullmatch(name)) or match[1] == match[2]:
        raise invalid("`name` must be two zones such as BE-GB, each a capital and up to 4 more capitals, digits or _.")
    rules = settings.get("rules", name)
    if not isinstance(rules, str) or rules not in _rule_sets():
        raise invalid(f"`rules` must name the built-in rules to start from: {', '.join(_rule_sets())}.")

    zones = match.groups()
    identity = presets().get(name, {"tsos": {zone: {"name": zone} for zone in zones}})
    values = {key: value for key, value in _rule_sets()[rules].items() if key not in _IDENTITY}
    base, kept = values.pop("extends", None), values.pop("keeps", [])
    values |= {key: identity[key] for key in (*_IDENTITY, *kept) if key in identity}
    # Under rules that are no border's own, a built-in border keeps its offices.
    values = _overlaid(values, _offices_among(zones, name if base and name in presets() else base or rules))
    values = _overlaid(values, _nomination_times_within(settings.get("intraday_lead_minutes"), values))
    values = _overlaid(values, {key: value for key, value in settings.items() if key != "rules"})
    border = parse_values(values, Border)
    _check(border)
    _check_timetable(border)
    _check_intraday_auctions(border)
    for zone, tso in settings.get("tsos", {}).items():
        if "holidays" in tso:  # a preset's are not checked, which spares a start the library's import
            check_holidays(f"tsos.{zone}.holidays", border.tsos[zone].holidays_of(border.country_of(zone)))
    return border


def _offices_among(zones: tuple[str, ...], built_in: str) -> dict[str, Any]:
    """The offices on the same sides of a border's name as a built-in border has them."""
    sides, settlement = dict(zip(built_in.split("-"), zones, strict=True)), presets()[built_in]["settlement"]
    return {"settlement": {kind: {"office": sides[settlement[kind]["office"]]} for kind in ("daily", "long_term")}}


def _nomination_times_within(lead_minutes: object, preset: dict[str, Any]) -> dict[str, Any]:
    """A shorter lead time shortens the intraday nomination times with it, so that a last grant can be used."""
    usual = preset["intraday_lead_minutes"]
    if not isinstance(lead_minutes, int) or not 0 <= lead_minutes < usual:
        return {}
    times = {name: value for name, value in preset["nominations"].items() if name.endswith("_minutes")}
    return {"nominations": {name: minutes * lead_minutes // usual for name, minutes in times.items()}}


def _overlaid(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        both_tables = isinstance(value, dict) and isinstance(base.get(key), dict) and key != "holidays"
        merged[key] = _overlaid(base[key], value) if both_tables else value
    return merged


def _check(border: Border) -> None:
    for field, zones in (("areas", border.areas), ("tsos", border.tsos)):
        if set(zones) != set(border.zones):
            named = ", ".join(map(quoted, zones))
            raise invalid(f"`{field}` names {named}; it must name {' and '.join(border.zones)}.")
    for code in (
        *border.areas.values(),
        *(tso.eic for tso in border.tsos.values()),
        border.domain,
        *border.documents.aliases,
    ):
        if code is not None:
            check_eic(code)
    if len(set(border.areas.values())) != 2 or len({tso.name for tso in border.tsos.values()}) != 2:
        raise invalid("The two sides must have different `areas` and different names in `tsos`.")
    for kind, rules in (("daily", border.settlement.daily), ("long_term", border.settlement.long_term)):
        if rules.office not in border.zones:
            raise invalid(f"`settlement.{kind}.office` must be {' or '.join(border.zones)}.")
    if len(set(border.required_totals)) != len(border.required_totals):
        raise invalid("`required_totals` must name each of long_term and daily at most once.")
    if border.documents.sender not in (None, *border.zones):
        raise invalid(f"`documents.sender` must be {' or '.join(border.zones)}.")
    if sorted(timeframe for group in border.curtailment_order for timeframe in group) != sorted(TIMEFRAMES):
        raise invalid(f"`curtailment_order` must name each of {', '.join(TIMEFRAMES)} once.")


def _check_intraday_auctions(border: Border) -> None:
    """Each must come after the schedules that its offer rests on, and leave its winners time to nominate."""
    nominations, kind = border.nominations, "daily" if border.daily_auction.enabled else "long_term"
    cutoff = nominations.daily_cutoff if kind == "daily" else nominations.long_term_cutoff
    for index, each in enumerate(border.intraday_auctions):
        name = f"intraday_auctions[{index}]"
        check_order(**{f"{name}.first_hour": each.first_hour, f"{name}.last_hour": each.last_hour})
        if not each.bids_open < each.bids_close <= each.results:
            raise invalid(f"`{name}`: `bids_open` must be before `bids_close`, and `results` no earlier than that.")
        if each.day == "before" and each.bids_open < cutoff:
            raise invalid(
                f"`{name}.bids_open` is {each.bids_open}, before the IdATC is known; "
                f"it must be no earlier than `nominations.{kind}_cutoff`, which is {cutoff}."
            )
        ahead = 60 * (each.first_hour + 24 * (each.day == "before")) - minute_of_day(each.results)
        if ahead < (needed := nominations.intraday_gate_minutes + MINUTES_TO_NOMINATE):
            raise invalid(
                f"`{name}.results` is {each.results}, which leaves no time to nominate the hour from "
                f"{each.first_hour:02d}:00; results must come at least {needed} minutes before `first_hour`."
            )


def _check_timetable(border: Border) -> None:
    """Each step of the capacity chain needs the outcome of the one before."""
    daily, long_term, nominations = border.daily_auction, border.long_term_auction, border.nominations
    check_order(
        long_term_auction__bids_open=long_term.bids_open,
        long_term_auction__bids_close=long_term.bids_close,
        long_term_auction__results=long_term.results,
    )
    check_order(
        nominations__intraday_confirmation_minutes=nominations.intraday_confirmation_minutes,
        nominations__intraday_cutoff_minutes=nominations.intraday_cutoff_minutes,
        nominations__intraday_gate_minutes=nominations.intraday_gate_minutes,
        intraday_lead_minutes=border.intraday_lead_minutes,
    )
    if nominations.match_long_term:
        check_order(
            nominations__long_term_gate=nominations.long_term_gate,
            nominations__long_term_cutoff=nominations.long_term_cutoff,
            intraday_opens=border.intraday_opens,
        )
    elif long_term.enabled:
        raise invalid("`long_term_auction.enabled` needs `nominations.match_long_term`, or its rights cannot be used.")
    if daily.enabled:
        check_order(
            nominations__long_term_cutoff=nominations.long_term_cutoff,
            daily_auction__offer=daily.offer,
            daily_auction__bids_open=daily.bids_open,
            daily_auction__bids_close=daily.bids_close,
            daily_auction__results=daily.results,
            daily_auction__results_deadline=daily.results_deadline,
            nominations__daily_gate=nominations.daily_gate,
            nominations__daily_cutoff=nominations.daily_cutoff,
            intraday_opens=border.intraday_opens,
        )
        check_order(
            daily_auction__offer=daily.offer,
            daily_auction__offer_deadline=daily.offer_deadline,
            daily_auction__results_deadline=daily.results_deadline,
        )
        check_order(daily_auction__results=daily.results, daily_auction__public_results=daily.public_results)
        check_order(daily_auction__cai_shown=daily.cai_shown, nominations__daily_gate=nominations.daily_gate)
