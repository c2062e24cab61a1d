"""Invoices and credit notes; and for an office's own programs, payments, rates and statements."""

from decimal import Decimal

import msgspec

from intraday.client.arguments import When, Whole, day_from
from intraday.client.http import path_of
from intraday.client.reads import Subject
from intraday.client.values import Invoice, Json, Payment


class Settlement(Subject):
    """The Client's calls for invoices, payments, rates and statements."""

    async def invoices(
        self,
        month: When | None = None,
        *,
        status: str | None = None,
        border: str | None = None,
        timeframe: str | None = None,
    ) -> list[Invoice]:
        """Your invoices without their lines, of one delivery month or of all."""
        found = self._api().items(
            "/invoices", "invoices", month=month, status=status, border=border, timeframe=timeframe
        )
        return [msgspec.convert(each, Invoice) async for each in found]

    async def credit_notes(
        self, month: When | None = None, *, border: str | None = None, timeframe: str | None = None
    ) -> list[Invoice]:
        """Your credit notes without their lines, of one delivery month or of all."""
        found = self._api().items("/credit-notes", "credit_notes", month=month, border=border, timeframe=timeframe)
        return [msgspec.convert(each, Invoice) async for each in found]

    async def invoice(self, number: str) -> Invoice:
        """An invoice or credit note, with its lines."""
        return msgspec.convert(await self._api().call("GET", path_of("invoices", number)), Invoice)

    async def credit(self, number: str, reason: str, net_eur: Decimal | str | None = None) -> Invoice:
        """Correct an invoice by a credit note; by default, for all of it."""
        body = {"invoice": number, "reason": reason, "net_eur": net_eur}
        return msgspec.convert(await self._api().call("POST", "/credit-notes", body), Invoice)

    async def enter_payment(
        self,
        reference: str,
        amount: Decimal | str,
        currency: str = "EUR",
        *,
        paid_on: When | None = None,
        payer: str | None = None,
        bank_id: str | None = None,
    ) -> Payment:
        """Enter a payment that an office has received. Its `status` says whether it settled an invoice or waits."""
        body = {"reference": reference, "amount": amount, "currency": currency, "paid_on": paid_on}
        entered = await self._api().call("POST", "/payments", body | {"payer": payer, "bank_id": bank_id})
        return msgspec.convert(entered, Payment)

    async def import_payments(self, table: bytes) -> list[Payment]:
        """Enter the payments in a CSV or xlsx file. Those that had been entered before are left out."""
        report = await self._api().call("POST", "/payments/imports", table)
        return msgspec.convert(report["payments"], list[Payment])

    async def payments(self, status: str | None = None) -> list[Payment]:
        """The payments that are `matched`, `waiting` or `dismissed`; by default all."""
        found = self._api().items("/payments", "payments", status=status)
        return [msgspec.convert(each, Payment) async for each in found]

    async def resolve_payment(self, id: str, invoice: str | None, reason: str) -> Payment:
        """Count a waiting payment towards an invoice; with None, dismiss it."""
        body = {"status": "matched" if invoice else "dismissed", "invoice": invoice, "reason": reason}
        return msgspec.convert(await self._api().call("PATCH", path_of("payments", id), body), Payment)

    async def enter_rate(self, office: str, kind: str, day: When, value: Decimal | str) -> None:
        """Enter an office's rate. `kind` is `vat`, `exchange`, `base_interest` or `statutory_interest`."""
        await self._api().call("PUT", path_of("offices", office, "rates", kind, day_from(day)), {"value": value})

    async def rates(self, office: str, kind: str | None = None) -> list[Json]:
        """The rates of VAT, exchange and interest that an office has entered."""
        return await self._list("offices", office, "rates", kind=kind)

    async def working_days(self, office: str, year: Whole | None = None) -> Json:
        """An office's `holidays` and `working_weekend_days`; by default this year's."""
        return await self._get("offices", office, "working-days", year=year)

    async def invoice_dates(self, border: str, year: Whole | None = None) -> list[Json]:
        """When each month's invoices are `issued` and `due`; by default this year's."""
        dates: list[Json] = (await self._get("invoice-dates", border, year=year))["dates"]
        return dates

    async def missing_rates(self) -> list[Json]:
        """The rates that something waits for."""
        found: list[Json] = (await self._api().call("GET", "/missing-rates"))["missing_rates"]
        return found

    async def statements(self, month: When) -> list[Json]:
        """Each office's statement to the other TSO."""
        found: list[Json] = (await self._api().call("GET", "/statements", month=month))["statements"]
        return found
