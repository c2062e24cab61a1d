"""The alert rules that are shipped, and the series that they rest on."""

import os
import re
import shutil
import subprocess

import pytest

from tests.harness import ROOT

RULES = ROOT / "deploy" / "alerts.yml"


def test_promtool_accepts_them():
    if shutil.which("promtool") is None:
        reason = "promtool is not on PATH; Debian's package prometheus has it"
        pytest.fail(reason) if os.environ.get("CI") == "true" else pytest.skip(reason)
    ran = subprocess.run(["promtool", "check", "rules", "--lint-fatal", RULES], capture_output=True, text=True)
    assert ran.returncode == 0, ran.stdout + ran.stderr


async def test_each_series_exists_from_the_start(market):
    """Prometheus sees no increase in a counter that first appears at 1."""
    metrics = await market.ok("GET", "/metrics")
    used = re.findall(r"(intraday_\w+)(?:{(.*?)})?", RULES.read_text("utf-8"))
    assert ("intraday_rewinds_total", "") in used
    for name, label in [*used, ("intraday_dropped_connections_total", 'reason="journal_rewound"')]:
        value = "0" if name.endswith("_total") else r"\d+"
        assert re.search(rf"^{name}\b.*{label}.* {value}\.0$", metrics, re.MULTILINE), name
