"""The rules of a delivery day. `Border.on` gives them, so no code has them without naming a day."""

from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta, structs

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
from intraday.market.refusals import invalid
from intraday.market.values import BY_PERIOD, TIMEFRAMES, Input, ScheduleKind, Timeframe


class Rules(Input, kw_only=True):
    """Every setting that governs a delivery day, from its first step to its invoice."""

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

    def auction_rules(self, timeframe: Timeframe) -> AuctionRules:
        """The rules that daily and intraday auctions share, or those that monthly and yearly ones share."""
        return self.daily_auction if timeframe in BY_PERIOD else self.long_term_auction

    def matches(self, timeframe: str) -> bool:
        """Whether a timeframe's rights are nominated here, and not in another system."""
        if timeframe == "intraday":
            return self.nominations.match_intraday
        return self.nominations.match_long_term or (timeframe == "daily" and self.daily_auction.enabled)

    @property
    def holds_auctions(self) -> bool:
        """Whether anything is sold at a price."""
        return self.daily_auction.enabled or self.long_term_auction.enabled or bool(self.intraday_auctions)

    def without_sales(self) -> "Rules":
        """These rules for a day after a border's last: no auction, no request, and nothing to match."""
        return structs.replace(
            self,
            required_totals=[],
            intraday_auctions=[],
            intraday_requests=False,
            daily_auction=structs.replace(self.daily_auction, enabled=False),
            long_term_auction=structs.replace(self.long_term_auction, enabled=False),
            nominations=structs.replace(self.nominations, match_long_term=False, match_intraday=False),
        )


def differences(old: object, new: object) -> dict[str, Any]:
    """The settings of `new` that differ from `old`, nested as in the configuration file."""
    before, found = msgspec.to_builtins(old), {}
    for name, value in msgspec.to_builtins(new).items():
        if value != (was := before.get(name)):
            found[name] = differences(was, value) if isinstance(value, dict) and isinstance(was, dict) else value
    return found


def settings_in_words(settings: dict[str, Any], within: str = "") -> str:
    """Nested settings in one line, such as `resolution_minutes = 15, daily_auction.max_bid_mw = 100`."""
    return ", ".join(
        settings_in_words(value, f"{within}{name}.")
        if isinstance(value, dict) and value
        else f"{within}{name} = {msgspec.json.encode(value).decode()}"
        for name, value in settings.items()
    )


def check_rules(rules: Rules, zones: list[str]) -> None:
    """Refuse settings that do not fit together."""
    for kind, invoices in (("daily", rules.settlement.daily), ("long_term", rules.settlement.long_term)):
        if invoices.office not in zones:
            raise invalid(f"`settlement.{kind}.office` must be {' or '.join(zones)}.")
    if len(set(rules.required_totals)) != len(rules.required_totals):
        raise invalid("`required_totals` must name each of long_term and daily at most once.")
    if sorted(timeframe for group in rules.curtailment_order for timeframe in group) != sorted(TIMEFRAMES):
        raise invalid(f"`curtailment_order` must name each of {', '.join(TIMEFRAMES)} once.")
    _check_timetable(rules)
    _check_intraday_auctions(rules)


def _check_intraday_auctions(rules: Rules) -> None:
    """Each must come after the schedules that its offer rests on, and leave its winners time to nominate."""
    nominations, kind = rules.nominations, "daily" if rules.daily_auction.enabled else "long_term"
    cutoff = nominations.daily_cutoff if kind == "daily" else nominations.long_term_cutoff
    for index, each in enumerate(rules.intraday_auctions):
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


def _check_timetable(rules: Rules) -> None:
    """Each step of the capacity chain needs the outcome of the one before."""
    daily, long_term, nominations = rules.daily_auction, rules.long_term_auction, rules.nominations
    check_order(
        long_term_auction__bids_open=long_term.bids_open,
        long_term_auction__bids_close=long_term.bids_close,
        long_term_auction__results=long_term.results,
    )
    check_order(
        nominations__intraday_confirmation_minutes=nominations.intraday_confirmation_minutes,
        nominations__intraday_cutoff_minutes=nominations.intraday_cutoff_minutes,
        nominations__intraday_gate_minutes=nominations.intraday_gate_minutes,
        intraday_lead_minutes=rules.intraday_lead_minutes,
    )
    if nominations.match_long_term:
        check_order(
            nominations__long_term_gate=nominations.long_term_gate,
            nominations__long_term_cutoff=nominations.long_term_cutoff,
            intraday_opens=rules.intraday_opens,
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
            intraday_opens=rules.intraday_opens,
        )
        check_order(
            daily_auction__offer=daily.offer,
            daily_auction__offer_deadline=daily.offer_deadline,
            daily_auction__results_deadline=daily.results_deadline,
        )
        check_order(daily_auction__results=daily.results, daily_auction__public_results=daily.public_results)
        check_order(daily_auction__cai_shown=daily.cai_shown, nominations__daily_gate=nominations.daily_gate)
