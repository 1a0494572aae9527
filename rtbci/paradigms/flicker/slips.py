"""Finds the trials of a calibration whose response comes earlier or later after its markers than the others'.

A screen may start a trial a frame late. One such trial in four is enough to blur the template.
"""

import numpy as np

from rtbci.config.settings import TrainingSettings
from rtbci.paradigms.flicker.template import SHIFTS_S, fit_template
from rtbci.paradigms.method import Epochs, folds

# A trial is moved only if its response stands out by this many standard errors more than it does unmoved. Noise all but
# never gets that far, so this does not make a calibration without a response look usable.
_LEAST_GAIN_Z = 4.5
_MOST_MOVED_SHARE = 1 / 3  # of the trials at a time, since the others are what they are aligned with


def slipped_trials(segments: Epochs, settings: TrainingSettings) -> dict[int, float]:
    """For each trial that has clearly slipped, how many seconds later its response comes."""
    period_s = len(segments.classes) * segments.epoch_spec.stop_s
    found = []
    for training, test in folds(segments, segments.trials):
        template = fit_template(segments[training], settings)
        for number in np.unique(segments.trials[test]):
            trial = segments[segments.trials == number]
            phases = trial.labels[:, None] / template.segments - SHIFTS_S / period_s
            matches, energies = template.matches(trial.data, phases)
            z_scores = matches.sum(axis=0) / np.sqrt(energies.sum(axis=0))
            gain_z = np.sqrt(max(0.0, z_scores.max()) ** 2 - max(0.0, z_scores[len(SHIFTS_S) // 2]) ** 2)
            found.append((gain_z, int(number), float(SHIFTS_S[z_scores.argmax()])))
    clearest = sorted(found, reverse=True)[: max(1, int(_MOST_MOVED_SHARE * len(found)))]
    return {number: shift_s for gain_z, number, shift_s in clearest if gain_z > _LEAST_GAIN_Z}
