"""`intraday demo`: a throwaway server, and made-up people who use it through its API.

It may import the server, the client and the shared modules of `cli`, but only once the command runs.
"""

from typing import Annotated

import typer

from intraday.cli.options import RUN_PANEL, option
from intraday.cli.system import require_unix

commands = typer.Typer()


@commands.command(rich_help_panel=RUN_PANEL)
def demo(port: Annotated[int, option("port", "The port; 0 takes a free one.", min=0, max=65535)] = 0) -> None:
    """Run a throwaway market with its web console and a few bots, until Ctrl-C. Nothing is kept."""
    require_unix("demo")
    import uvloop

    from intraday.cli.demo.market import run_until_signal

    uvloop.run(run_until_signal(port))
