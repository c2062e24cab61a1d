"""Reading files in other processes.

A thread would share the interpreter's lock with the event loop, and could not be stopped. A process also gives
its memory back, and a parser that crashes on a hostile file takes nothing else with it.
"""

import asyncio
import contextlib
import logging
import os
import socket
import subprocess
import sys
from collections.abc import Sequence
from typing import Self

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
_NICER_BY = 10
_POLL_SECONDS = 0.02

_decode_reading = msgspec.msgpack.Decoder(Reading).decode


class Process:
    """One of them, and the socket to it.

    The event loop would start it with a fork. That stops the server for as long as its memory takes to map, and then
    again for each page that it writes to.
    """

    def __init__(
        self, child: subprocess.Popen[bytes], answers: asyncio.StreamReader, files: asyncio.StreamWriter
    ) -> None:
        self.child, self.answers, self.files = child, answers, files

    @classmethod
    async def start(cls) -> Self:
        """Start it at low priority, since deciding requests comes first."""
        ours, theirs = socket.socketpair()
        with theirs:
            answers, files = await asyncio.open_connection(sock=ours)
            try:
                child = subprocess.Popen(  # noqa: ASYNC220
                    (sys.executable, "-P", "-m", parser_process.__name__),
                    stdin=theirs.fileno(),
                    stdout=theirs.fileno(),
                    env={name: value for name, value in os.environ.items() if not name.startswith("INTRADAY_")},
                    process_group=0,  # Ctrl-C is for the server; in a session of its own, its priority would not count
                )
            except OSError:
                files.close()
                raise
        with contextlib.suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, child.pid, os.getpriority(os.PRIO_PROCESS, 0) + _NICER_BY)
        return cls(child, answers, files)

    async def next_part(self) -> bytes:
        """The next part of its answer; empty after the last."""
        [size] = parser_process.ANSWER.unpack(await self.answers.readexactly(parser_process.ANSWER.size))
        return await self.answers.readexactly(size)

    def kill(self) -> None:
        """End it, unless it has ended."""
        self.child.kill()
        self.files.transport.abort()

    async def wait(self) -> int:
        """Its exit status, once it has ended."""
        while (status := self.child.poll()) is None:  # noqa: ASYNC110 (only the loop's own children have an event)
            await asyncio.sleep(_POLL_SECONDS)
        return status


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
                process.kill()
                if isinstance(error, TimeoutError):
                    raise Refusal(
                        "too_large", f"The file was not read within {seconds} seconds; send it in parts."
                    ) from None
                # uvloop raises the last for a socket that has closed.
                if not isinstance(error, EOFError | OSError | RuntimeError):
                    raise
                self._check_running()
                log.error("The process that reads files ended while it read one.")
                raise invalid("The file could not be read: it is damaged, or needs too much memory.") from None
            if sum(map(len, chunks)) > _LARGE_BYTES:
                process.kill()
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
        process = await Process.start()
        if self._platform.stopping:
            process.kill()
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
        process.kill()


async def _ask(process: Process, chunks: Sequence[bytes], question: Question) -> Reading:
    asked = msgspec.msgpack.encode(question)
    process.files.write(parser_process.REQUEST.pack(len(asked), sum(map(len, chunks))) + asked)
    for chunk in chunks:
        process.files.write(chunk)
        await process.files.drain()
        await pace()
    reading = _decode_reading(await process.next_part())
    while part := await process.next_part():
        reading.extend(_decode_reading(part))
        await pace()
    return reading
