"""A participant's bids from a table: which auction and which periods each row is for."""

from collections import Counter
from datetime import date, timedelta
from decimal import Decimal

from intraday.api.bids import BidEntry
from intraday.files.reading.areas import direction_between
from intraday.files.reading.bids import BidSets
from intraday.files.reading.picking import border_of, not_asked_for
from intraday.files.reading.readings import Question, Reading
from intraday.files.reading.series import Span, minute
from intraday.files.reading.tables.bids import BidRow, bids_in, check_units, find_bid_tables
from intraday.files.reading.tables.dates import Moment, read_times
from intraday.files.reading.tables.sheets import Row
from intraday.files.reading.tables.table import Table
from intraday.files.reading.tables.times import Value
from intraday.files.reading.tables.timing import Timing, counts_from_zero, setting_of
from intraday.market.borders import Border
from intraday.market.days import ONE_DAY
from intraday.market.eic import is_eic
from intraday.market.ids import Product, daily_id, product_of
from intraday.market.instants import MARKET_ZONE, from_datetime
from intraday.market.money import from_cents
from intraday.market.refusals import Refusal, forbidden, invalid, quoted
from intraday.market.values import BY_PERIOD


def read_bid_rows(data: bytes, question: Question, reading: Reading) -> None:
    """Add a table's bids to the reading, as one set for each auction."""
    tables = find_bid_tables(data, ["mw", "price"], setting_of(question), question.most_bytes, reading)
    timings = [Timing(table, question) for table in tables]
    counts_from_zero(timings)
    sets, sheets = BidSets(question), dict[str, str | None]()
    for table, timing in zip(tables, timings, strict=True):
        by_auction: dict[str, list[BidRow]] = {}
        for each in bids_in(table):
            # Under a heading such as `Trader`, anything but an EIC is the sender's own note.
            is_named = each.participant and (
                is_eic(each.participant.upper()) or not table.columns[table.fields["participant"]].is_second_choice
            )
            if is_named and each.participant.upper() != question.participant:
                message = f"the bid is for {quoted(each.participant)}; you bid as {question.participant} only."
                raise forbidden(f"{table.place(each.row)}: {message}")
            by_auction.setdefault(_auction(table, each.row, question, sets), []).append(each)
        products = [product_of(auction) for auction in by_auction]
        directions = {each.direction for each in products}
        table.check_titles("direction", directions | {border_of(each, question).name for each in directions})
        for auction, bids in by_auction.items():
            if reason := not_asked_for(product_of(auction).direction, question):
                for each in bids:
                    table.leave_out(each.row, reason)
                continue
            if (sheet := sheets.setdefault(auction, table.sheet.name)) != table.sheet.name:
                both = f"{quoted(sheet or '')} and {quoted(table.sheet.name or '')}"
                raise invalid(f"The sheets {both} both hold bids for {auction}; keep one.")
            _add(table, timing, auction, bids, question, sets)
        table.check_titles("day", timing.days)
    sets.finish(question, reading)


def _add(table: Table, timing: Timing, auction: str, bids: list[BidRow], question: Question, sets: BidSets) -> None:
    product = product_of(auction)
    border, by_period = border_of(product.direction, question), product.timeframe in BY_PERIOD
    is_hourly = by_period and border.on(product.first_day).resolution_minutes == 60
    if "hour" in table.fields and "start" not in table.fields and by_period and not is_hourly:
        message = f"{product.direction} is not sold by the hour on {product.first_day}; number the bids by `period`."
        raise table.fault(table.heading, message)
    if not by_period and len(days := sorted({table.cell(each.row, "day") for each in bids} - {""})) > 1:
        raise table.fault(
            table.heading, f"{auction} sells a flat band, and the rows are for {days[0]!r} and {days[1]!r}."
        )
    periods = _periods(table, timing, [each.row for each in bids], border, product.first_day) if by_period else {}
    for row, _, bid in bids:
        check_units(table, row, is_an_hour=is_hourly)
        if not by_period:
            sets.of(auction).bands += _band(table, row, auction)
        price = from_cents(bid.price_cents)
        for period in periods.get(row.number) or [None]:
            entry = BidEntry(period=period, mw=bid.mw, price=price, all_or_nothing=bid.all_or_nothing)
            sets.add(auction, entry, table.place(row))


