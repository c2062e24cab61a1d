"""The URLs of --redis."""

import pytest

from intraday.market.refusals import Refusal
from intraday.store.address import describe_url, parse_address
from tests.harness import run_cli


@pytest.mark.parametrize(
    "url",
    [
        "127.0.0.1:6379",
        "http://127.0.0.1",
        "redis://",
        "redis://127.0.0.1:port",
        "redis://127.0.0.1/one",
        "redis://127.0.0.1?colour=red",
        "redis://:12/secret@127.0.0.1",
        "redis://user:12#secret@127.0.0.1",
        "redis://user:12?secret@127.0.0.1",
        "unix://",
        "unix+cluster:///run/redis.sock",
        "redis://127.0.0.1:1,127.0.0.1:2",
        "redis://127.0.0.1?sentinel_password=secret",
        "redis+sentinel://127.0.0.1",
        "redis+sentinel://127.0.0.1,/main",
        "redis+sentinel://:12/secret@127.0.0.1",
        "redis+cluster://127.0.0.1/1",
        "redis+cluster://127.0.0.1?db=1",
        "redis+cluster://127.0.0.1:99999",
        "unix://:12/secret@/run/redis.sock",
    ],
)
def test_an_unclear_url_is_refused_without_being_quoted(url):
    with pytest.raises(Refusal, match="not understood") as raised:
        parse_address(url)
    assert "secret" not in raised.value.message


@pytest.mark.parametrize(
    ("url", "shown"),
    [
        ("redis://user:se%2Fcret@127.0.0.1:7000/2", "redis://127.0.0.1:7000/2"),
        ("rediss://[::1]/?password=secret", "rediss://[::1]/"),
        ("unix://:secret@/run/redis.sock?db=1", "unix:///run/redis.sock"),
        ("rediss+cluster://:secret@[::1]:1,[::1]:2", "rediss+cluster://[::1]:1,[::1]:2"),
        ("redis+sentinel://127.0.0.1/main?sentinel_password=secret", "redis+sentinel://127.0.0.1/main"),
    ],
)
def test_a_url_is_shown_without_its_password(url, shown):
    parse_address(url)
    assert describe_url(url) == shown


def test_a_sentinel_url_keeps_the_two_logins_apart():
    address = parse_address("redis+sentinel://app:a%40b@127.0.0.1,[::1]:5/main/2?sentinel_password=other")
    assert (address.seeds, address.name) == ([("127.0.0.1", 26379), ("::1", 5)], "main")
    logins = [(each.username, each.password, each.db) for each in (address.dial(), address.dial_sentinel())]
    assert logins == [("app", "a@b", 2), (None, "other", 0)]


def test_a_missing_certificate_file_is_named_as_the_cause(tmp_path):
    with pytest.raises(Refusal, match=r"ssl_ca_certs.*No such file"):
        parse_address(f"rediss://127.0.0.1?ssl_ca_certs={tmp_path}/none.pem")


async def test_the_embedded_store_has_no_replicas(tmp_path):
    refused = await run_cli("serve", "--port", 0, "--redis-replicas", 1, cwd=tmp_path)
    assert refused.returncode != 0 and "together with --redis" in refused.stderr
    assert list(tmp_path.iterdir()) == []
