"""BCI2000's .dat files, with the gains, channel names and stimulus codes that MNE leaves out."""

import re
from pathlib import Path
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from rtbci.config import limits
from rtbci.config.settings import SourceSettings
from rtbci.dsp import montage
from rtbci.messages import Message
from rtbci.recognition.columns import Column
from rtbci.storage.readers.packed import all_bytes
from rtbci.storage.readers.raw_file import RawFile
from rtbci.values import Ints, Marker

FIRST_LINE_BYTES = 200  # the line that gives the file's layout lies within these
_TYPES = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}
_QUANTITY = re.compile(r"([-+.\d]+(?:[eE][-+]?\d+)?)(.*)")
_FACTORS = {"": 1, "Hz": 1, "kHz": 1e3, "muV": 1, "uV": 1, "mV": 1e3, "V": 1e6}  # to Hz or µV


def is_bci2000(start: bytes) -> bool:
    """Whether a file that starts so is BCI2000's."""
    return b"HeaderLen=" in start[:FIRST_LINE_BYTES]


def read_bci2000(path: Path, _: SourceSettings) -> RawFile:
    content = all_bytes(path)
    first_line = dict(re.findall(r"(\w+)= *(\S+)", content[:FIRST_LINE_BYTES].partition(b"\n")[0].decode("latin-1")))
    start, channels = int(first_line["HeaderLen"]), int(first_line["SourceCh"])
    state_bytes = int(first_line["StatevectorLen"])
    if not (0 < start <= len(content) and 0 <= state_bytes <= len(content)):
        raise ValueError(Message("header-claims-too-much"))
    header = content[:start].decode("latin-1")
    rate_hz = _parse_quantity((_parameter(header, "SamplingRate") or ["0"])[0])
    limits.check_size(str(path), channels, 0, rate_hz)
    row = np.dtype(
        [("signal", _TYPES[first_line.get("DataFormat", "int16")], (channels,)), ("states", "u1", (state_bytes,))]
    )
    rows = np.frombuffer(content, row, (len(content) - start) // row.itemsize, start)
    offsets, gains = (
        np.array(list(map(_parse_quantity, _list_parameter(header, f"SourceCh{key}")))) for key in ("Offset", "Gain")
    )
    samples = ((rows["signal"] - offsets[:channels]) * gains[:channels]).astype(np.float32)
    markers = _stimulus_markers(header, rows["states"], rate_hz)
    names = _list_parameter(header, "ChannelNames")
    found = names if len(names) == channels else montage.numbered(channels)
    return RawFile([Column(name, "EEG", "uV") for name in found], samples, rate_hz, streams=[markers])


def _stimulus_markers(header: str, states: NDArray[np.uint8], rate_hz: float) -> list[Marker]:
    """Mark each stimulus's onset: as a target or a nontarget if the file tells them apart, and else by its code."""
    codes = _state_values(header, states, "StimulusCode")
    attended = _state_values(header, states, "StimulusType")
    onsets = np.flatnonzero((np.diff(codes, prepend=0) != 0) & (codes != 0))
    if attended.any():
        return [Marker(float(at / rate_hz), "target" if attended[at] else "nontarget") for at in onsets]
    return [Marker(float(at / rate_hz), str(codes[at])) for at in onsets]


def _parameter(header: str, name: str) -> list[str]:
    """Return the words of a parameter's value in the header, or none if it is missing."""
    match = re.search(rf"\s{name}= *(.*?)(//|$)", header, re.MULTILINE)
    return [unquote(word) for word in match[1].split()] if match else []


def _list_parameter(header: str, name: str) -> list[str]:
    """Return the items of a list parameter, whose first word is their number."""
    count, *words = _parameter(header, name) or ["0"]
    return words[: int(count)]


def _parse_quantity(word: str) -> float:
    """Parse a number that may have a unit, such as `256Hz` or `0.1muV`, into hertz or microvolts."""
    match = _QUANTITY.fullmatch(word)
    if match is None or match[2] not in _FACTORS:
        raise ValueError(Message("not-a-number", word=word))
    return float(match[1]) * _FACTORS[match[2]]


def _state_values(header: str, states: NDArray[np.uint8], name: str) -> Ints:
    """Return a state's value at each sample, from its bits in (samples, bytes).

    It is zero if there is no such state.
    """
    match = re.search(rf"^{name} (\d+) \d+ (\d+) (\d+)", header, re.MULTILINE)
    length, byte, bit = map(int, match.groups()) if match else (0, 0, 0)
    bits = np.unpackbits(states[:, byte : byte + 5], axis=1, bitorder="little")[:, bit : bit + min(length, 32)]
    return np.asarray(bits @ (1 << np.arange(bits.shape[1])))
