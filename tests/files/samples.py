"""Files made for the tests, written without the product's help."""

import io
from datetime import date, datetime, time

import xlsxwriter

from intraday.files.reading.reader import read_file
from intraday.files.reading.readings import Question
from intraday.market.configuring import make_border

AREAS = {"MK": "10YMK-MEPSO----8", "RS": "10YCS-SERBIATSOV", "BA": "10YBA-JPCC-----D", "HU": "10YHU-MAVIR----U"}
EMS = "10XCS-SERBIATSO8"
WHOLE_DAY = "2027-01-14T23:00Z/2027-01-15T23:00Z"


def workbook(rows=None, dress=None, **sheets):
    """`dress` is called with the book and each sheet, to merge, hide or format cells."""
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        formats = {date: "dd.mm.yyyy", datetime: "dd.mm.yyyy hh:mm", time: "hh:mm"}
        formats = {kind: book.add_format({"num_format": text}) for kind, text in formats.items()}
        for name, content in (sheets or {"Sheet1": rows}).items():
            sheet = book.add_worksheet(name)
            if dress:
                dress(book, sheet)
            for y, row in enumerate(content):
                for x, cell in enumerate(row):
                    sheet.write(y, x, cell, formats.get(type(cell)))
    return output.getvalue()


def question(kind="ntc", minutes=60, borders=None, first_day=date(2027, 1, 1), **more):
    borders = borders or [{"name": name} for name in ("MK-RS", "BA-RS")]
    borders = [make_border({"resolution_minutes": minutes, **each}) for each in borders]
    last_day = first_day.replace(year=first_day.year + 2)
    return Question(kind=kind, borders=borders, first_day=first_day, last_day=last_day, **more)


def read(data, *args, **options):
    reading = read_file(data.encode() if isinstance(data, str) else data, question(*args, **options))
    assert reading.fault is None, reading.fault
    return reading


def fault(data, *args, **options):
    reading = read_file(data.encode() if isinstance(data, str) else data, question(*args, **options))
    assert reading.fault is not None, reading
    return reading.fault[1]


def values(reading, which="lowest_mw"):
    """MW by direction and day, then by period."""
    days = reading.capacity
    return {
        (each.direction, str(each.day)): dict(zip(each.periods, getattr(each, which), strict=True)) for each in days
    }


def by_period(mw):
    return dict(enumerate(mw, 1))


def _points(mw):
    """From a list, or from a dict by position. A point is MW, or MW and a price."""
    points = mw if isinstance(mw, dict) else by_period(mw)
    return [(position, *(point if isinstance(point, tuple) else (point, None))) for position, point in points.items()]


def cim_period(mw, interval=WHOLE_DAY, resolution="PT60M"):
    start, end = interval.split("/")
    points = "".join(
        f"<Point><position>{position}</position><quantity>{quantity}</quantity>"
        + ("" if price is None else f"<price.amount>{price}</price.amount>")
        + "</Point>\n"
        for position, quantity, price in _points(mw)
    )
    times = f"<timeInterval><start>{start}</start><end>{end}</end></timeInterval><resolution>{resolution}</resolution>"
    return f"<Period>{times}\n{points}</Period>"


def ecan_period(mw, interval=WHOLE_DAY, resolution="PT60M"):
    points = "".join(
        f'<Interval><Pos v="{position}"/><Qty v="{quantity}"/>'
        + ("" if price is None else f'<PriceAmount v="{price}"/>')
        + "</Interval>\n"
        for position, quantity, price in _points(mw)
    )
    return f'<Period><TimeInterval v="{interval}"/><Resolution v="{resolution}"/>\n{points}</Period>'


def cim(fields):
    def coded(name):
        return ' codingScheme="A01"' if name.lower().endswith(("domain.mrid", "participant.mrid")) else ""

    return "".join(f"<{name}{coded(name)}>{value}</{name}>" for name, value in fields.items() if value is not None)


def ecan(fields):
    return "".join(f'<{name} v="{value}"/>' for name, value in fields.items() if value is not None)


def cim_areas(direction):
    source, sink = direction.split("-")
    return {"in_Domain.mRID": AREAS[sink], "out_Domain.mRID": AREAS[source]}


def ecan_areas(direction):
    source, sink = direction.split("-")
    return {"InArea": AREAS[sink], "OutArea": AREAS[source]}


def cim_series(direction, mw, business="A27", contract=None, curve="A01", unit="MAW", **period):
    fields = {"mRID": f"{direction} {business} {contract}", "businessType": business, **cim_areas(direction)}
    fields |= {"contract_MarketAgreement.type": contract, "quantity_Measure_Unit.name": unit, "curveType": curve}
    return f"<TimeSeries>{cim(fields)}{cim_period(mw, **period)}</TimeSeries>\n"


def publication(*series, root="Publication_MarketDocument", schema="publicationdocument:7:3", version=1):
    head = cim({"mRID": "ntc-1", "revisionNumber": version, "sender_MarketParticipant.mRID": EMS})
    opening = f'<?xml version="1.0" encoding="UTF-8"?>\n<{root} xmlns="urn:iec62325.351:tc57wg16:451-3:{schema}">'
    return f"{opening}{head}\n{''.join(series)}</{root}>"


