"""An invoice or credit note as a page to print. It shows only what was issued, so it is the same on any day."""

import base64
import hashlib
from collections.abc import Iterator
from decimal import Decimal
from html import escape

from intraday.api.invoices import Line
from intraday.market.months import bounds_of
from intraday.settlement.invoices import Invoice

_STYLE = """
@page { size: A4; margin: 18mm 16mm }
* { box-sizing: border-box }
body { margin: 0 auto; max-width: 210mm; padding: 16mm; color: #1b2430; background: #fff;
  font: 10pt/1.45 system-ui, "Segoe UI", Helvetica, Arial, sans-serif; overflow-wrap: anywhere }
@media print { body { padding: 0 } }
header { display: flex; justify-content: space-between; gap: 10mm; align-items: baseline;
  border-bottom: 2px solid #17406d; padding-bottom: 3mm }
h1 { margin: 0; font-size: 21pt; font-weight: 600; color: #17406d }
header p { margin: 0; font-size: 12pt; font-weight: 600 }
h2, thead th { font-size: 7.5pt; font-weight: 600; letter-spacing: .06em; text-transform: uppercase; color: #566273 }
h2 { margin: 0 0 1mm }
.parties { display: grid; grid-template-columns: 1fr 1fr 1.1fr; gap: 8mm; margin: 7mm 0 9mm }
p { margin: 0 }
dl { display: grid; grid-template-columns: max-content 1fr; gap: 0 4mm; margin: 0 }
dt, small { color: #566273 }
dd { margin: 0 }
table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: 1.6mm 2mm; text-align: left; vertical-align: top }
thead th { border-bottom: 1px solid #1b2430 }
.lines td { border-bottom: 1px solid #d9dee5 }
tr, footer, .sums { break-inside: avoid }
small { display: block; font-size: 8pt }
.figure { text-align: right }
.figure, .days, thead th { white-space: nowrap }
.sums { width: auto; min-width: 48%; margin: 4mm 0 0 auto }
.sums th { font-weight: 400 }
.sums tr:last-child > * { border-top: 2px solid #17406d; font-size: 12pt; font-weight: 600 }
footer { margin-top: 10mm; padding: 4mm 5mm; border: 1px solid #d9dee5; background: #f5f7fa }
"""

POLICY = (
    f"default-src 'none'; style-src 'sha256-{base64.b64encode(hashlib.sha256(_STYLE.encode()).digest()).decode()}'; "
    "base-uri 'none'; form-action 'none'"
)
"""It is in the page too, for a copy saved to a file."""

TITLES = {"invoice": "Invoice", "interest": "Invoice for interest", "credit_note": "Credit note"}


def invoice_page(invoice: Invoice) -> bytes:
    """A whole HTML page that loads nothing else."""
    i, title = invoice, TITLES[invoice.kind]
    issuer = {"": i.issuer.address, "EIC ": i.issuer.eic, "VAT number ": i.issuer.vat_id}
    address = "".join(f"<p><bdi>{escape(line)}</bdi></p>" for line in (i.participant_address or "").splitlines())
    vat_id = f"<p>VAT number <bdi>{escape(i.participant_vat_id)}</bdi></p>" if i.participant_vat_id else ""
    facts = {
        "Issued": i.issued,
        "Due": i.due,
        "Delivery": f"{bounds_of(i.month)[0]:%B %Y}",
        "Capacity": f"{i.border}, {i.timeframe}",
        "Invoice": i.refers_to,
    }
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta http-equiv="Content-Security-Policy" content="{POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title} {escape(i.number)}</title><style>{_STYLE}</style></head><body>
<header><h1>{title}</h1><p>{escape(i.number)}</p></header>
<div class="parties">
<section><h2>From</h2><p><strong>{escape(i.office)}</strong></p>
{"".join(f"<p>{label}{escape(text)}</p>" for label, text in issuer.items() if text)}</section>
<section><h2>To</h2><p><strong><bdi>{escape(i.participant_name)}</bdi></strong></p>
{address}<p>EIC {escape(i.participant)}</p>{vat_id}</section>
<dl>{"".join(f"<dt>{label}</dt><dd>{escape(str(fact))}</dd>" for label, fact in facts.items() if fact)}</dl>
</div>
<table class="lines"><thead><tr><th>Days</th><th>Item</th><th class="figure">MWh</th>
<th class="figure">EUR/MWh</th><th class="figure">Net, EUR</th></tr></thead>
<tbody>{"".join(map(_row, i.lines))}</tbody></table>
<table class="sums">{"".join(f'<tr><th>{name}</th><td class="figure">{x}</td></tr>' for name, x in _sums(i))}</table>
<footer><h2>Payment</h2>{"".join(f"<p>{escape(text)}</p>" for text in payment_terms(i))}</footer>
</body></html>
""".encode()


def _figure(amount: Decimal | None) -> str:
    return "" if amount is None else f"{amount:,f}"


def _row(line: Line) -> str:
    days = "<br>to ".join(dict.fromkeys(str(day) for day in (line.first_day, line.last_day) if day))
    sources = {
        "CAI": line.cai,
        "from": line.award,
        "auction": line.auction,
        "curtailment": ", ".join(line.curtailments),
    }
    trace = " · ".join(f"{label} {name}" for label, name in sources.items() if name)
    item = f"{line.direction}: {line.description}" if line.direction else line.description
    prices = sorted(each.price for each in line.periods)
    price = f"{_figure(prices[0])} to {_figure(prices[-1])}" if prices and line.price is None else _figure(line.price)
    figures = "".join(f'<td class="figure">{text}</td>' for text in (_figure(line.mwh), price, _figure(line.net_eur)))
    return f'<tr><td class="days">{days}</td><td>{escape(item)}<small>{escape(trace)}</small></td>{figures}</tr>\n'


def _sums(i: Invoice) -> Iterator[tuple[str, str]]:
    yield "Net", f"{_figure(i.net_eur)} EUR"
    yield "No VAT" if i.vat_percent is None else f"VAT at {i.vat_percent} %", f"{_figure(i.vat_eur)} EUR"
    yield "Total", f"{_figure(i.total_eur)} EUR"
    if i.exchange_rate is not None:
        yield f"At {i.exchange_rate} {i.currency}/EUR", f"{_figure(i.total)} {i.currency}"


def payment_terms(i: Invoice) -> Iterator[str]:
    """What is to be paid or repaid, by when and how, in sentences."""
    amount, due = f"{_figure(i.total)} {i.currency}", f"{i.due.day} {i.due:%B %Y}"
    if i.total is None:
        amount = f"{_figure(i.total_eur)} EUR, in {i.currency} at the central bank's middle rate of the day of payment,"
    if i.kind == "credit_note" and i.refers_to:
        yield f"{amount} is set off against {i.refers_to} or, if that has been paid, repaid to you by {due}."
    elif i.kind == "credit_note":
        yield f"{amount} is repaid to you by {due}."
    else:
        yield f"Pay {amount} by {due}, with the reference {i.number}."
        if i.issuer.bank_account:
            yield f"Account: {i.issuer.bank_account}"
        yield "A payment settles this invoice only if its reference and amount both match."
