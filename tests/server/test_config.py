"""The configuration file, and its page in the manual."""

import re
import tomllib
from datetime import date

import msgspec
import pytest

from intraday.engine.limits import Limits
from intraday.market.refusals import Refusal
from intraday.server.config import Config, make_config, read_config
from tests.harness import ROOT

FILE = """\
# Čvor
[limits]
requests_per_second = 50

[[borders]]
name = "MK-RS"

[[borders]]
name = "BE-GB"
rules = "MK-RS"
areas = { BE = "10YBE----------2", GB = "10YGB----------A" }
resolution_minutes = 15
intraday_lead_minutes = 30
"""
MANUAL = ROOT / "docs" / "reference" / "configuration.md"


def read(tmp_path, data):
    (tmp_path / "market.toml").write_bytes(data)
    return read_config(tmp_path / "market.toml")


def test_an_empty_file_is_no_file(tmp_path):
    assert read(tmp_path, b"") == Config()
    assert [border.name for border in Config().borders] == ["MK-RS", "MK-BG", "BA-RS"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_a_file_as_people_save_it(tmp_path, encoding, line_end):
    config = read(tmp_path, FILE.replace("\n", line_end).encode(encoding))
    assert config.limits == Limits(requests_per_second=50)
    rules = {border.name: border.on(date(2027, 1, 15)) for border in config.borders}
    assert [(name, each.resolution_minutes, each.intraday_lead_minutes) for name, each in rules.items()] == [
        ("MK-RS", 60, 60),
        ("BE-GB", 15, 30),
    ]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"[limits\n", "not valid TOML.*line 1"),
        (b"a = " + b"[" * 5000, "not valid TOML"),
        (b"[limits]\nconnections = " + b"9" * 5000, "not valid TOML"),
        (b"#" * (2**20 + 1), "1 MiB"),
        (FILE.encode("cp1250"), "Line 1 is not UTF-8"),
        (b"port = 8080", "Unknown field 'port'; the fields are limits, borders"),
        (b"[limits]\nrequest_per_second = 1", "Unknown field 'request_per_second'; the fields are requests_per"),
        (b"[limits]\nrequests_per_second = -1", "`limits.requests_per_second`.*0 for no limit"),
        (b"[limits]\nrequests_per_second = true", "whole number"),
        (b"[limits]\nheartbeat_seconds = nan", "seconds from 0.01 to 3600"),
        (b'[borders]\nname = "MK-RS"', r"\[\[borders\]\]"),
        (b'[[borders]]\nname = "MK-RS"\nresolution_minutes = 20', "Border 'MK-RS'.*one of 15, 30, 60"),
        (FILE.encode() + b'[[borders]]\nname = "MK-RS"', "listed twice"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(tmp_path, data, words):
    with pytest.raises(Refusal, match=f"market.toml.*{words}"):
        read(tmp_path, data)


def test_no_break_spaces_are_spaces(tmp_path):
    assert read(tmp_path, FILE.replace(" ", "\xa0").encode()) == read(tmp_path, FILE.encode())


def test_a_file_that_cannot_be_opened(tmp_path):
    with pytest.raises(Refusal, match="No such file"):
        read_config(tmp_path / "absent.toml")


def test_the_manual_gives_every_limit_with_its_default():
    section = MANUAL.read_text("utf-8").partition("## Limits")[2].partition("\n## ")[0]
    documented = {name: int(value) for name, value in re.findall(r"^\| `(\w+)` \| (\d+) \|", section, re.MULTILINE)}
    assert documented == msgspec.structs.asdict(Limits())


def test_the_manuals_examples_are_accepted():
    examples = re.findall(r"```toml\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)
    assert examples
    for example in examples:
        assert make_config(tomllib.loads(example)) != Config()
