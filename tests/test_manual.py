"""README.md and docs/: their links, their lists, and the examples that no subject's own tests run."""

import asyncio
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from intraday.cli.main import app
from intraday.client.client import Client
from intraday.server.subjects import REGISTRY
from tests.harness import ADMIN, NO_RATE_LIMIT, OPENING, ROOT, clean_environment, eventually, request

README, DOCS = ROOT / "README.md", ROOT / "docs"
PAGES = [README, *sorted(DOCS.rglob("*.md"))]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)


def links(page):
    return re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_somewhere(page):
    for name, anchor in links(page):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_the_readmes_table_lists_every_page():
    listed = re.findall(r"^\| \[.*?\]\((.*?)\)", prose(README), re.MULTILINE)
    assert sorted(ROOT / name for name in listed) == PAGES[1:]


def test_every_make_target_and_source_file_named_exists():
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    targets = set(re.findall(r"(?:^ *|`)make (\w+)", manual, re.MULTILINE))
    assert {"demo", "test"} <= targets <= set(re.findall(r"^(\w+):", (ROOT / "Makefile").read_text(), re.MULTILINE))
    files = re.findall(r"`(\w+/[\w/]+\.(?:py|lua))`", prose(DOCS / "architecture.md"))
    tops = ROOT, ROOT / "src" / "intraday"
    assert files and [name for name in files if not any((top / name).exists() for top in tops)] == []


def test_every_event_is_named():
    manual = "".join(map(prose, PAGES))
    assert [
        tag for event in REGISTRY.events.values() if f"`{(tag := event.__struct_config__.tag)}`" not in manual
    ] == []


def test_every_member_of_the_client_is_on_its_page():
    page = prose(DOCS / "reference/client.md")
    assert [name for name in dir(Client) if name[0] != "_" and not re.search(rf"[ `]{name}[(`]", page)] == []


def shell_blocks(*names):
    text = "".join((DOCS / name).read_text("utf-8") for name in names)
    return re.findall(r"```sh\n(.*?)```", text, re.DOTALL)


def activated(**variables):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return clean_environment(PATH=path, no_proxy="127.0.0.1", **variables)


async def paste(blocks, folder, **variables):
    """What a shell prints for these blocks. Every command must succeed."""
    command = ["bash", "-euo", "pipefail", "-c", "".join(blocks)]
    ran = await asyncio.to_thread(
        subprocess.run, command, cwd=folder, env=activated(**variables), capture_output=True, text=True, timeout=150
    )
    assert ran.returncode == 0, ran.stderr
    return ran.stdout


@pytest.mark.parametrize(
    ("pages", "check", "printed"),
    [
        (
            ["tutorials/first-market.md", "guides/running.md"],
            "",
            r"Granted 10 MW.*Restored in restored\nMK-RS: \d+ records, 1 decisions, 1 grants: agrees",
        ),
        (
            ["guides/operators.md"],
            'intraday accounts list --token "$ADMIN"; intraday clock',
            r"admin.*2027-01-15 14:00:00 CET",
        ),
        (
            ["tutorials/auction-day.md"],
            'intraday tokens list --token "$NONESUCH"; intraday clock',
            r"NONESUCH.*2027-01-14 18:00:00",
        ),
    ],
    ids=["running", "operators", "auctions"],
)
async def test_a_market_starts_as_the_page_says(pages, check, printed, tmp_path):
    serve, *second_terminal = shell_blocks(*pages)
    log = tmp_path / "log"
    with log.open("w") as stream:
        environment = activated(INTRADAY_PORT="0", INTRADAY_CLOCK=OPENING)
        server = await asyncio.create_subprocess_shell(f"exec {serve}", cwd=tmp_path, env=environment, stderr=stream)
    try:
        url = (await eventually(lambda: re.search(r"listening on (http://[\d.:]+)", log.read_text()), 60))[1]
        assert "The administrator's token is in" in "".join(log.read_text().splitlines()[-10:])  # still on the screen
        assert re.search(printed, await paste([*second_terminal, check], tmp_path, INTRADAY_URL=url), re.DOTALL)
    finally:
        server.terminate()
        await server.wait()


