"""A journal's rows in words, for `journal` and `watch`. An event that is unknown here shows its fields."""

import re
from collections.abc import Callable, Mapping, Sequence
from datetime import date

from intraday.cli.connection import Json
from intraday.cli.display import by_period, local_time, megawatts
from intraday.market.borders import Border
from intraday.market.days import DeliveryDay, delivery_day
from intraday.market.money import from_cents
from intraday.market.periods import with_times

_HEAD = ("journal", "seq", "at", "author", "token_id", "event")
_DAY_SOLD = re.compile(r"-[DI]-([0-9]{8})")
_MOST_BIDS_SHOWN = 6
_INSTANTS = ("starts", "until", "since", "now", "cai_shown")

AFTER_LOSS = "placed after a loss of data, it holds auctions and scheduled documents too"


class _Row(Json):
    """A journal's row that knows the periods of its day, if it has one."""

    def __init__(self, row: Json, borders: Mapping[str, Border]) -> None:
        super().__init__(row)
        self.border = borders.get(row["journal"])
        day = row.get("day") or ((sold := _DAY_SOLD.search(row.get("auction") or "")) and sold[1])
        self.delivery = self.delivery_on(day) if day else None

    def delivery_on(self, text: str) -> DeliveryDay | None:
        day = date.fromisoformat(text)
        if minutes := self.get("resolution_minutes"):  # it is from before its day was given other periods
            return delivery_day(day, minutes)
        return self.border.day(day) if self.border else None

    def amount(self, mw: Sequence[int | None], *, zeros: bool = False) -> str:
        """A list of one is a long-term band."""
        return f"{mw[0]} MW" if len(mw) == 1 else by_period(mw, self.delivery, zeros=zeros)


def event_line(row: Json, borders: Mapping[str, Border]) -> str:
    """A journal's row on one line: its time, place, kind and details."""
    return f"{local_time(row['at'])}  {row['journal']}/{row['seq']}  {row['event']}  {details(row, borders)}"


def details(row: Json, borders: Mapping[str, Border]) -> str:
    """What a journal's row says, in words."""
    return _in_words(_Row(row, borders))


def _in_words(row: _Row) -> str:
    if isinstance(row.get("job"), dict):
        return _job(row)
    return _IN_WORDS.get(row["event"], _recut if "recut" in row else _fields)(row)


def _fields(row: _Row) -> str:
    def text(name: str, value: object) -> str:
        if name == "first_period":
            return with_times([row[name]], row.delivery_on(row["first_day"]))
        if not isinstance(value, list):
            return (
                local_time(str(value)) if name.endswith(("_at", *_INSTANTS)) and str(value)[-1:] == "Z" else str(value)
            )
        if name == "periods":
            return with_times(value, row.delivery)
        if name == "hours":
            return "; ".join(map(local_time, value))
        if name.endswith("_days") and value:
            return f"{value[0]} to {value[-1]}"
        if name == "mw" and "periods" in row:  # one value for each of those periods
            given = dict(zip(row["periods"], value, strict=False))
            if not any(mw is not None for mw in value):
                return "withdrawn"
            return by_period([given.get(period) for period in range(1, max(given) + 1)], row.delivery, zeros=True)
        return row.amount(value) if name.endswith("mw") else ",".join(map(str, value))

    fields = (
        (name, value) for name, value in row.items() if name not in (*_HEAD, "after_loss") and value not in (None, [])
    )
    also = f"; {AFTER_LOSS}" if row.get("after_loss") else ""
    return ", ".join(f"{name}={text(name, value)}" for name, value in fields) + also


def _decision(row: _Row) -> str:
    requested, granted = (megawatts(row.get("profile_mw") or row.get(name)) for name in ("requested_mw", "mw"))
    asked = f"{requested} {row['direction']} {row['day']} in {with_times(row['periods'], row.delivery)}"
    return f"{asked}, id {row['id']}: " + (f"{granted} as {row['cai']}" if "cai" in row else row["code"])


def _job(row: _Row) -> str:
    job = row["job"]
    error = f": {job['error']}" if row["event"] == "job_failed" else ""
    return f"{job['title']}, due {local_time(job['due'])}{error}"


def _window(row: _Row) -> str:
    return f"bids from {local_time(row['times']['bids_open'])} to {local_time(row['times']['bids_close'])}"


def _bids(row: _Row) -> str:
    sent = f"{row['auction']}: receipt {row['receipt']} of {row['participant']}{', void' if row['void'] else ''}"
    if "bids" not in row:
        return f"{sent}, sealed"
    daily, more = _DAY_SOLD.search(row["auction"]), len(row["bids"]) - _MOST_BIDS_SHOWN
    bids = [
        f"{f'{with_times([period], row.delivery)}:' if daily else ''}{mw}@{from_cents(cents)}{':all' if whole else ''}"
        for period, mw, cents, whole in row["bids"][:_MOST_BIDS_SHOWN]
    ]
    return f"{sent}: {' '.join(bids) or 'an empty set'}{f' and {more} more' if more > 0 else ''}"


def _sold(row: _Row) -> str:
    periods = row.get("results", row)["periods"]
    prices = sorted({period["price"] for period in periods}, key=lambda price: (len(price), price))
    price = prices[0] if len(prices) == 1 else f"{prices[0]} to {prices[-1]}"
    return f"{row['auction']}: sold {row.amount([period['allocated_mw'] for period in periods])} at {price} EUR/MWh"


