"""The bytes between host and LED box. firmware/README.md is the specification."""

import struct
from binascii import crc_hqx
from typing import NamedTuple

from rtbci.values import DIRECTIONS

VERSION = 1
MAGIC = b"rtbci"
BAUD = 115_200
BYTE_S = 10 / BAUD  # eight bits, with a start and a stop bit
LEDS = DIRECTIONS  # what the box numbers from 0
QUEUE = 16  # flashes that the box can hold, and reports that it can repeat
SILENCE_S = 2.0  # after this long without a frame, the box goes dark
REVISES = 1  # the bit of Abilities that a box sets if it takes a Revise
FLICKERS = 2  # and if it takes a Flicker
CYCLE = 0x80  # the bit of an Onset's LED which says that it has begun its code, and not a flash
_FLAG = b"\x7e"  # begins and ends a frame
_ESCAPE = b"\x7d"  # with the next byte, stands for a flag or an escape within a frame
_LONGEST = 16  # bytes of a frame's body, with its CRC


class Hello(NamedTuple):
    """From the host: go dark, empty the queue, and count orders and flashes from 0."""

    token: int


class Ping(NamedTuple):
    """From the host: answer with a `Status`."""

    token: int


class QueueFlash(NamedTuple):
    """From the host: queue a flash that starts `interval_us` after the previous onset."""

    order: int
    led: int
    interval_us: int
    length_ms: int


class Cancel(NamedTuple):
    """From the host: go dark and empty the queue, at once."""

    order: int


class Light(NamedTuple):
    """From the host: show a steady light, which gives no trigger pulse and no `Onset`."""

    order: int
    leds: int  # a bit for each


class Repeat(NamedTuple):
    """From the host: send the `Onset` of this flash again."""

    number: int


class Revise(NamedTuple):
    """From the host: change the LED of this flash, if it is still the next."""

    number: int
    led: int


class Flicker(NamedTuple):
    """From the host: play the code on these LEDs, until another order ends it. If it is playing, it just goes on."""

    order: int
    leds: int  # a bit for each
    bit_us: int


class Abilities(NamedTuple):
    """From the box: what it can do beyond the first release's firmware."""

    bits: int


class Welcome(NamedTuple):
    """From the box: the answer to a `Hello`. It is also sent at boot, with the token 0."""

    magic: bytes
    version: int
    token: int


class Status(NamedTuple):
    """From the box: its clock when the `Ping` arrived, and its counters."""

    token: int
    time_us: int
    next_order: int
    fired: int
    queued: int


class Onset(NamedTuple):
    """From the box: a flash or a cycle of the code has started, at this time on its clock."""

    number: int
    led: int
    time_us: int


Order = QueueFlash | Cancel | Light | Flicker  # these are numbered, and confirmed
Frame = Hello | Ping | Order | Repeat | Revise | Welcome | Status | Onset | Abilities
_FORMATS: dict[type[Frame], tuple[int, str]] = {
    Hello: (0x01, "<B"),
    Ping: (0x02, "<B"),
    QueueFlash: (0x03, "<HBIH"),
    Cancel: (0x04, "<H"),
    Light: (0x05, "<HB"),
    Repeat: (0x06, "<H"),
    Revise: (0x07, "<HB"),
    Flicker: (0x08, "<HBH"),
    Welcome: (0x81, "<5sBB"),
    Status: (0x82, "<BIHHB"),
    Onset: (0x83, "<HBI"),
    Abilities: (0x84, "<B"),
}
_BY_CODE = {code: (kind, struct.Struct(fields)) for kind, (code, fields) in _FORMATS.items()}


def encode(message: Frame) -> bytes:
    """The bytes of a frame: its code, its fields and a CRC, escaped and between two flags."""
    code, fields = _FORMATS[type(message)]
    body = bytes([code]) + struct.pack(fields, *message)
    body += crc_hqx(body, 0xFFFF).to_bytes(2, "big")
    return _FLAG + body.replace(_ESCAPE, b"\x7d\x5d").replace(_FLAG, b"\x7d\x5e") + _FLAG


class Parser:
    """Finds the whole, undamaged frames in a stream of bytes."""

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes) -> list[Frame]:
        *frames, rest = (self._rest + data).split(_FLAG)
        self._rest = rest[: 2 * _LONGEST + 1]  # anything longer is noise, and stays so when cut
        return [message for frame in frames if frame and (message := _decode(frame)) is not None]


def _decode(frame: bytes) -> Frame | None:
    """The message in the bytes between two flags, or None if they are damaged or unknown."""
    body = frame.replace(b"\x7d\x5e", _FLAG).replace(b"\x7d\x5d", _ESCAPE)
    if body[0] not in _BY_CODE or crc_hqx(body, 0xFFFF) != 0:
        return None
    kind, fields = _BY_CODE[body[0]]
    return kind(*fields.unpack(body[1:-2])) if len(body) == fields.size + 3 else None