async def test_the_guide_to_intraday_alone(mail, tmp_path):
    """Only the mail server differs from the page. The clock stands at 17:00, when both totals are overdue."""
    configure, serve, access, files, trade = shell_blocks("guides/intraday-only.md")
    mail.start()
    relay = f'host = "127.0.0.1"\nport = {mail.port}\nsecurity = "none"'
    await paste([configure.replace('host = "mail.tso.example"', relay)], tmp_path)
    log = tmp_path / "log"
    with log.open("w") as stream:
        environment = activated(INTRADAY_PORT="0", INTRADAY_CLOCK="2027-01-14T16:00:00Z")
        server = await asyncio.create_subprocess_shell(f"exec {serve}", cwd=tmp_path, env=environment, stderr=stream)
    try:
        url = (await eventually(lambda: re.search(r"listening on (http://[\d.:]+)", log.read_text()), 60))[1]
        files = files.replace("$(date +%F)", "2027-01-14").replace("$(date -d tomorrow +%F)", "2027-01-15")
        keep, again = "declare -p INTRADAY_TOKEN TRADER > variables\n", ". ./variables\n"
        overdue = "GB-BE on 2027-01-15 has no daily schedule total"
        assert overdue in await paste([access, keep], tmp_path, INTRADAY_URL=url)
        await eventually(lambda: any(overdue in " ".join(each.get_content().split()) for each in mail.messages))
        await paste([files], tmp_path)
        await eventually(lambda: len(list(tmp_path.glob("inbox/done/*.report.json"))) == 3)
        printed = await paste([again, trade], tmp_path, INTRADAY_URL=url)
        assert re.search(r"1000 +500 +50 +0 +550 .*Granted 10 MW", printed, re.DOTALL)
        assert "ntc_missing" not in printed
    finally:
        server.terminate()
        await server.wait()


async def test_the_commands_for_files(market, tmp_path):
    printed = await paste(shell_blocks("reference/files.md"), tmp_path, INTRADAY_URL=market.url, INTRADAY_TOKEN=ADMIN)
    assert (await market.capacity("RS-MK"))["ntc"] == [400] * 24
    assert '"unchanged_periods":48' in printed  # curl sent the same file again
    [cleared] = re.findall(r"```json\n(.*?)```", (DOCS / "reference/files.md").read_text("utf-8"), re.DOTALL)
    assert cleared in printed


async def test_the_apis_curl_line(market, tmp_path):
    trader = await market.trader()
    await market.set_ntc(100)
    grant = await market.request(trader, "r")
    printed = await paste(
        shell_blocks("reference/api.md"), tmp_path, INTRADAY_URL=market.url, INTRADAY_TOKEN=trader.token
    )
    assert [right["cai"] for right in json.loads(printed)["rights"]] == [grant["cai"]]


async def test_the_apis_messages_get_the_answers_shown(start_market):
    market = await start_market(NO_RATE_LIMIT + "heartbeat_seconds = 0.5\n")
    socket = await market.socket(await market.trader())
    for number in range(400):  # rejections, so that the journal reaches the seq that the page follows from
        await socket.send("request", **request(f"early{number}"))
    await socket.receive(id="early399")
    await market.set_ntc(42)
    await market.set_ntc(42, "BA-RS")

    shown = re.findall(r"^    ([<>]) (.*(?:\n {7}.*)*)", prose(DOCS / "reference/api.md"), re.MULTILINE)
    assert len(shown) > 10
    for arrow, text in shown:
        message = json.loads(text.replace(", ...", "").replace("{...}", "{}"))
        if arrow == ">":
            await socket.send(**message)
            continue
        real = await socket.receive(message["type"], **{k: message[k] for k in ("id", "event") if k in message})
        assert set(message) <= set(real), text
        for name in {"status", "code", "available_mw", "periods", "first_open_period"} & set(message):
            assert real[name] == message[name], text


async def test_the_table_of_payments_is_taken(market):
    [table] = re.findall(r"```csv\n(.*?)```", (DOCS / "reference/settlement.md").read_text("utf-8"), re.DOTALL)
    [payment] = (await market.ok("POST", "/payments/imports", table.encode()))["payments"]
    assert (payment["reference"], payment["amount"]) == ("MK-RS-MEPSO-000001", "16800.00")


def test_the_options_of_serve_are_those_listed():
    section = prose(DOCS / "reference/configuration.md").partition("## Options")[2].partition("\n## ")[0]
    options = {name for each in typer.main.get_command(app).commands["serve"].params for name in each.opts}
    assert set(re.findall(r"`(--[\w-]+)", section)) == options
