"""Gives a `switch` event for each long blink."""

import math

import numpy as np

from rtbci.events import Switch
from rtbci.messages import Message
from rtbci.paradigms.artefacts import ARTEFACTS, GAPS
from rtbci.paradigms.blink.detector import HISTORY_S, BlinkParts, newest_blink, sound_columns
from rtbci.paradigms.blink.signal import STEP_POINTS, STEP_S, Stretch
from rtbci.paradigms.decoder import Decoder
from rtbci.paradigms.model import Model
from rtbci.paradigms.unusable import UnusableEpochs
from rtbci.values import Floats, Marker, SignalInfo

_JUDGED_EVERY = 4  # steps, so that the epochs whose quality is reported do not overlap


class BlinkDecoder(Decoder[int]):
    """Cuts an epoch at every step, and joins their newest parts. It needs no markers."""

    def __init__(self, model: Model, live: SignalInfo, source_name: str) -> None:
        assert isinstance(model.parts, BlinkParts)
        unusable = UnusableEpochs(Message("looks-for-a-blink"), many=30)
        super().__init__(model.epoch_spec, model.info, live, source_name, unusable, model.parts.artefacts)
        self._parts, self._may_press = model.parts, model.verdict.usable
        self._history: Stretch | None = None
        self._first_sample = 0.0
        self._last_opened = -math.inf
        self._warn_if_unusable(model)

    def _on_first_sample(self, time: float) -> None:
        self._first_sample = time
        self._epocher.request(time, 0)

    def _request_epochs(self, marker: Marker) -> None:
        """No marker calls for one."""

    def _on_epoch(self, tag: int, epoch: Floats | None, last: bool = False) -> None:
        if last:
            return
        onset, history = self._first_sample + tag * STEP_S, self._history
        self._epocher.request(onset + STEP_S, tag + 1)
        if epoch is None:
            history = None
        elif history is None:
            history = Stretch(onset, epoch)
        else:
            history = Stretch(history.start, np.hstack([history.points, epoch[:, -STEP_POINTS:]]))
            history = history.between(history.stop - HISTORY_S, history.stop)
        self._history = history
        if tag % _JUDGED_EVERY == 0:
            is_sound = history is not None and len(sound_columns(self._parts, history)) > 0
            self._report_quality(None if is_sound else ARTEFACTS if history else GAPS)
        blink = newest_blink(self._parts, history) if history and self._may_press else None
        if blink and blink.closed > self._last_opened:  # a deeper trough may follow the one that has pressed
            self._last_opened = blink.opened
            self._events.append(Switch(self._elapsed(blink.opened), self._elapsed(blink.closed)))
