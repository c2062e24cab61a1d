"""The catalogue of refusal codes is whole."""

import re

from intraday.api.codes import CODES, LOCAL_CODES
from tests.harness import ROOT

RAISED = re.compile(r'(?:Refusal\(|super\(\).__init__\(|\bcode = )\s*"([a-z_]+)"')


def test_it_holds_exactly_the_codes_that_the_source_raises():
    sources = [path.read_text("utf-8") for path in (ROOT / "src").rglob("*.py")]
    assert {code for source in sources for code in RAISED.findall(source)} == {*CODES, *LOCAL_CODES}


def test_the_manual_explains_every_code_of_a_running_server():
    manual = "".join(path.read_text("utf-8") for path in (ROOT / "docs").rglob("*.md"))
    assert [code for code in CODES if f"`{code}`" not in manual] == []