def ecan_capacity(*series):
    """Each series is a direction and its MW."""
    body = "".join(
        f"<CapacityTimeSeries>{ecan({'BusinessType': 'A27', **ecan_areas(way)})}{ecan_period(mw)}</CapacityTimeSeries>"
        for way, mw in series
    )
    head = ecan({"DocumentIdentification": "ntc-1", "DocumentVersion": 1})
    return f'<CapacityDocument DtdVersion="4" DtdRelease="0">{head}{body}</CapacityDocument>'


def _cim_parties(sender, role):
    parties = {"sender_MarketParticipant.mRID": sender, "sender_MarketParticipant.marketRole.type": role}
    parties |= {"receiver_MarketParticipant.mRID": EMS, "receiver_MarketParticipant.marketRole.type": "A07"}
    return parties | {"createdDateTime": "2027-01-14T08:00:00Z"}


_CIM_DAY = "<start>2027-01-14T23:00Z</start><end>2027-01-15T23:00Z</end>"


def bid(auction, mw, direction=None, divisible="A01", block="A02", **period):
    return auction, direction or auction[:5], divisible, block, mw, period


def bid_document(sender, *bids, style="cim", version=1, name="bids-1"):
    body = ""
    for number, (auction, direction, divisible, block, mw, period) in enumerate(bids, 1):
        if style == "cim":
            fields = {"mRID": f"b{number}", "auction.mRID": auction, "businessType": "A42", **cim_areas(direction)}
            fields |= {"quantity_Measurement_Unit.name": "MAW", "currency_Unit.name": "EUR"}
            fields |= {"divisible": divisible, "blockBid": block}
            body += f"<Bid_TimeSeries>{cim(fields)}{cim_period(mw, **period)}</Bid_TimeSeries>"
        else:
            fields = {"BidIdentification": f"b{number}", "AuctionIdentification": auction, **ecan_areas(direction)}
            fields |= {"MeasureUnitQuantity": "MAW", "Currency": "EUR", "Divisible": divisible, "BlockBid": block}
            body += f"<BidTimeSeries>{ecan(fields)}{ecan_period(mw, **period)}</BidTimeSeries>"
    if style == "ecan":
        head = {"DocumentIdentification": name, "DocumentVersion": version, "SenderIdentification": sender}
        return f'<BidDocument DtdVersion="4" DtdRelease="0">{ecan(head)}{body}</BidDocument>'.encode()
    head = {"mRID": name, "revisionNumber": version, "type": "A24", **_cim_parties(sender, "A29")}
    starts, ends = zip(*(period.get("interval", WHOLE_DAY).split("/") for *_, period in bids or [({},)]), strict=True)
    interval = f"<start>{min(starts)}</start><end>{max(ends)}</end>"
    head |= {"period.timeInterval": interval, "domain.mRID": "10YDOM-1001A0311"}
    head |= {"subject_MarketParticipant.mRID": sender, "subject_MarketParticipant.marketRole.type": "A29"}
    namespace = "urn:iec62325.351:tc57wg16:451-3:biddocument:7:1"
    return f'<Bid_MarketDocument xmlns="{namespace}">{cim(head)}{body}</Bid_MarketDocument>'.encode()


def schedule(cai, out_party, in_party, mw, direction="MK-RS", business="A03", **period):
    return cai, out_party, in_party, direction, business, mw, period


def schedule_message(sender, *schedules, style="cim", version=1, name="schedule-1"):
    """`style` is cim, or a release of ESS."""
    body = ""
    for number, (cai, out_party, in_party, direction, business, mw, period) in enumerate(schedules, 1):
        if style == "cim":
            fields = {"mRID": f"s{number}", "version": version, "businessType": business, "product": "8716867000016"}
            fields |= {"objectAggregation": "A04", **cim_areas(direction), "in_MarketParticipant.mRID": in_party}
            fields |= {"out_MarketParticipant.mRID": out_party, "marketAgreement.mRID": cai}
            body += (
                f"<TimeSeries>{cim(fields | {'measurement_Unit.name': 'MAW'})}{cim_period(mw, **period)}</TimeSeries>"
            )
        else:
            fields = {
                "SendersTimeSeriesIdentification": f"s{number}",
                "BusinessType": business,
                **ecan_areas(direction),
            }
            fields |= {"InParty": in_party, "OutParty": out_party, "CapacityAgreementIdentification": cai}
            body += f"<ScheduleTimeSeries>{ecan(fields)}{ecan_period(mw, **period)}</ScheduleTimeSeries>"
    if style == "cim":
        head = {"mRID": name, "revisionNumber": version, "type": "A01", "process.processType": "A01"}
        head |= {"process.classificationType": "A01", **_cim_parties(sender, "A08")}
        head |= {"schedule_Time_Period.timeInterval": _CIM_DAY, "domain.mRID": AREAS["RS"]}
        namespace = "urn:iec62325.351:tc57wg16:451-2:scheduledocument:5:2"
        return f'<Schedule_MarketDocument xmlns="{namespace}">{cim(head)}{body}</Schedule_MarketDocument>'.encode()
    body = ecan({"MessageIdentification": name, "MessageVersion": version, "SenderIdentification": sender}) + body
    if style == "4.1":
        return (
            f'<ScheduleDocument xmlns="urn:entsoe.eu:wgedi:ess:scheduledocument:4:1">{body}</ScheduleDocument>'.encode()
        )
    opening = f'<ScheduleMessage DtdVersion="{style[0]}" DtdRelease="{style[2]}">'
    return f'<!DOCTYPE ScheduleMessage SYSTEM "../dtd/schedule-xml.dtd">{opening}{body}</ScheduleMessage>'.encode()
