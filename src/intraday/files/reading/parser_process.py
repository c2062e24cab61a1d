"""The process that reads files for a server. It ends when its standard input does.

In: the sizes of a Question and of a file, then both. Out: the size of each of a Reading's parts, then that part;
last, the size 0.
"""

import contextlib
import resource
import struct
import sys

import msgspec

from intraday.files.reading.readings import Question

REQUEST, ANSWER = struct.Struct("!II"), struct.Struct("!I")

_MEMORY_BYTES = 2 << 30


def main() -> None:
    """Read one file after another, within a limit on memory."""
    from intraday.files.reading.reader import read_file

    with contextlib.suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_BYTES, _MEMORY_BYTES))
    source, sink = sys.stdin.buffer, sys.stdout.buffer
    while len(sizes := source.read(REQUEST.size)) == REQUEST.size:
        question_size, file_size = REQUEST.unpack(sizes)
        question, data = source.read(question_size), source.read(file_size)
        if len(question) + len(data) < question_size + file_size:
            return
        reading = read_file(data, msgspec.msgpack.decode(question, type=Question))
        for part in (*map(msgspec.msgpack.encode, reading.in_parts()), b""):
            sink.write(ANSWER.pack(len(part)) + part)
        sink.flush()


if __name__ == "__main__":
    with contextlib.suppress(MemoryError, BrokenPipeError):  # the server reports the one, and is gone in the other
        main()
