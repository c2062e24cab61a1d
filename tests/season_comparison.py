"""What a market's servers and the season's model must agree on."""

from collections import Counter
from datetime import date
from decimal import Decimal
from functools import reduce
from itertools import pairwise

from lxml import etree

from tests.chain_model import OTHER
from tests.editions_model import RULE_SETS, USUAL
from tests.season_model import CALENDAR, DAYS, MONTHLY

STAGES = {"scheduled": "waiting", "delayed": "waiting", "published": "cleared"}
STAGES |= dict.fromkeys(("announced", "open", "closed"), "offered")
SHOWN = (USUAL | RULE_SETS["MK-RS"]).keys() - {"rules"}
NEVER_CHANGES = ("kind", "participant", "month", "issued", "due", "total_eur", "refers_to", "lines")


def name_of(right, holder):
    return f"{right['auction']}/{holder}" if right.get("auction") else right["cai"]


def setting(shown, dotted):
    return reduce(lambda table, key: table and table.get(key), dotted.split("."), shown)


class Comparison:
    def __init__(self, model, site, random):
        self.model, self.site, self.random = model, site, random
        self.seen = Counter()
        self.past = []
        """Books as they were read: each with its day and its instant."""
        self.cais = {}
        """By the model's name for each right."""

    @property
    def market(self):
        """Any of the servers."""
        return self.random.choice(list(self.site.servers.values()))

    def note(self, what, *details):
        self.seen[what] += 1
        print(f"  {what}", *details)

    async def compare_everything(self):
        for market in self.site.servers.values():
            await self.compare_rules(market)
        for day in self.model.days.values():
            await self.compare_day(day)
            await self.compare_schedules(day)
        for day, now, book in self.past:
            assert await self.market.ok("GET", f"/capacity/MK-RS/{day}", at=now.isoformat()) == book
        await self.compare_bills()
        assert (await self.market.ok("GET", "/jobs", status="failing"))["jobs"] == []
        assert await self.market.problems() == []

    async def compare_rules(self, market):
        rules, last_day = self.model.editions.rules, self.model.editions.file.last_day
        for day in (*DAYS, CALENDAR[-1]):
            [shown] = (await market.ok("GET", "/borders", day=str(day)))["borders"]
            expected = self.model.editions.on(day)
            assert {key: setting(shown, key) for key in SHOWN} == {key: expected[key] for key in SHOWN}, day
            assert shown.get("last_day") == (last_day and str(last_day))
        changes = {
            str(day): {key: rules[day][key] for key in SHOWN if rules[day][key] != rules[eve][key]}
            for eve, day in pairwise(CALENDAR)
            if rules[eve] != rules[day]
        }
        [shown] = (await market.ok("GET", "/borders"))["borders"]
        assert changes == {
            each["from"]: {key: value for key in SHOWN if (value := setting(each, key)) is not None}
            for each in shown["changes"]
            if each["from"] <= str(CALENDAR[-1])
        }

    async def compare_day(self, day):
        market, is_held = self.market, self.model.is_held or day.day in self.model.ended_held
        figures = {"scheduled": day.scheduled, "counter_scheduled": day.counter, "allocated": day.allocated}
        figures |= {"overload": day.overload, "ntc": lambda way, i: day.ntc[way][i]} | (
            {} if is_held else {"atc": day.atc}
        )
        for way in OTHER:
            book = await market.capacity(way, day.day)
            for name, figure in figures.items():
                assert book[name] == [figure(way, i) for i in day.indexes], (day.day, way, name)
            if is_held and not day.is_closed:
                assert not any(book["atc"][i] for i in day.indexes if day.start + i * day.length > day.now)
        await self.compare_rights(day)
        auctions = await market.all_pages("/auctions", "auctions", day=str(day.day))
        assert {
            each["id"]: (STAGES.get(each["status"], each["status"]))
            for each in auctions
            if each["id"] != MONTHLY and (each["id"] in day.sales or each["status"] != "cancelled")
        } == {key: sale.stage for key, sale in day.sales.items()}
        for each in auctions:
            if (sale := day.sales.get(each["id"])) and sale.stage == "offered":
                open_for = [
                    i for i in day.indexes if sale.timeframe == "intraday" or (sale.way, i) not in day.suspended
                ]
                assert [each["offered_mw"][i] for i in open_for] == [sale.offered[i] for i in open_for], sale.key

    async def compare_rights(self, day):
        rights = {
            name_of(r, r["holder"]): r for r in await self.market.all_pages("/rights", "rights", day=str(day.day))
        }
        assert {name: (right["holder"], right["mw"]) for name, right in rights.items()} == {
            name: (right.holder, right.mw) for name, right in day.rights.items()
        }, day.day
        self.cais |= {name: right["cai"] for name, right in rights.items()}

    async def compare_schedules(self, day):
        """What was confirmed stays, whatever has happened since."""
        shown = {
            each["cai"]: each for each in await self.market.all_pages("/nominations", "nominations", day=str(day.day))
        }
        for name, right in day.rights.items():
            confirmed = shown.get(self.cais[name], {}).get("confirmed_mw") or [None] * len(right.mw)
            for i, mw in right.confirmed.items():
                if right.kind != "intraday" or day.now >= day.start + i * day.length:
                    assert (confirmed[i] or 0) == mw, (day.day, name, i)
            for side, mw in right.sent.items():
                assert right.was_cut or shown[self.cais[name]][f"{side}_mw"] == mw, (day.day, name, side)

    async def compare_bills(self):
        """No bill changes or goes, each new line is what its right costs, and none is there twice."""
        model, market = self.model, self.market
        listed = await market.all_pages("/invoices", "invoices") + await market.all_pages(
            "/credit-notes", "credit_notes"
        )
        listed = {each["number"]: each for each in listed if each["kind"] != "interest"}
        assert model.bills.keys() <= listed.keys()
        assert {
            number for number, each in listed.items() if each["kind"] == "invoice" and each["status"] == "paid"
        } == model.paid
        before = self.billed()
        for number in listed:
            whole = await market.ok("GET", f"/invoices/{number}")
            bill = {field: whole[field] for field in NEVER_CHANGES}
            if number not in model.bills:
                self.note(bill["kind"], number, [(x["cai"], x["first_day"], x["net_eur"]) for x in bill["lines"]])
            assert model.bills.setdefault(number, bill) == bill
            assert Decimal(bill["total_eur"]) == sum(Decimal(line["net_eur"]) for line in bill["lines"])
        owed = model.owed()
        for key, amount in self.billed().items():
            assert amount in (before.get(key), owed.get(key)), (key, owed.get(key))

    def compare_documents(self):
        """Among all that the embedded stores have sent, before and after a restore, a version has one content."""
        sent = {}
        for path in sorted(self.site.directory.glob("data*/outbox/**/*.xml")):
            root = etree.parse(path).getroot()
            root.remove(root.find("CreationDateTime"))
            key = root.find("DocumentIdentification").get("v"), root.find("DocumentVersion").get("v")
            assert sent.setdefault(key, etree.tostring(root)) == etree.tostring(root), path
        self.seen["document"] = len(sent)

    def billed(self):
        """Invoices less credit notes, in the form of `Season.owed`."""
        amounts, invoiced = Counter(), Counter()
        for bill in self.model.bills.values():
            for line in bill["lines"]:
                is_band = bill["kind"] == "invoice" and line["auction"] == MONTHLY
                key = name_of(line, bill["participant"]), "band" if is_band else date.fromisoformat(line["first_day"])
                amounts[key] += Decimal(line["net_eur"]) * (1 if bill["kind"] == "invoice" else -1)
                invoiced[key] += bill["kind"] == "invoice"
        assert max(invoiced.values(), default=0) <= 1, f"billed twice: {invoiced.most_common(1)}"
        return {key: amount for key, amount in amounts.items() if amount}
