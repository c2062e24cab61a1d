"""The demo's market: a real server on the real clock, with a few days behind it and some bots trading."""

import asyncio
import contextlib
import logging
import secrets
import shlex
import signal
import sys
import tempfile
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from intraday.cli.board import Screen
from intraday.cli.demo import story
from intraday.cli.demo.cast import assemble
from intraday.cli.demo.past import Past
from intraday.cli.demo.routine import Step, routine
from intraday.cli.demo.trading import keep_topping_up, together, trade
from intraday.cli.demo.view import View
from intraday.cli.display import say
from intraday.client.client import Client
from intraday.gates.clock import Clock
from intraday.market.configuring import presets
from intraday.market.instants import day_of
from intraday.server.config import Config, make_config
from intraday.server.hub import Hub
from intraday.server.listener import Listener
from intraday.server.serving import Settings, running_server
from intraday.store.location import Location


async def run_until_signal(port: int) -> None:
    """Run the demo until Ctrl-C, a termination or a hang-up."""
    task, loop = asyncio.current_task(), asyncio.get_running_loop()
    assert task is not None
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        loop.add_signal_handler(number, lambda: task.cancelling() or task.cancel())
    logging.getLogger("intraday").setLevel(logging.ERROR)
    with contextlib.suppress(asyncio.CancelledError):
        await run(port, Clock())
    say("The demo has stopped, and its market is deleted.")


async def run(port: int, present: Clock) -> None:
    """Run until cancelled."""
    today = day_of(present.now())
    past, config, secret = Past(present, story.beginning(today)), _config(), secrets.token_urlsafe(32)
    async with contextlib.AsyncExitStack() as stack:
        directory = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="intraday-demo-")))
        settings = Settings(Location(directory), Listener(port=port), config, admin_token=secret)
        server = await stack.enter_async_context(running_server(settings, past.clock))
        cast = await assemble(stack, server.url, secret, config.borders)

        steps = chain(story.long_term_steps(cast, today), routine(cast, today))
        while (step := next(steps))[0] <= present.now():
            await past.move_to(server.hub, step[0])
            await step[1]()
        await past.end(server.hub)
        await story.set_the_scene(cast, today)

        observer = await stack.enter_async_context(Client(server.url, secret))
        feed = await stack.enter_async_context(observer.follow())
        bots = [await stack.enter_async_context(Client(server.url, bot.token)) for bot in cast.bots]
        _invite(server.url, secret, cast.visitor.token)
        view = View(cast, past.clock)
        screen = await stack.enter_async_context(Screen(view.draw))
        await together(
            _keep_to(chain([step], steps), server.hub),
            keep_topping_up(cast, past.clock),
            view.watch(observer),
            view.follow(feed, screen),
            *map(trade, bots),
        )


def _config() -> Config:
    all_day = {"long_term_auction": {"bids_open": "00:00", "bids_close": "23:58", "results": "23:59"}}
    borders = [{"name": name, **(all_day if name == story.ALWAYS_BIDDING else {})} for name in presets()]
    return make_config({"borders": borders})


async def _keep_to(steps: Iterator[Step], hub: Hub) -> None:
    for at, act in steps:
        await hub.platform.sleep_until(at)
        await act()


def _invite(url: str, operator_token: str, trader_token: str) -> None:
    script = Path(sys.executable).with_name("intraday")
    program = [str(script)] if script.exists() else [sys.executable, "-m", "intraday"]
    say(
        f"A throwaway market is running. Its console is at {url}/",
        f"Sign in there as the operator with {operator_token}",
        "or as a trader with the token below. For 10 MW, paste in another terminal:",
        "",
        f"export INTRADAY_URL={url} \\",
        f"  INTRADAY_TOKEN={trader_token}",
        shlex.join([*program, "request", "MK-RS", "next", "10"]),
        "",
    )
