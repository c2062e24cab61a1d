"""Delivery, to a real SMTP server on loopback."""

import asyncio
import io
import json
import ssl
import tomllib
import zipfile

import pytest
import trustme
from aiosmtpd.smtp import AuthResult

from intraday.files.delivery import channels
from intraday.market.refusals import Refusal
from intraday.server.config import make_config
from tests.chain import MK_RS_ONLY, at
from tests.harness import DAY, Market, eventually
from tests.mail_server import DESK, TYPO
from tests.xml_documents import fetch, outbox

PASSWORD = "the-mail-account's-test-password"
RIGHTS = {"border": "MK-RS", "kind": "rights", "timeframe": "intraday", "day": DAY}


async def emails(market, *statuses):
    """The deliveries by e-mail, once they stand like this."""

    async def standing():
        found = [each for each in await market.all_pages("/deliveries", "deliveries") if each["channel"] == "email"]
        return sorted(each["status"] for each in found) == sorted(statuses) and found

    return await eventually(standing)


async def shows(market, metric):
    async def is_shown():
        return metric in await market.ok("GET", "/metrics")

    return await eventually(is_shown)


@pytest.mark.parametrize("security", ["starttls", "tls"])
async def test_a_document_arrives_over_tls_and_the_password_is_kept_nowhere(
    mail, start_market, monkeypatch, tmp_path, caplog, security
):
    authority, context, logins = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH), []
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")

    def check(server, session, envelope, mechanism, given):
        logins.append((given.login.decode(), given.password.decode(), session.ssl is not None or security == "tls"))
        return AuthResult(success=True)

    tls = {"tls_context": context} if security == "starttls" else {"ssl_context": context}
    mail.start(authenticator=check, auth_require_tls=security == "starttls", **tls)
    monkeypatch.setenv("INTRADAY_SMTP_PASSWORD", PASSWORD)
    market = await start_market(
        mail.config(settings=f'security = "{security}"\nuser = "office"\nca = "{tmp_path}/ca.pem"')
    )
    await market.set_ntc(100)
    await market.request(await market.trader(), "r")
    await market.move_clock(at("23:01"))
    await emails(market, "delivered")

    assert mail.attachments == list(outbox(market).items())
    assert (mail.messages[0]["To"], mail.messages[0]["Subject"]) == (DESK, "MK-RS-RIGHTS-I-20270115 version 1")
    assert logins == [("office", PASSWORD, True)]
    borders = json.dumps(await market.ok("GET", "/borders"))
    assert "tso.example" not in borders and "127.0.0.1" not in borders
    ours = [record.getMessage() for record in caplog.records if record.name.startswith("intraday")]
    assert PASSWORD not in json.dumps([borders, await market.all_pages("/journal", "entries"), ours])
    assert await market.problems() == []


@pytest.mark.parametrize(("offers_tls", "cause"), [(False, "STARTTLS"), (True, "CERTIFICATE_VERIFY_FAILED")])
async def test_nothing_is_sent_in_the_clear_or_to_a_stranger(mail, start_market, offers_tls, cause):
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    trustme.CA().issue_cert("127.0.0.1").configure_cert(context)
    mail.start(tls_context=context if offers_tls else None)
    market = await start_market(mail.config(settings=""))
    await market.ok("POST", "/deliveries", RIGHTS)
    [failing] = await emails(market, "failing")
    assert cause in failing["error"] and mail.messages == []


async def test_a_failing_delivery_is_visible_and_outlives_a_restart(mail, tmp_path):
    async with Market.start(tmp_path, mail.config()) as market:
        await market.ok("POST", "/deliveries", RIGHTS)
        [failing] = await emails(market, "failing")
        assert "Error connecting" in failing["error"]
        await shows(market, 'intraday_undelivered_documents{border="MK-RS",channel="email",status="failing"} 1.0')
        await shows(market, 'intraday_deliveries_total{border="MK-RS",channel="email",outcome="failed"} 2.0')
        assert [row["event"] for row in await market.all_pages("/journal", "entries")].count("delivery_failed") == 1
        assert len(outbox(market)) == 1
    mail.start()
    async with Market.start(tmp_path, mail.config()) as market:
        await emails(market, "delivered")
        await shows(market, 'intraday_undelivered_documents{border="MK-RS",channel="email",status="failing"} 0.0')
        assert len(mail.messages) == 1 and await market.problems() == []


async def test_a_bad_address_fails_alone_until_it_is_given_up(mail, start_market):
    mail.start()
    market = await start_market(mail.config(TYPO, DESK))
    await market.ok("POST", "/deliveries", RIGHTS)
    [failing] = [each for each in await emails(market, "failing", "delivered") if each["address"] == TYPO]
    assert "550" in failing["error"] and failing["error"].isprintable()
    [alarm] = await market.alarms("delivery_failing")
    assert failing["refused"] and TYPO in alarm["message"]
    worker = market.hub.delivery_workers[1]
    assert await worker.run() and worker.outcomes["failed"] == 1  # nothing is left to try
    assert (await market.ok("DELETE", f"/deliveries/{failing['id']}"))["status"] == "cancelled"
    assert await market.refused("DELETE", f"/deliveries/{failing['id']}") == (404, "not_found")
    await emails(market, "cancelled", "delivered")
    assert await market.alarms("delivery_failing") == []
    assert len(mail.messages) == 1 and await market.problems() == []


