"""Recognises two copies of one recording, even in different formats, so that none is tested on itself."""

from collections.abc import Sequence

import numpy as np

from rtbci.errors import DataError
from rtbci.messages import Message
from rtbci.values import Floats, Recording

_STRIDE = 37  # samples; a prime, so that it does not keep step with the mains or the flashes
_MOST_POINTS, _MOST_CHANNELS = 1000, 3  # are compared
_TOLERANCE = (
    0.03  # of the signal's usual step; the 16 bits of EDF round by less, and other recordings differ by about 1
)


def fingerprint(recording: Recording) -> Floats:
    """Each channel's steps from one point to the next over the first minutes, as (points, channels)."""
    points = recording.samples[: _STRIDE * _MOST_POINTS : _STRIDE, :_MOST_CHANNELS]
    return np.diff(np.nan_to_num(points), axis=0)


def are_copies(one: Floats, other: Floats) -> bool:
    """Whether two fingerprints agree, as far as both go."""
    common = tuple(slice(size) for size in np.minimum(one.shape, other.shape))
    one, other = one[common], other[common]
    return bool(one.size and np.median(np.abs(one - other)) < _TOLERANCE * np.median(np.abs(one)))


def refuse_copies(recordings: Sequence[Recording]) -> None:
    prints = list(map(fingerprint, recordings))
    for number, recording in enumerate(recordings):
        if any(are_copies(prints[number], earlier) for earlier in prints[:number]):
            raise DataError(Message("recording-given-twice", name=recording.name))
