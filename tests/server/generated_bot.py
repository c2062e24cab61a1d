"""Run by test_generated_client.py, with the generator's own Python and the package `generated` that it made."""

import io
import sys
from datetime import date

from generated import AuthenticatedClient, models
from generated.api.allocation import post_request
from generated.api.evidence import get_journal
from generated.api.files import get_books_table, get_offer_document, get_results_table, get_rights_table, post_import
from generated.api.settlement import get_credit_notes, get_invoice, get_invoices, get_statements
from generated.types import File

url, *tokens = sys.argv[1:]
trader, staff = (AuthenticatedClient(url, token, raise_on_unexpected_status=True) for token in tokens)
day = date(2027, 1, 15)

grant, rejection, refusal = (
    post_request.sync(client=trader, body=models.CapacityRequest(f"r{mw}", "MK-RS", day, [9], mw))
    for mw in (30, 500, 0)
)
assert (grant.status, grant.mw) == ("accepted", 30)
assert (rejection.status, rejection.code) == ("rejected", "insufficient_atc")
assert refusal.code == "invalid_request"
assert models.Result.from_dict(rejection.to_dict() | {"code": "of_a_later_release"}).code == "of_a_later_release"
assert models.Failure.from_dict({"code": "of_a_later_release", "message": ""}).code == "of_a_later_release"

[invoice] = get_invoices.sync(client=trader).invoices
assert get_invoice.sync(invoice.number, client=trader).total_eur == "16800.00"
assert type(invoice).from_dict(invoice.to_dict() | {"status": "disputed"}).status == "disputed"
assert get_credit_notes.sync(client=trader).credit_notes == []
assert get_statements.sync(client=staff, month="2027-02").statements
assert [row["event"] for row in get_journal.sync(client=trader, cai=grant.cai).entries] == ["grant"]

assert "MK-RS,2027-01-15,9," in get_books_table.sync(client=trader, day=day)
assert grant.cai in get_rights_table.sync(client=trader, day=day)
assert "MK-RS-M-202702" in get_results_table.sync(client=trader, day=date(2027, 2, 1))
assert invoice.number in trader.get_httpx_client().get("/api/v1/invoices?format=csv").text
assert "<quantity>10<" in get_offer_document.sync(client=trader, auction="MK-RS-M-202702")
assert isinstance(post_import.sync(client=trader, body=File(io.BytesIO(b"<Nonsense/>"))), models.Failure)