async def test_a_refused_document_can_be_sent_anew_and_a_deferred_one_is_retried(mail, start_market):
    mail.replies = ["554 Not today", "451 Later"]
    mail.start()
    market = await start_market(mail.config())
    await market.ok("POST", "/deliveries", RIGHTS)
    await emails(market, "failing")
    await market.ok("POST", "/deliveries", RIGHTS)
    await emails(market, "superseded", "delivered")
    assert len(mail.messages) == 1 and await market.problems() == []


async def test_the_wait_after_data_outlasts_the_other_waits(mail, start_market, monkeypatch):
    monkeypatch.setattr(channels, "_MAIL_SECONDS", 1)
    mail.delay_seconds = 1.5
    mail.start()
    market = await start_market(mail.config())
    await market.ok("POST", "/deliveries", RIGHTS)
    [delivered] = await emails(market, "delivered")
    assert delivered["error"] is None and len(mail.messages) == 1


async def test_nothing_waits_for_a_slow_mail_server_and_three_servers_send_once(mail, start_market, start_redis):
    mail.holding = True
    mail.start()
    redis = await start_redis()
    markets = [await start_market(mail.config(), redis=redis.url) for _ in range(3)]
    await markets[0].set_ntc(100)
    await markets[0].request(await markets[0].trader(), "r")
    await markets[1].move_clock(at("23:01"))
    await eventually(lambda: mail.has_held)
    cut = {"direction": "MK-RS", "day": DAY, "reduce_by_mw": 5, "cause": "emergency", "reason": "a line has tripped"}
    for market in markets:
        await market.ok("POST", "/curtailments", cut)
    await markets[2].move_clock(at("23:02"))
    await emails(markets[0], "waiting", "waiting")
    mail.holding = False
    await emails(markets[0], "delivered", "delivered")
    await asyncio.gather(*(courier.run() for market in markets for courier in market.hub.delivery_workers))
    sent = [(await fetch(markets[0], "intraday", version=number)).encode() for number in (1, 2)]
    assert [content for _, content in mail.attachments] == sent
    assert await markets[0].problems() == []


async def test_an_outbox_that_cannot_be_written_fails_and_a_lower_version_never_follows_a_higher(market, monkeypatch):
    monkeypatch.setattr("intraday.files.delivery.worker.retry_seconds", lambda failures: 300)
    market.location.outbox.write_text("in the way")
    await market.set_ntc(100)
    await market.move_clock(at("23:01"))
    [failing] = await market.all_pages("/deliveries", "deliveries", status="failing")
    assert "Not a directory" in failing["error"]
    market.location.outbox.unlink()
    await market.request(await market.trader(), "r")
    await market.move_clock(at("00:01", DAY))
    assert [each["status"] for each in await market.all_pages("/deliveries", "deliveries")] == [
        "superseded",
        "delivered",
    ]
    assert list(outbox(market)) == ["MK-RS-RIGHTS-I-20270115_002.xml"]


async def test_a_large_attachment_is_zipped(mail, start_market, monkeypatch):
    monkeypatch.setattr(channels, "_LARGEST_PLAIN_ATTACHMENT", 100)
    mail.start()
    market = await start_market(mail.config())
    await market.ok("POST", "/deliveries", RIGHTS)
    await emails(market, "delivered")
    [(name, packed)] = mail.attachments
    assert name == "MK-RS-RIGHTS-I-20270115_001.zip"
    unpacked = zipfile.ZipFile(io.BytesIO(packed)).read("MK-RS-RIGHTS-I-20270115_001.xml")
    assert unpacked == (await fetch(market, "intraday")).encode()


async def test_an_outside_redis_has_an_outbox_only_if_one_is_named(start_market, start_redis, start_server, tmp_path):
    redis = await start_redis()
    market = await start_market(redis=redis.url)
    assert await market.refused("POST", "/deliveries", RIGHTS) == (409, "not_configured")
    server = await start_server("--outbox-dir", tmp_path / "shared", redis=redis.url)
    async with Market(server.url) as named:
        await named.ok("POST", "/deliveries", RIGHTS)
    await eventually((tmp_path / "shared/MK-RS/MK-RS-RIGHTS-I-20270115_001.xml").exists)


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ('security = "none"', 'security = "none"\nuser = "office"', "protect the password"),
        ('security = "none"', 'user = "office"', "INTRADAY_SMTP_PASSWORD"),
        ('security = "none"', 'password = "x"', "Unknown field 'password'"),
        ('security = "none"', 'ca = "no-such-file"', "`mail.ca`"),
        ("to.MK-RS", "to.RS-MK", "use the borders' names: MK-RS"),
        (DESK, DESK + "\\nBcc: other@tso.example", "`mail.to"),
        ("platform@allocation.example", "platform", "an address such as"),
        (MK_RS_ONLY, MK_RS_ONLY + 'documents.sender = "BG"', "MK or RS"),
        (MK_RS_ONLY, MK_RS_ONLY + 'documents.ecan.sender_role = "<"', "capitals or digits"),
    ],
)
def test_a_mistake_in_the_settings_is_named(mail, monkeypatch, old, new, named):
    monkeypatch.delenv("INTRADAY_SMTP_PASSWORD", raising=False)
    with pytest.raises(Refusal) as refused:
        make_config(tomllib.loads(mail.config().replace(old, new)))
    assert named in refused.value.message
