"""What all commands against a server share: bad input, exit statuses, JSON and TLS."""

import asyncio
import shlex
import ssl
import sys

import pytest
import trustme

from intraday.server.listener import Listener
from loadtest.faults.relay import Relay
from tests.harness import ADMIN, DAY, INTRADAY, clean_environment, eventually, free_port, run_cli

BAD = [
    (["book", "XX-YY"], 1, "use one of MK-RS, RS-MK"),
    (["book", "MK-RS", "15.1.2027"], 1, "not a day"),
    (["book", "MK-RS", "9999-12-31"], 1, "out of range"),
    (["book", "MK-RS", "--periods", "25"], 1, "no period 25"),
    (["book", "MK-RS", "--token", "idt_wrong"], 1, "unknown or revoked"),
    (["book", "MK-RS", "--token", "a\nb"], 1, "control characters"),
    (["book", "MK-RS", "--url", "localhost"], 1, "must be like"),
    (["book", "MK-RS", "--ca", "absent.pem"], 1, "--ca"),
    (["book", "MK-RS", "--client-cert", "absent.pem"], 1, "--client-cert"),
    (["ntc", "MK-RS", DAY, "1.5"], 1, "not MW"),
    (["ntc", "MK-RS", DAY, "100001"], 1, "100000"),
    (["ntc", "MK-RS", DAY, "1,2,3"], 1, "3 values"),
    *((["ntc", "MK-RS", DAY, "5", "--periods", text], 1, "9-12,15") for text in ("", "12-9", "0", "1-999", "9,,10")),
    (["ntc", "MK-RS", DAY, "5", "--periods", "9-12,10"], 1, "twice"),
    (["ntc", "MK-RS", DAY, "5", "--token", " "], 1, "token"),
    (["halt", "MK-RS", "--periods", "22", "--reason", "x"], 1, "name the day"),
    (["halt", "MK-RS", "--reason", " "], 1, "reason"),
    (["halt", "MK-RS"], 2, "--reason"),
    (["restrict", "MK-RS", DAY, "ten", "--reason", "x"], 2, "restrict --help"),
    (["restrict", "MK-RS", DAY, "9" * 30, "--reason", "x"], 1, "100000"),
    (["lift", "../notices"], 1, "no restriction"),
    (["notice", "\udcff"], 1, "UTF-8"),
    (["request", "MK-RS", DAY, "5"], 1, "--periods"),
    (["clock", "2027-10-31 02:30"], 1, "+02:00"),
    (["clock", "2027-03-28 02:30"], 1, "+02:00"),
    (["clock", "noon"], 1, "not a time"),
    (["explain"], 1, "Give a CAI"),
    (["journal", "--output", "export.xlsx"], 1, ".csv"),
    (["journal", "--output", "absent/export.csv"], 1, "cannot be written"),
    (["tokens", "revoke", "idt_" + "s" * 43], 1, "not the token itself"),
    (["participants", "add", "99XIMAGINARY---8", "Imaginary Power"], 1, "check character"),
    (["participants", "certificate", "99XIMAGINARY---9", "bot", "absent.pem"], 1, "No such file"),
    (["bok"], 2, "No such command"),
]


async def test_bad_input_gets_one_line_and_changes_nothing(market, intraday):
    before = await market.ok("GET", "/journal")
    for arguments, status, named in BAD:
        outcome = await intraday(*arguments)
        assert (outcome.status, outcome.out, outcome.err.count("\n")) == (status, "", 1), (arguments, outcome)
        assert named in outcome.err, (arguments, outcome)
    assert await market.ok("GET", "/journal") == before


async def test_every_list_has_json(market, intraday):
    for *command, field in (
        ("book", "mk-rs", "atc"),
        ("summary", "MK-RS", "granted_mw"),
        ("clock", "now"),
        ("journal", "entries"),
        *((name, name) for name in ("restrictions", "curtailments", "notices", "rights")),
        *((name, "list", name) for name in ("participants", "accounts", "tokens")),
    ):
        assert field in (await intraday(*command, "--json")).json
        assert (await intraday(*command)).status == 0
    assert (await intraday("lift", "nothing", "--json")).json["code"] == "not_found"


async def test_no_server_is_status_4():
    done = await run_cli("clock", "--url", f"http://127.0.0.1:{free_port()}")
    assert (done.returncode, done.stderr.count("\n")) == (4, 1)
    assert "connection refused" in done.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
async def test_a_full_disk_behind_the_output_is_no_traceback(market):
    command = shlex.join([*INTRADAY, "book", "MK-RS", "--url", market.url]) + " >/dev/full"
    process = await asyncio.create_subprocess_shell(command, stderr=asyncio.subprocess.PIPE, env=clean_environment())
    _, errors = await process.communicate()
    assert process.returncode != 0
    assert errors.startswith(b"intraday: [Errno 28] No space left")
    assert b"Traceback" not in errors


async def test_a_write_without_an_answer_says_that_it_may_have_been_made(market, intraday, monkeypatch):
    monkeypatch.setattr("intraday.cli.connection._PATIENCE_SECONDS", 0.2)
    async with Relay(market.url) as proxy:
        proxy.losing_all = True
        running = asyncio.ensure_future(intraday("notice", "Hello", "--url", proxy.url))
        await eventually(lambda: b"Hello" in proxy.lost)
        proxy.refusing = True
        proxy.cut()
        outcome = await running
    assert outcome.status == 4
    assert "may have been made" in outcome.err


async def test_peoples_text_cannot_steer_the_terminal(market, intraday):
    text = "[bold]x[/] \x1b[2J\x9b\u202e\nforged line"
    await intraday("notice", text)
    await intraday("halt", "MK-RS", "--reason", text)
    for command in ("notices", "restrictions", "journal"):
        assert r"[bold]x[/] \x1b[2J\x9b\u202e\nforged line" in (await intraday(command)).out
    assert (await intraday("notices", "--json")).json["notices"][0]["text"] == text


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
async def test_tls_and_a_certificate_saved_on_windows(start_market, intraday, tmp_path, monkeypatch, encoding):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(tmp_path / "server.pem")
    own = authority.issue_cert("bot.example").private_key_and_cert_chain_pem
    own.write_to_path(tmp_path / "bot.pem")
    (tmp_path / "saved.pem").write_text(own.bytes().decode(), encoding, newline="\r\n")
    listener = Listener(port=0, tls_cert=tmp_path / "server.pem", tls_client_ca=tmp_path / "ca.pem")
    market = await start_market(listener=listener, tls=ssl.create_default_context(cafile=tmp_path / "ca.pem"))
    trader = await market.trader()
    monkeypatch.setenv("INTRADAY_URL", market.url)
    monkeypatch.delenv("INTRADAY_TOKEN")

    untrusted = (await intraday("clock")).err
    assert "certificate verify failed" in untrusted and "give --ca" in untrusted
    monkeypatch.setenv("INTRADAY_CA", "ca.pem")
    assert "set INTRADAY_TOKEN" in (await intraday("rights")).err
    assert (await intraday("participants", "certificate", trader.eic, "bot", "saved.pem", "--token", ADMIN)).status == 0
    assert (await intraday("participants", "show", trader.eic, "--client-cert", "bot.pem")).status == 0
