"""Labelled epochs as MNE's `Epochs`."""

from dataclasses import replace
from typing import Any

import numpy as np

from rtbci.errors import DataError
from rtbci.messages import Message
from rtbci.paradigms.method import Epochs
from rtbci.storage.to_mne import in_si_units, mne_info
from rtbci.values import Recording

_FIRST_CODE = 1  # MNE's events have no code 0


def mne_epochs(epochs: Epochs, recording: Recording) -> Any:
    """Convert the epochs of one recording. As in MNE, those that touch a BAD annotation are dropped."""
    import mne

    spec, onsets, is_good = epochs.epoch_spec, epochs.onsets + recording.times[0], np.ones(len(epochs), bool)
    for bad in (marker for marker in recording.markers if marker.label.lower().startswith("bad")):
        is_good &= (onsets + spec.stop_s <= bad.time) | (onsets + spec.start_s >= bad.time + bad.duration)
    if not is_good.any():
        raise DataError(Message("all-epochs-annotated-bad"))
    epochs = epochs[is_good]
    # MNE refuses two events on one sample, so epochs that start together are numbered one after the other.
    steps = np.arange(len(epochs))
    samples = np.maximum.accumulate(np.round(epochs.onsets * spec.rate_hz).astype(int) - steps) + steps
    events = np.column_stack([samples, np.zeros_like(samples), epochs.labels + _FIRST_CODE])
    codes = {name: code for code, name in enumerate(epochs.classes, _FIRST_CODE)}
    data, described = (
        in_si_units(epochs.data, epochs.info),
        mne_info(replace(recording, info=epochs.info), spec.rate_hz),
    )
    return mne.EpochsArray(data, described, events, spec.start_s, codes, on_missing="ignore", verbose="critical")
