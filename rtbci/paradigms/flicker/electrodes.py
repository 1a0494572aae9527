"""Goes on without an electrode that has gone bad.

The whitening filter cancels noise by fine differences between electrodes, so one that is noisy or flat spoils it.
Estimating that electrode from the others does not help. A model therefore also holds a template without each one.
"""

from dataclasses import replace

import numpy as np

from rtbci.config.settings import TrainingSettings
from rtbci.paradigms.flicker.template import CycleTemplate, fit_template
from rtbci.paradigms.method import Epochs
from rtbci.values import Bools, Floats

_CHANNELS = range(3, 17)  # with more, no single electrode matters as much, and estimating it is good enough
_EPOCHS = 10  # over which each template's noise is followed; a blink is much shorter
_CLEARLY_BETTER = np.log(1.5)  # the evidence that leaving an electrode out must gain


def templates_without_each_electrode(segments: Epochs, settings: TrainingSettings) -> tuple[CycleTemplate, ...]:
    """One template for each channel, whose filter gives that channel no weight. It is empty for too few or too many."""
    count = len(segments.info.channels)
    templates = []
    for channel in range(count) if count in _CHANNELS else ():
        fitted = fit_template(segments.pick([other for other in range(count) if other != channel]), settings)
        templates.append(replace(fitted, filters=np.insert(fitted.filters, channel, 0, axis=1)))
    return tuple(templates)


class TemplateChoice:
    """Keeps `template` the one that promises the most evidence at the present noise."""

    def __init__(self, with_all: CycleTemplate, without_each: tuple[CycleTemplate, ...], channels: int) -> None:
        self._templates, self._channels = (*without_each, with_all), channels
        self._log_energies = np.log([(each.cycle**2).sum() + 1e-30 for each in self._templates])
        self._log_noise, self._epochs = np.zeros(len(self._templates)), 0
        self._chosen = self._index_with_all = len(without_each)  # any other index is that of the channel left out

    @property
    def template(self) -> CycleTemplate:
        return self._templates[self._chosen]

    @property
    def left_out(self) -> Bools:
        """Marks the channel that the template does without, if there is one."""
        return np.asarray((np.arange(self._channels) == self._chosen) & (self._chosen != self._index_with_all))

    def update(self, epoch: Floats, lost: Bools) -> None:
        """Choose anew by an epoch, (channels, points). If any electrodes are `lost`, one of them is left out."""
        if len(self._templates) == 1:
            return
        levels = [
            each.noise_level(each.components(epoch, each.segment_points), each.segment_points)
            for each in self._templates
        ]
        self._epochs = min(_EPOCHS, self._epochs + 1)
        self._log_noise += (np.log(np.array(levels) + 1e-30) - self._log_noise) / self._epochs
        promise = self._log_energies - self._log_noise
        if lost.any():
            promise[~np.append(lost, False)] = -np.inf
        best = int(promise.argmax())
        if promise[self._index_with_all] >= promise[self._chosen]:
            self._chosen = self._index_with_all if np.isfinite(promise[self._index_with_all]) else best
        if promise[best] > promise[self._chosen] + _CLEARLY_BETTER * _EPOCHS / self._epochs:
            self._chosen = best
