"""One real Chromium for all the console's tests, which therefore share one event loop."""

import contextlib
import os
import shutil
from itertools import count

import pytest
import pytest_asyncio
from playwright.async_api import async_playwright, expect

from tests.console.tab import PATIENCE_MS, WIDE, Tab
from tests.harness import ROOT, Market

_FLAGS = "disable-gpu disable-quic no-first-run disable-background-networking disable-component-update disable-sync"


def _lacks(what):
    (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(what)


@pytest.fixture(scope="session")
def axe():
    """The script of axe-core, which checks a page's accessibility."""
    script = ROOT / "node_modules/axe-core/axe.min.js"
    if not script.exists():
        _lacks("the accessibility tests need axe-core; `npm ci` installs it")
    return script.read_text()


@pytest_asyncio.fixture(scope="session", loop_scope="session")
async def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        _lacks("the console's browser tests need `chromium` on the PATH")
    expect.set_options(timeout=PATIENCE_MS)
    async with async_playwright() as playwright:
        started = await playwright.chromium.launch(executable_path=program, args=[f"--{f}" for f in _FLAGS.split()])
        yield started
        await started.close()


@pytest_asyncio.fixture(loop_scope="session")
async def start_market(tmp_path):
    """As in the other tests, but on the browser's event loop."""
    numbers = count()
    async with contextlib.AsyncExitStack() as stack:
        yield lambda *args, **kwargs: stack.enter_async_context(
            Market.start(tmp_path / f"market{next(numbers)}", *args, **kwargs)
        )


@pytest_asyncio.fixture(loop_scope="session")
async def open_tab(browser, start_market):
    """Opens the console far from Central Europe. No script may fail, break the policy, or call on another site."""
    tabs = []

    async def open_tab(server, view="", token=None, **options):
        page = await browser.new_page(**{"viewport": WIDE, "timezone_id": "Pacific/Auckland", **options})
        tabs.append(tab := Tab(page, server.url))
        await tab.open(view, token)
        return tab

    yield open_tab
    for tab in tabs:
        await tab.page.context.close()
    assert [fault for tab in tabs for fault in tab.faults] == []
