"""Moves the markers of pooled calibrations so that their responses coincide."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rtbci.dsp.epochs import EpochSpec
from rtbci.dsp.markers import NONTARGET, TARGET, parse
from rtbci.messages import Message, warn
from rtbci.paradigms.artefacts import MAD_TO_SD
from rtbci.paradigms.delay import describe_shift
from rtbci.paradigms.geometry import covariances, inverse_root, shrunk
from rtbci.paradigms.p300.flashes import collect
from rtbci.values import Floats, Recording

_RATE_HZ = 200  # resolves a shift to 5 ms
_REACH = 24  # points: two connections may each be 60 ms off, in opposite directions
_EPOCHS = EpochSpec(1.5, 20, -_REACH / _RATE_HZ, 0.6 + _REACH / _RATE_HZ, _RATE_HZ)
_CLIP = 4  # robust deviations
# Unless a shift meets both, noise may have chosen it.
_LEAST_MATCH = 0.5  # the correlation of the two responses after the shift
_LEAST_GAIN = 0.05  # how much the shift adds to it
_NOISE_SHRINKAGE = 0.01  # of the covariance that the whitener is made from


def align_recordings(recordings: Sequence[Recording]) -> list[Recording]:
    """Return the recordings, with each one's flashes and trials moved to the delay of the first."""
    if len(recordings) < 2 or (reference := _response_and_whitener(recordings[0])) is None:
        return list(recordings)
    template, whitener = reference
    template = (whitener @ template)[:, _REACH:-_REACH]
    result = [recordings[0]]
    for recording in recordings[1:]:
        own = _response_and_whitener(recording)
        shift_s = 0.0 if own is None else _shift_s(template, whitener @ own[0])
        if shift_s:
            warn(
                Message("markers-aligned", name=recording.name, first=recordings[0].name, shift=describe_shift(shift_s))
            )
        moved = (
            replace(m, time=m.time + shift_s) if parse(m)[0] in ("flash", "trial") else m for m in recording.markers
        )
        result.append(replace(recording, markers=tuple(sorted(moved, key=lambda marker: marker.time))))
    return result


def _shift_s(template: Floats, response: Floats) -> float:
    """Return how much later the response comes than the template, or 0 if that is not clear.

    Both are whitened (channels, points). The response has `_REACH` more points at each end.
    """
    windows = np.lib.stride_tricks.sliding_window_view(response, template.shape[1], axis=1)
    sizes = np.sqrt((windows**2).sum(axis=(0, 2)) * (template**2).sum()) + 1e-12
    match = np.einsum("csp,cp->s", windows, template) / sizes
    best = int(match.argmax())
    return (best - _REACH) / _RATE_HZ if match[best] > max(_LEAST_MATCH, match[_REACH] + _LEAST_GAIN) else 0.0


def _response_and_whitener(recording: Recording) -> tuple[Floats, Floats] | None:
    """Return the mean target less the mean nontarget, (channels, points), and a spatial whitener.

    The result is None if the recording lacks one of the classes.
    """
    flashes = collect([recording], _EPOCHS)
    if not {NONTARGET, TARGET} <= set(flashes.labels.tolist()):
        return None
    epochs = np.nan_to_num(flashes.data)
    spread = MAD_TO_SD * np.median(np.abs(epochs), axis=(0, 2))[:, None] + 1e-9
    epochs = np.clip(epochs / spread, -_CLIP, _CLIP)
    response = epochs[flashes.labels == TARGET].mean(axis=0) - epochs[flashes.labels == NONTARGET].mean(axis=0)
    return response, inverse_root(shrunk(covariances(epochs).mean(axis=0), _NOISE_SHRINKAGE))
