"""Time zone data under which a stored day has another length."""

import zoneinfo
from importlib import resources
from pathlib import Path

import pytest

from intraday.engine.backup import back_up
from tests.chain import MK_RS_ONLY
from tests.changing import serving
from tests.harness import run_cli
from tests.store.test_formats import unpacked


def zone_data(folder, like):
    """The environment for a process in which Central European time follows another zone."""
    files = [Path(path, like) for path in zoneinfo.TZPATH if Path(path, like).exists()]
    (folder / "zones" / "Europe").mkdir(parents=True)
    source = files[0] if files else resources.files("tzdata.zoneinfo").joinpath(like)
    (folder / "zones" / "Europe" / "Belgrade").write_bytes(source.read_bytes())
    return {"PYTHONTZPATH": str(folder / "zones")}


@pytest.mark.parametrize(
    ("day", "like", "hours"),
    [
        ("2027-10-31", "Africa/Algiers", (25, 24)),
        ("2027-03-28", "Africa/Algiers", (23, 24)),
        ("2027-03-14", "America/New_York", (24, 23)),
    ],
)
async def test_a_stored_day_of_another_length_is_refused_by_name(tmp_path, day, like, hours):
    async with serving(tmp_path / "data") as market:
        await market.set_ntc(100, day=day)
        await back_up(market.hub.platform.store, tmp_path / "backup")
    (config := tmp_path / "config.toml").write_text(MK_RS_ONLY)
    store, zones = ("--data-dir", tmp_path / "data"), zone_data(tmp_path, like)
    words = "stored {} with {} hours, but this machine's time zone data (tzdata) gives it {}".format(day, *hours)
    for command in (
        ("serve", "--port", 0, "--config", config, *store),
        ("verify", *store),
        ("restore", tmp_path / "backup", "--data-dir", tmp_path / "new"),
    ):
        ran = await run_cli(*command, **zones)
        assert ran.returncode == 1 and words in " ".join(ran.stderr.split()), ran.stderr


async def test_other_data_is_welcome_while_no_stored_day_differs(tmp_path):
    async with serving(tmp_path / "data") as market:
        await market.set_ntc(100, day="2027-03-27")
    ran = await run_cli("check", "--data-dir", tmp_path / "data", **zone_data(tmp_path, "Africa/Algiers"))
    assert ran.returncode == 0, ran.stderr


async def test_the_days_of_an_earlier_format_are_checked_too(tmp_path):
    directory = await unpacked(2, "data", tmp_path)
    ran = await run_cli("check", "--data-dir", directory, **zone_data(tmp_path, "Australia/Sydney"))
    assert ran.returncode == 1 and "stored 2027-04-04 with 24 hours" in " ".join(ran.stderr.split())
