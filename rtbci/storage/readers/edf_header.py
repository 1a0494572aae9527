"""The header of an EDF or BDF file, however its writer padded or encoded it."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from rtbci.config.textfile import decode
from rtbci.messages import Message

# One block describes the file. Then comes each field for all signals in turn, a block for each signal in all.
_BLOCK = 256  # bytes
_HEADER_BYTES, _RECORD_COUNT = slice(184, 192), slice(236, 244)  # where the first block has them
_RECORD_S, _SIGNAL_COUNT = slice(244, 252), slice(252, 256)
_FIELD_BYTES = (16, 80, 8, 8, 8, 8, 8, 80, 8)  # label, transducer, unit, the four limits, filters, samples in a record
EDF_BYTES, BDF_BYTES = 2, 3  # of a sample


@dataclass(frozen=True, slots=True)
class Signal:
    """One channel, or one that holds annotations."""

    label: str
    unit: str
    gain: float  # with `offset`, from the stored number to `unit`
    offset: float
    samples: int  # in each record
    place: slice  # of its bytes within a record


@dataclass(frozen=True, slots=True)
class EdfHeader:
    signals: list[Signal]
    record_s: float
    sample_bytes: int
    size: int  # in bytes, as is a record's
    record_size: int


def is_edf(start: bytes) -> bool:
    """Whether a file that starts so is EDF or BDF. Its header must have the length that its signals call for."""
    size, count = _text(start[_HEADER_BYTES]), _text(start[_SIGNAL_COUNT])
    return size.isdecimal() and count.isdecimal() and int(size) == _BLOCK * (int(count) + 1)


def parse_header(content: bytes) -> EdfHeader:
    """Parse the header at the start of a whole file."""
    count = int(_number(content[_SIGNAL_COUNT]))
    if not 0 < (size := _BLOCK * (count + 1)) <= len(content):
        raise ValueError(Message("header-claims-too-much"))
    starts = _BLOCK + count * np.cumsum([0, *_FIELD_BYTES[:-1]])
    labels, _, units, *ranges, _, counts = (
        [content[start + width * n : start + width * (n + 1)] for n in range(count)]
        for start, width in zip(starts, _FIELD_BYTES, strict=True)
    )
    samples = [int(_number(each)) for each in counts]
    if not 0 < EDF_BYTES * sum(samples) <= len(content) or min(samples) < 0:
        raise ValueError(Message("record-claims-samples", count=sum(samples)))
    sample_bytes = _sample_bytes(content, size, sum(samples))
    signals, end = [], 0
    for label, unit, length, *limits in zip(labels, units, samples, *ranges, strict=True):
        low, high, digital_low, digital_high = map(_number, limits)
        gain = ((high - low) or 1) / ((digital_high - digital_low) or 1)  # unused channels often have no range
        place = slice(end, end := end + length * sample_bytes)
        signals.append(Signal(_text(label), _text(unit), gain, low - digital_low * gain, length, place))
    return EdfHeader(signals, _number(content[_RECORD_S]) or 1.0, sample_bytes, size, end)


def _sample_bytes(content: bytes, header_size: int, record_samples: int) -> int:
    """Tell BDF from EDF by its first byte or, since some writers leave that as EDF's, by its length."""
    records = _text(content[_RECORD_COUNT])  # -1 if the recording was never closed
    fits_bdf = records.isdecimal() and header_size + int(records) * record_samples * BDF_BYTES == len(content)
    return BDF_BYTES if content.startswith(b"\xff") or fits_bdf else EDF_BYTES


def _text(field: bytes) -> str:
    """The standard pads with spaces, and allows only ASCII. Writers also pad with NUL, and use their own encoding."""
    return decode(field.strip(b" \0").partition(b"\0")[0]).strip()


def _number(field: bytes) -> float:
    with suppress(ValueError):
        if math.isfinite(number := float(_text(field).replace(",", "."))):
            return number
    raise ValueError(Message("not-a-number", word=_text(field)))
