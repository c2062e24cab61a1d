"""What RFC 6455 asks of a server, with frames that no client library would send."""

import asyncio
from itertools import cycle

import pytest

from intraday.server.frames import Frames

SUBSCRIBE = '{"op": "subscribe", "id": "€"}'.encode()
HANDSHAKE = (
    b"GET /ws HTTP/1.1\r\nHost: localhost\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
    b"Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\nSec-WebSocket-Version: 13\r\n\r\n"
)


def masked(payload, first=0x81):
    size = len(payload)
    length = b"\xfe" + size.to_bytes(2) if size < 65536 else b"\xff" + size.to_bytes(8)
    length = bytes([0x80 + size]) if size < 126 else length
    return bytes([first]) + length + b"mask" + bytes(a ^ b for a, b in zip(payload, cycle(b"mask")))


def closing(code, reason=b""):
    return masked(code.to_bytes(2) + reason, 0x88)


async def said(market, frames, early=False):
    """All that the server sends after its handshake, until it ends the connection."""
    reader, writer = await asyncio.open_connection("127.0.0.1", int(market.url.rpartition(":")[2]))
    writer.write(HANDSHAKE + frames * early)
    assert (await reader.readuntil(b"\r\n\r\n")).startswith(b"HTTP/1.1 101")
    writer.write(frames * (not early))
    try:
        return await asyncio.wait_for(reader.read(), 20)
    finally:
        writer.close()


BROKEN = {
    "no mask": (b"\x81\x02{}", 1002),
    "a ping without a mask": (b"\x89\x00", 1002),
    "a reserved bit": (masked(b"{}", 0xC1), 1002),
    "an unknown opcode": (masked(b"", 0x83), 1002),
    "a fragment of nothing": (masked(b"{}", 0x80), 1002),
    "a message within a message": (masked(b"{", 0x01) + masked(b"{}"), 1002),
    "a ping in fragments": (masked(b"", 0x09), 1002),
    "a long ping": (masked(b"x" * 126, 0x89), 1002),
    "half a close code": (masked(b"\x03", 0x88), 1002),
    **{f"the close code {code}": (closing(code), 1002) for code in (0, 999, 1004, 1005, 1006, 1015, 2999, 5000)},
    "bad UTF-8": (masked(b'{"op": "subscribe", "id": "\xff"}'), 1007),
    "a surrogate": (masked(b"\xed\xa0\x80"), 1007),
    "bad UTF-8 in fragments": (masked(b"\xe2\x82", 0x01) + masked(b"", 0x80), 1007),
    "bad UTF-8 in an oversize message": (masked(b" " * 20_000 + b"\xff"), 1007),
    "bad UTF-8 in a reason": (closing(1000, b"\xff"), 1007),
    "too much in fragments": (masked(b"x" * 9, 0x01) + b"\x80\xff" + ((4 << 20) - 8).to_bytes(8) + b"mask", 1009),
}


async def test_a_broken_frame_closes_the_socket_with_its_code_and_nothing_else(market):
    answers = {name: await said(market, frames) for name, (frames, _) in BROKEN.items()}
    assert answers == {name: b"\x88\x02" + code.to_bytes(2) for name, (_, code) in BROKEN.items()}
    assert await said(market, masked(b"", 0x88)) == b"\x88\x00"


@pytest.mark.parametrize("early", [False, True])
async def test_fragments_may_split_a_character_and_surround_a_ping(market, early):
    frames = masked(SUBSCRIBE[:-3], 0x01) + masked(b"hi", 0x89) + masked(SUBSCRIBE[-3:], 0x80) + closing(1000)
    answer = await said(market, frames, early)
    assert answer.startswith(b"\x8a\x02hi\x81")
    assert '"id":"€"'.encode() in answer
    assert answer.endswith(b"\x88\x02\x03\xe8")


def test_frames_of_each_length_may_come_byte_by_byte():
    payloads, frames, found = [b"x" * size for size in (0, 125, 126, 65535, 65536)], Frames(), []
    for byte in b"".join(map(masked, payloads)):
        frames.add(bytes([byte]))
        if message := frames.take():
            found.append(message)
    assert found == [(0x81, payload) for payload in payloads]


@pytest.mark.parametrize("size", [5, 40, 200, 10_000])
def test_frames_may_be_cut_anywhere_and_left_unread(size):
    payloads, frames, found = [b"%d" % n * n for n in range(90)], Frames(), []
    stream = b"".join(map(masked, payloads))
    for start in range(0, len(stream), size):
        frames.add(stream[start : start + size])
        found.append(frames.take())
    found += iter(frames.take, None)
    assert [message for message in found if message] == [(0x81, payload) for payload in payloads]
