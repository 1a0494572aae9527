"""Imagery and mental tasks in a study: the average spectrum of each class."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import signal

from rtbci.config import Settings
from rtbci.paradigms.artefacts import clean
from rtbci.paradigms.method import bad_channels, drop_bad_channels, with_same_channels
from rtbci.paradigms.model import Model
from rtbci.paradigms.study_measures import MeanResponses, StudyMeasures
from rtbci.paradigms.tasks.training import ARTEFACT_DEVIATIONS
from rtbci.paradigms.tasks.windows import collect, window_spec
from rtbci.values import Recording

_BAND_HZ = (1, 45)  # of the filter, well outside what is shown
_SHOWN_HZ = np.arange(3.0, 36.0)
_ALPHA = (_SHOWN_HZ >= 8) & (_SHOWN_HZ <= 13)  # the band of the alpha and mu rhythms
_WINDOW_S = 2.0


class _TaskMeasures(StudyMeasures):
    def decision_rule(self, model: Model, settings: Settings) -> str:
        return "Each cue had one decision, from the mean score of its windows."

    def mean_responses(self, recordings: Sequence[Recording], settings: Settings) -> MeanResponses | None:
        spec = window_spec(*_BAND_HZ, _WINDOW_S, min(each.info.rate_hz for each in recordings), settings.training)
        windows = collect(with_same_channels(recordings), replace(spec, notch_hz=settings.source.mains_hz), np.inf)
        windows = drop_bad_channels(windows, bad_channels(windows))
        windows = windows[clean(windows.data, ARTEFACT_DEVIATIONS)]
        curves = {}
        for label in np.unique(windows.labels):
            segment = min(round(spec.rate_hz), windows.data.shape[2])
            hertz, power = signal.welch(windows.data[windows.labels == label], spec.rate_hz, nperseg=segment)
            decibels = 10 * np.log10(power).mean(axis=0)
            curves[windows.classes[label]] = np.array([np.interp(_SHOWN_HZ, hertz, own) for own in decibels])
        if len(curves) < 2:
            return None
        usual = np.mean(list(curves.values()), axis=0)
        maps = {name: (curve - usual)[:, _ALPHA].mean(axis=1) for name, curve in curves.items()}
        return MeanResponses(windows.info, _SHOWN_HZ, curves, maps, "Hz", "dB")


_CAPTION = "The mean spectrum of each class. The maps show its power at 8–13 Hz, relative to the mean of all classes."
IMAGERY_MEASURES = _TaskMeasures(
    {
        "default": "classified the covariances of the mu and beta bands in the tangent space, with a correction for "
        "drift, and for the two hands with a prior from PhysioNet's EEG Motor Movement/Imagery Dataset",
        "csp-svm": "used common spatial patterns and pairwise support vector machines",
    },
    ("default", "csp-svm"),
    _CAPTION,
    "For the two hands, the method “default” starts from a prior that was learnt from subjects 1, 2 and the even ones "
    "from 4 to 22 of PhysioNet's EEG Motor Movement/Imagery Dataset. If any of them is in this study, they are not "
    'held out from it: set training.prior = "none".',
)
MENTAL_MEASURES = _TaskMeasures(
    {
        "default": "classified the covariances of six bands in the tangent space",
        "fft-mlp": "was a neural network with one hidden layer, on each channel's FFT amplitudes",
    },
    ("default", "fft-mlp"),
    _CAPTION,
)
