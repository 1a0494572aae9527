"""CNT, which is the ending of two makers. Neuroscan's files do not say whether a sample has 16 bits or 32."""

import struct
from pathlib import Path

import numpy as np

from rtbci.config.settings import SourceSettings
from rtbci.messages import Message
from rtbci.storage.readers.mne_files import read_with_mne
from rtbci.storage.readers.mne_opening import is_ant
from rtbci.storage.readers.packed import first_bytes
from rtbci.storage.readers.raw_file import RawFile

_SETUP = struct.Struct("<370xH492xi18xi")  # the number of channels, that of samples, and where the events start
_SETUP_BYTES, _CHANNEL_BYTES = 900, 75  # before the samples
_JUDGED_BYTES = 2**22
_LARGEST_STEP = 2**15  # of EEG in 32 bits. Two samples of 16 bits, taken as one, step by multiples of twice this
_LEAST_COUNTED = 0.5  # of the room before the events. Some versions keep other data there, but a smaller count is wrong
_MNE_COUNTS_BYTES = 2e9  # MNE does not count the samples of a larger file


def read_cnt(path: Path, settings: SourceSettings) -> RawFile:
    if is_ant(path):
        return read_with_mne(path, settings)
    start = first_bytes(path, _JUDGED_BYTES)
    channels, samples, events_at = _SETUP.unpack_from(start)
    samples_at = _SETUP_BYTES + _CHANNEL_BYTES * channels
    if not (channels and samples_at < len(start)):
        raise ValueError(Message("header-claims-too-much"))
    room = (events_at - samples_at) // channels  # bytes of one channel; beyond 2 GB, `events_at` has overflowed
    stated = next((size for size in (2, 4) if 0 < samples * size == room), None)
    size = stated or _sample_bytes(start[samples_at : events_at if room > 0 else None], channels)
    is_counted = _LEAST_COUNTED * room < samples * size <= room or path.stat().st_size >= _MNE_COUNTS_BYTES
    raw_file = read_with_mne(path, settings, data_format=f"int{8 * size}", recompute_n_samples=not is_counted)
    if not stated:
        raw_file.notices.append(Message("sample-size-assumed", path=path, bits=8 * size))
    return raw_file


def _sample_bytes(content: bytes, channels: int) -> int:
    """Tell 16 bits from 32 by whether the values, read as 32, move as a signal does."""
    rows = np.frombuffer(content, "<i4", len(content) // (4 * channels) * channels).reshape(-1, channels)
    steps = np.abs(np.diff(rows.astype(float), axis=0))
    return 4 if steps.any() and np.median(steps[steps > 0]) < _LARGEST_STEP else 2