def _periods(table: Table, timing: Timing, rows: list[Row], border: Border, day: date) -> dict[int, list[int | None]]:
    """By row. A time may have several bids, so each is placed once, unless the rows list the day's hours one by one."""
    values = {
        row.number: timing.values(row, table.fields["mw"], Decimal(), border, day)
        for row in rows
        if any(table.cell(row, name) for name in ("start", "hour", "period"))
    }
    listed = Counter((value.day, value.when, value.end) for own in values.values() for value in own)
    usual_count = 24 * 60 // border.on(day).resolution_minutes
    is_one_by_one = len(values) == border.day(day).count == len(listed) + 1 > usual_count

    def time_of(value: Value) -> object:
        return (
            (value.place, value.when)
            if is_one_by_one
            else (value.day, value.when, value.end, value.zone, value.resolution)
        )

    distinct: dict[object, Value] = {}
    for own in values.values():
        for value in own:
            distinct.setdefault(time_of(value), value)
    # In place of MW, each value carries its position, by which its span is known again.
    keys, numbered = list(distinct), [value._replace(mw=Decimal(n)) for n, value in enumerate(distinct.values())]
    periods = {keys[int(span.mw)]: _covered(value, span, border, day) for value, span in timing.spans(numbered, border)}
    return {number: [period for value in own for period in periods[time_of(value)]] for number, own in values.items()}


def _covered(value: Value, span: Span, border: Border, day: date) -> range:
    delivery, interval = border.day(day), f"{minute(span.start)}/{minute(span.end)}"
    first, early = divmod(span.start - delivery.start, delivery.period_length)
    last, late = divmod(span.end - delivery.start, delivery.period_length)
    if first < 0 or span.end > delivery.end:
        raise invalid(f"{span.place}: {interval} is not within {day}, which the auction sells.")
    if early or late:
        raise invalid(f"{span.place}: a bid must be the same throughout a period, and {interval} splits one.")
    if last - first > 1 and value.end is None and value.resolution is None:
        raise invalid(f"{span.place}: it is unclear how many periods the bid is for; give its `end`, or its `period`.")
    return range(first + 1, last + 1)


def _band(table: Table, row: Row, auction: str) -> list[tuple[int, int]]:
    """The time that a long-term bid says it is for. A last day without a clock time counts."""
    if step := table.cell(row, "period") or table.cell(row, "hour"):
        raise table.fault(row, f"{auction} sells a flat band; leave out the period {quoted(step)}.")
    cell, day_first = table.cell(row, "start"), table.day_first
    if not cell or not (table.cell(row, "end") or " - " in cell):
        return []
    try:
        start, end = read_times(cell, day_first)
        end = end or read_times(table.cell(row, "end"), day_first)[0]
        if start.day is None or end.day is None:
            raise invalid(f"{auction} sells a flat band; give its first and last day, or no times.")
    except Refusal as refusal:
        raise table.fault(row, refusal.message) from None
    if end.clock is None and end.day.day != 1:
        end = Moment(end.day + ONE_DAY, timedelta())
    zone = table.settle("zone", row, None) if start.clock is not None else None
    zone = MARKET_ZONE if zone is None or isinstance(zone, str) else zone
    return [(from_datetime(start.on(start.day, zone)), from_datetime(end.on(start.day, zone)))]


def _auction(table: Table, row: Row, question: Question, sets: BidSets) -> str:
    """Named outright, or a daily one by its direction and day. Whatever is stated or given must agree."""
    auction = table.given("auction", row, None, question.auction and question.auction.upper())
    day_first, cell = table.day_first, table.cell(row, "day")
    try:
        product = sets.product(auction) if auction else None
        day = read_times(cell, day_first)[0].day if cell else None
    except Refusal as refusal:
        raise table.fault(row, refusal.message) from None
    direction = table.settle("direction", row, table.fields["mw"], product.direction if product else question.direction)
    if areas := [area for name in ("out_area", "in_area") if (area := table.cell(row, name))]:
        between = direction_between(areas[0], areas[-1], question.borders) or " > ".join(areas)
        if table.cell(row, "direction") and direction != between:
            raise table.fault(row, f"it names both {quoted(direction)} and {quoted(between)}; keep one direction.")
        direction = between
    if day is None and (product is None or product.timeframe in BY_PERIOD):
        day = table.given("day", row, table.fields["mw"], question.day or (product and product.first_day))
    try:
        if direction:
            sets.check_direction(direction)
        if product is None and not (day and direction):
            raise invalid("name the `auction`, or the `direction` and `day`, in columns or with the file.")
    except Refusal as refusal:
        raise table.fault(row, refusal.message) from None
    auction = auction or daily_id(direction, day or question.first_day)
    _check_product(table, row, auction, product_of(auction), direction, [day, question.day])
    return str(auction)


def _check_product(
    table: Table, row: Row, auction: str, product: Product, direction: str, days: list[date | None]
) -> None:
    if direction != product.direction or not all(product.first_day <= day <= product.last_day for day in days if day):
        raise table.fault(row, f"the direction or day given is not what {auction} sells.")
    for said in table.statements("day", row, None) if product.timeframe not in BY_PERIOD else ():
        if isinstance(said.value, tuple) and not (
            said.value[0] <= product.last_day and product.first_day <= said.value[1]
        ):
            raise table.objection(said, row, f"which is not what {auction} sells")
