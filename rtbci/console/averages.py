"""Running averages of target and nontarget epochs, for the operator's eyes alone."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from rtbci.console.states import AverageResponse
from rtbci.dsp import markers
from rtbci.dsp.epochs import Epocher, EpochSpec
from rtbci.dsp.markers import NONTARGET, TARGET, class_of_flash
from rtbci.events import Decision
from rtbci.values import Chunk, Floats, Marker, SignalInfo

_EPOCHS = EpochSpec(1, 15, 0, 0.8, 50)  # smooth enough to show the response after a few flashes
_LARGEST = {"uV": 50, "fT": 2000}  # epochs are clipped here, so that a blink does not rule the average


class Averages:
    """A target is the cued option or, where there is no cue, the one that was selected."""

    def __init__(self, info: SignalInfo, columns: list[int]) -> None:
        self._info = info.pick(columns)
        self._epocher = Epocher[Marker](_EPOCHS, max(info.rate_hz, 4 * _EPOCHS.low_hz), columns)
        self._sums = np.zeros((2, len(columns), len(_EPOCHS.grid)))
        self._counts = np.zeros(2, int)
        self._intent: str | None = None
        self._unlabelled: deque[tuple[Marker, Floats]] = deque(maxlen=200)

    def update(self, chunk: Chunk | None, new_markers: Sequence[Marker], decisions: Sequence[Decision]) -> None:
        self._epocher.mark_boundaries(new_markers)
        for marker in new_markers:
            if markers.parse(marker)[0] in ("trial", "flash"):
                self._epocher.request(marker.time, marker)
        for marker, epoch in self._epocher.feed(chunk):
            kind, name = markers.parse(marker)
            if kind == "trial":
                self._intent = name
                self._unlabelled.clear()
            elif epoch is not None:
                self._add(marker, epoch, self._intent)
        for decision in decisions:
            flashes, self._unlabelled = self._unlabelled, deque(maxlen=200)
            for marker, epoch in flashes if decision.choice else ():
                self._add(marker, epoch, decision.choice)

    def picture(self) -> AverageResponse | None:
        """The channel on which the two differ most, for its size."""
        if not self._counts.all():
            return None
        means = self._sums / self._counts[:, None, None]
        best = int((np.std(means[TARGET] - means[NONTARGET], axis=1) / (means[NONTARGET].std(axis=1) + 1)).argmax())
        return {
            "channel": self._info.channels[best],
            "times": _EPOCHS.grid.round(3).tolist(),
            "target": means[TARGET, best].round(2).tolist(),
            "nontarget": means[NONTARGET, best].round(2).tolist(),
            "counts": {"target": int(self._counts[TARGET]), "nontarget": int(self._counts[NONTARGET])},
        }

    def _add(self, flash: Marker, epoch: Floats, intent: str | None) -> None:
        label, largest = class_of_flash(flash, intent), _LARGEST[self._info.unit]
        if label is None:
            self._unlabelled.append((flash, epoch))
        elif label in (TARGET, NONTARGET):
            self._sums[label] += np.nan_to_num(epoch).clip(-largest, largest)
            self._counts[label] += 1