def _award(row: _Row) -> str:
    cai = f" as {row['cai']}" if row.get("cai") else ""
    return f"{row['auction']}: {row['participant']} won {row.amount(row['mw'])}{cai}"


def _nominated(row: _Row) -> str:
    pair = f"{row['cai']} on {row['day']}, {row['holder']} with {row['counterpart']}"
    return f"{pair}: {' and '.join(row['sides'])} sent {row.amount(row['statement']['mw'])}"


def _edition(row: _Row) -> str:
    return f"{row['timeframe']} {row['kind']} for {row['day']}, version {row['edition']}"


def _queued(row: _Row) -> str:
    places = ", ".join(f"{each['address'] or each['channel']} as {each['id']}" for each in row["destinations"])
    return f"{_edition(row)}, to {places or 'nowhere'}"


def _standing(row: _Row) -> str:
    return f"{row['id']} {'holds on every day until lifted' if row['restriction'] else 'no longer holds'}"


def _reserved(row: _Row) -> str:
    kept = row["reservation"]
    when = f"{'ended at' if kept['has_ended'] else 'until'} {local_time(kept['until'])}"
    return f"{row['auction']}: {with_times(kept['periods'], row.delivery)}, {when}"


def _flows(row: _Row) -> str:
    return ". ".join(
        f"{way} on {day}, {kind}: {by_period(mw, row.delivery_on(day))}" for way, day, kind, mw in row["flows"]
    )


def _rules_recorded(row: _Row) -> str:
    first = row["edition"]["first_day"]
    return f"The rules of {row['journal']}{'' if first == str(date.min) else f' from {first}'}; --json has them."


def _described(row: _Row) -> str:
    border = row["description"]
    end = f", until {border['last_day']}" if border["last_day"] else ""
    return f"{border['name']} of {' and '.join(tso['name'] for tso in border['tsos'].values())}{end}"


def _recut(row: _Row) -> str:
    old, new = row["recut"]["old_minutes"], row["recut"]["new_minutes"]
    subject = " on ".join(row[name] for name in ("id", "day") if name in row)
    return f"{subject}: {'under other rules' if old == new else f'from periods of {old} to {new} minutes'}"


def _worded(field: str, words: str) -> Callable[[_Row], str]:
    """For an event that carries one document."""
    return lambda row: words.format_map(row[field])


_invoice = _worded("invoice", "{number} to {participant}: {total_eur} EUR for {timeframe} {month}, due {due}")
_billing = _worded("billing", "{month}: {kind} {subject}")

_IN_WORDS: dict[str, Callable[[_Row], str]] = {
    "grant": _decision,
    "rejection": _decision,
    "border_configured": lambda row: f"The rules of {row['rules']['name']}; --json has them.",
    "rules_ended": lambda row: f"The rules of {row['journal']} up to seq {row['last_seq']}; --json has them.",
    "edition_recorded": _rules_recorded,
    "border_described": _described,
    "auction_scheduled": lambda row: f"{row['auction']}: {_window(row)}",
    "auction_announced": lambda row: f"{row['auction']}: NTC {row.amount(row['ntc_mw'])}, {_window(row)}",
    "offer_published": lambda row: f"{row['auction']}: {row.amount(row['offered_mw'], zeros=True)}, {_window(row)}",
    "auction_postponed": lambda row: f"{row['auction']}: {_window(row)}: {row['reason']}",
    "bids_received": _bids,
    "bidding_repeated": lambda row: f"{row['auction']}: {_window(row)}: {row['reason']}",
    "auction_cleared": _sold,
    "results_published": _sold,
    "award": _award,
    "return_notified": _worded("given", "{auction}: {holder} gives back {mw} MW of {cai}"),
    "return_sold": _worded("given", "{auction}: {mw} MW of {cai} earn {price} EUR/MWh"),
    "credit_held": lambda row: f"{row['key']}: {len(row['hold']['cents'])} winners with a credit limit",
    "nominated": _nominated,
    "nomination_limited": lambda row: f"{row['cai']} on {row['day']}: at most {row.amount(row['mw'], zeros=True)}",
    "defaults_applied": lambda row: f"{row['cai']} on {row['day']}, of {row['holder']}",
    "book_reserved": _reserved,
    "flows_changed": _flows,
    "standing_changed": _standing,
    "document_issued": _edition,
    "news_noted": _worded("alarm", "{kind}: {message}"),
    "letter_queued": _worded("letter", "{id} to {address}: {subject}"),
    "losses_counted": lambda row: f"{row['curtailment']}: {len(row['losses'])} participants",
    "document_queued": _queued,
    "invoice_issued": _invoice,
    "credit_note_issued": _invoice,
    "billing_opened": _billing,
    "billing_held": _billing,
    "payment_entered": _worded("payment", "{id}: {amount} {currency} on {paid_on}, reference {reference}"),
    "statement_issued": _worded("statement", "{month}, by {office}: {collected_eur} EUR collected"),
    "rate_entered": _worded("rate", "{office}: {kind} for {day} is {value}"),
    "working_day_set": lambda row: _fields(row["ruling"]),
    "invoice_dates_published": _worded("dates", "{timeframe} {month}: issued {issued}, due {due}"),
    "transfer_proposed": _worded("transfer", "{id}: {mw} MW of {cai} to {receiver}, {first_day} to {last_day}"),
}
