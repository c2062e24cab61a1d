"""A client that openapi-python-client makes from the description. `make` installs that tool in a venv of its own."""

import asyncio
import json
import os
import subprocess
from pathlib import Path

import pytest

from tests.harness import ADMIN, OPENING, ROOT
from tests.money import win_february

TOOLS = ROOT / ".venv" / "generator" / "bin"


async def run(*command, **options):
    ran = await asyncio.to_thread(subprocess.run, command, capture_output=True, text=True, timeout=150, **options)
    assert ran.returncode == 0, ran.stdout + ran.stderr


@pytest.mark.skipif(not (TOOLS.exists() or os.environ.get("CI")), reason="`make test` installs the generator")
async def test_it_is_made_without_warnings_and_reads_every_kind_of_answer(january, tmp_path):
    trader = await january.trader()
    await win_february(january, trader)
    await january.move_clock(OPENING)
    await january.set_ntc(100)
    (tmp_path / "openapi.json").write_text(json.dumps(await january.ok("GET", "/openapi.json")))
    (tmp_path / "config.json").write_text('{"post_hooks": []}')  # formatting the code would only take time
    options = "--path openapi.json --config config.json --meta none --output-path generated --fail-on-warning"
    await run(TOOLS / "openapi-python-client", "generate", *options.split(), cwd=tmp_path)
    bot = Path(__file__).with_name("generated_bot.py")
    await run(TOOLS / "python", bot, january.url, trader.token, ADMIN, env={"PYTHONPATH": str(tmp_path)})
