import asyncio
import json
import os
import sys
from dataclasses import dataclass

import pytest

from intraday.cli.main import main
from tests.harness import ADMIN


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def printed(capsys):
    """What a command that is still running has printed so far, on either stream."""
    return lambda: sys.stdout.getvalue() + sys.stderr.getvalue()


@pytest.fixture
def intraday(market, capsys, monkeypatch, tmp_path):
    """Runs a command in this process: against `market` and as its administrator, unless options say otherwise."""
    for name in [name for name in os.environ if name.startswith("INTRADAY_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("INTRADAY_URL", market.url)
    monkeypatch.setenv("INTRADAY_TOKEN", ADMIN)
    monkeypatch.chdir(tmp_path)

    def to_its_end(arguments):
        with pytest.raises(SystemExit) as ending:
            main(arguments)
        return Outcome(ending.value.code, *capsys.readouterr())

    return lambda *arguments: asyncio.to_thread(to_its_end, [str(each) for each in arguments])
