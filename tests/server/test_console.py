"""How the console's files are served."""

import re
from pathlib import Path

from yarl import URL

import intraday.console

FOLDER = Path(intraday.console.__file__).parent


async def test_every_file_is_served_under_the_policy(market):
    files = [path for path in FOLDER.rglob("*") if path.is_file() and path.suffix not in (".py", ".pyc")]
    for path in files:
        address = "/" if path.name == "index.html" else f"/console/{path.relative_to(FOLDER)}"
        async with market.http.get(market.url + address) as response:
            assert await response.read() == path.read_bytes()
            policy = response.headers["Content-Security-Policy"]
        assert policy.startswith("default-src 'none'")
        assert set(re.findall(r"'(.+?)'", policy)) == {"none", "self", "script"}
    assert len(files) > 20


async def test_an_unchanged_file_is_not_sent_again(market):
    async def get(name, etag):
        async with market.http.get(f"{market.url}/console/{name}", headers={"If-None-Match": etag}) as response:
            return response.status, response.headers["ETag"]

    _, etag = await get("main.js", '"other"')
    assert [(await get(name, etag))[0] for name in ("main.js", "icon.svg")] == [304, 200]


async def test_nothing_else_is_served(market):
    for name in ("missing.js", "styles", "..%2Fapp.py", "../app.py"):
        async with market.http.get(URL(f"{market.url}/console/{name}", encoded=True)) as response:
            assert (response.status, (await response.json())["code"]) == (404, "not_found")
