"""The flashes of a recording as MNE's `Epochs`."""

from dataclasses import replace
from typing import Any

import numpy as np

from rtbci.config import Settings
from rtbci.dsp.markers import FLASH_CLASSES, NONTARGET, RESTING, TARGET
from rtbci.paradigms.method import with_holes_filled
from rtbci.paradigms.p300.classifiers.estimator import ESTIMATOR_EPOCHS
from rtbci.paradigms.p300.flashes import collect, no_labels
from rtbci.storage.to_mne import in_si_units, mne_info
from rtbci.values import Recording

_FIRST_CODE = 1  # MNE's events have no code 0


def mne_epochs(recording: Recording, settings: Settings) -> Any:
    """The targets and nontargets, filtered and cut as an estimator gets them. Those with artefacts are kept."""
    import mne

    spec = replace(ESTIMATOR_EPOCHS, notch_hz=settings.source.mains_hz)
    flashes = collect([recording], spec)
    flashes = with_holes_filled(flashes[flashes.labels != RESTING])
    if not len(flashes):
        raise no_labels(recording)
    # MNE refuses two events on one sample, so of flashes that come together, each is numbered one after the other.
    steps = np.arange(len(flashes))
    samples = np.maximum.accumulate(np.round(flashes.onsets * spec.rate_hz).astype(int) - steps) + steps
    events = np.column_stack([samples, np.zeros_like(samples), flashes.labels + _FIRST_CODE])
    codes = {FLASH_CLASSES[label]: label + _FIRST_CODE for label in (NONTARGET, TARGET)}
    data, described = in_si_units(flashes.data, recording.info), mne_info(recording, spec.rate_hz)
    return mne.EpochsArray(data, described, events, spec.start_s, codes, on_missing="ignore", verbose="critical")
