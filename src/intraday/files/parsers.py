"""Reading files in other processes.

A thread would share the interpreter's lock with the event loop, and could not be stopped. A process also gives
its memory back, and a parser that crashes on a hostile file takes nothing else with it.
"""

import asyncio
import contextlib
import logging
import os
import sys
from asyncio.subprocess import PIPE, Process
from collections.abc import Sequence

import msgspec

from intraday.engine.pacing import pace
from intraday.engine.platform import Platform, Service
from intraday.files.reading import parser_process
from intraday.files.reading.readings import Question, Reading
from intraday.market.refusals import Refusal, invalid

log = logging.getLogger(__name__)

_PROCESSES = 2
_IDLE_SECONDS = 60
_LARGE_BYTES = 1 << 20
"""After a larger file the process is ended, to free its memory."""
_OPERATOR_SECONDS, _PARTICIPANT_SECONDS = 120, 20


class Parsers(Service):
    """The processes that read files. They are started when needed, and end after a minute without work."""

    def __init__(self, platform: Platform) -> None:
        self.running: set[Process] = set()
        self._platform = platform
        self._turns = asyncio.Semaphore(_PROCESSES)
        self._staff_turn = asyncio.Semaphore(1)
        """A process of their own, so that a lower NTC never waits for participants' files."""
        self._idle: dict[Process, asyncio.TimerHandle] = {}

    async def read(self, chunks: Sequence[bytes], question: Question) -> Reading:
        """Have a process read the file. One that takes too long is killed, and the file refused."""
        seconds = _OPERATOR_SECONDS if question.participant is None else _PARTICIPANT_SECONDS
        async with self._staff_turn if question.participant is None else self._turns:
            process = await self._take()
            try:
                async with asyncio.timeout(seconds):
                    reading = await _ask(process, chunks, question)
            except BaseException as error:
                _end(process)
                if isinstance(error, TimeoutError):
                    raise Refusal(
                        "too_large", f"The file was not read within {seconds} seconds; send it in parts."
                    ) from None
                # uvloop raises the last for a pipe that has closed.
                if not isinstance(error, EOFError | OSError | RuntimeError):
                    raise
                self._check_running()
                log.error("The process that reads files ended while it read one.")
                raise invalid("The file could not be read: it is damaged, or needs too much memory.") from None
            if sum(map(len, chunks)) > _LARGE_BYTES:
                _end(process)
            else:
                self._rest(process)
            return reading

    async def prepare(self) -> None:
        """Have a process ready for a file that is about to come."""
        self._rest(await self._take())

    def _rest(self, process: Process) -> None:
        self._idle[process] = asyncio.get_running_loop().call_later(_IDLE_SECONDS, self._retire, process)

    def _check_running(self) -> None:
        if self._platform.stopping:
            raise Refusal("unavailable", "The server is stopping, and nothing was changed; send the file again.")

    async def _take(self) -> Process:
        self._check_running()
        if self._idle:
            process, timer = self._idle.popitem()
            timer.cancel()
            return process
        process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", parser_process.__name__),
            stdin=PIPE,
            stdout=PIPE,
            env={name: value for name, value in os.environ.items() if not name.startswith("INTRADAY_")},
            # Ctrl-C is for the server. In a session of its own, Linux would ignore the process's low priority.
            preexec_fn=os.setpgrp,
        )
        if self._platform.stopping:
            _end(process)
        else:
            self.running.add(process)
            self._platform.spawn(self._outlive(process))
        return process

    async def _outlive(self, process: Process) -> None:
        try:
            await process.wait()
        finally:
            self._retire(process)
            self.running.discard(process)
            await process.wait()

    def _retire(self, process: Process) -> None:
        if timer := self._idle.pop(process, None):
            timer.cancel()
        _end(process)


def _end(process: Process) -> None:
    with contextlib.suppress(ProcessLookupError):
        process.kill()


async def _ask(process: Process, chunks: Sequence[bytes], question: Question) -> Reading:
    assert process.stdin is not None and process.stdout is not None
    asked = msgspec.msgpack.encode(question)
    process.stdin.write(parser_process.REQUEST.pack(len(asked), sum(map(len, chunks))) + asked)
    for chunk in chunks:
        process.stdin.write(chunk)
        await process.stdin.drain()
        await pace()
    [size] = parser_process.ANSWER.unpack(await process.stdout.readexactly(parser_process.ANSWER.size))
    return msgspec.msgpack.decode(await process.stdout.readexactly(size), type=Reading)
