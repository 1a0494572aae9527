"""Classifies a sliding window, and decides for each cue or, without cues, when it is sure."""

from collections import deque

import numpy as np
from scipy.special import softmax

from rtbci.config import Settings
from rtbci.dsp import markers
from rtbci.errors import SettingsError
from rtbci.events import Decision, Evidence, Window, outcome_of
from rtbci.messages import Message, suggest
from rtbci.paradigms.artefacts import GAPS, ArtefactRejector
from rtbci.paradigms.decoder import Decoder
from rtbci.paradigms.model import Model
from rtbci.paradigms.tasks.drift import RunningMean
from rtbci.paradigms.tasks.parts import TaskParts
from rtbci.paradigms.tasks.windows import REACTION_S, duration_of
from rtbci.paradigms.unusable import unusable_windows
from rtbci.values import Floats, Marker, SignalInfo

HOP_S = 0.25  # between two windows
_MEMORY_WINDOWS = 4  # window lengths, after which evidence has faded
_KEPT_S = 3600  # a window's scores are kept this long, which is the longest that a task can be


class TaskDecoder(Decoder[Marker | float]):
    """Classifies a sliding window, and turns the windows' scores into decisions.

    With cues, it decides once for each, by the mean of its windows. Without, it adds up evidence until it is sure. The
    tag of an epoch is a marker, or the start of a sliding window.
    """

    def __init__(
        self, model: Model, parts: TaskParts, live: SignalInfo, source_name: str, settings: Settings, cued: bool
    ) -> None:
        super().__init__(model.epoch_spec, model.info, live, source_name, unusable_windows(), parts.artefacts)
        self._model = model
        self._rule = settings.decision
        self._cued = cued
        self._parts = parts
        for name in self._rule.directions.keys() - set(model.classes):
            raise SettingsError(
                Message("direction-for-unknown-class", name=name, suggestion=suggest(name, model.classes))
            )
        self._rejector = ArtefactRejector(parts.artefacts)
        self._window_s = model.epoch_spec.stop_s
        self._recent: deque[tuple[float, Floats]] = deque(maxlen=round(_KEPT_S / HOP_S))  # start, log-odds
        self._evidence = np.zeros(len(model.classes))
        if not cued:
            self._warn_if_unusable(model)
        self._mean = RunningMean(parts.drift, HOP_S) if parts.drift else None
        self._trial = 0
        self._open = False  # whether a marker has opened a trial that is not decided yet
        self._marked = False  # whether markers open the trials
        self._since = -np.inf  # a window that starts earlier belongs to an earlier trial
        self._time = -np.inf  # of the latest sample that the evidence rests on

    def _on_first_sample(self, time: float) -> None:
        self._epocher.request(time, time)

    def _request_epochs(self, marker: Marker) -> None:
        kind = markers.parse(marker)[0]
        if kind in ("cue", "trial", markers.END, markers.ABORT):
            self._aborts.expect(marker)
        if kind == "cue":
            self._cued = True
            self._epocher.request(self._window_starts(marker)[1], marker)
        elif kind == markers.ABORT:
            self._epocher.remind(self._aborts.due(marker), marker)
        elif kind in ("trial", markers.END):
            self._epocher.request(marker.time, marker)

    def _on_epoch(self, tag: Marker | float, epoch: Floats | None, last: bool = False) -> None:
        if not isinstance(tag, Marker):
            if not last:
                self._epocher.request(tag + HOP_S, tag + HOP_S)
            if epoch is not None:
                self._classify_window(tag, epoch)
            elif not last:
                self._report_quality(GAPS)
        else:
            for marker, abort in self._aborts.in_turn(tag):
                self._on_marker(marker, abort)

    def _on_marker(self, marker: Marker, abort: Marker | None) -> None:
        kind = markers.parse(marker)[0]
        if kind == "cue" and not abort:
            self._decide_for_cue(marker)
        elif kind == "cue":
            self._trial += 1
            self._time = marker.time
            self._decide(None)
        elif kind != markers.ABORT:
            self._end_trial()
            if kind == "trial":
                self._marked = self._open = True
                self._trial += 1
                self._since = self._time = marker.time
        if abort:
            if self._open:
                self._decide(None)
            # Where no markers open the trials, the next one begins here.
            self._since, self._evidence = max(self._since, abort.time), np.zeros(len(self._evidence))

    def _classify_window(self, start: float, epoch: Floats) -> None:
        usable = self._rejector.judge(epoch)
        self._report_quality(None if usable else self._rejector.fault)
        # Noise can score so high that it would select before the cap is known to be off.
        if not usable or (self._cap_in_doubt and not self._cued):
            return
        epoch = self._rejector.clipped_and_interpolated(epoch)
        scores = self._parts.classifier.score(epoch[None])[0]
        log_odds = self._parts.sharpness * (self._mean.recentred(scores, self._cued) if self._mean else scores)
        self._recent.append((start, log_odds))
        probabilities, stop = self._probabilities(log_odds), start + self._window_s
        self._events.append(
            Window(self._elapsed(start), self._elapsed(stop), self._model.classes[log_odds.argmax()], probabilities)
        )
        if self._cued or start < self._since or (self._marked and not self._open):
            self._events.append(Evidence(self._elapsed(stop), probabilities))
            return
        new_share = HOP_S / self._window_s  # the rest of the window overlaps the one before
        self._evidence = self._evidence * (1 - new_share / _MEMORY_WINDOWS) + log_odds * new_share
        self._time = stop
        self._events.append(Evidence(self._elapsed(stop), self._probabilities(self._evidence)))
        sure = softmax(self._evidence).max() >= 1 - self._rule.error_rate
        if sure and (self._model.verdict.usable or self._rule.forced_choice) and self._choice(self._evidence):
            if not self._marked:
                self._trial += 1
            self._decide(self._evidence)

    def _window_starts(self, cue: Marker) -> tuple[float, float]:
        """The earliest and the latest start of a window that shows this cue's task."""
        latest = max(REACTION_S, duration_of(cue) - self._window_s)
        return cue.time + REACTION_S - HOP_S / 2, cue.time + latest + HOP_S / 2

    def _decide_for_cue(self, cue: Marker) -> None:
        first, last = self._window_starts(cue)
        seen = [log_odds for start, log_odds in self._recent if first <= start <= last]
        self._trial += 1
        self._time = last + self._window_s
        self._decide(np.mean(seen, axis=0) if seen else None)

    def _end_trial(self) -> None:
        if self._open:
            seen = self._evidence if self._evidence.any() else None
            self._decide(seen, may_select=self._rule.forced_choice)

    def _choice(self, log_odds: Floats) -> str | None:
        """The likeliest class, or its direction if classes are mapped to directions. An unmapped class gives None."""
        name = self._model.classes[int(log_odds.argmax())]
        return self._rule.directions.get(name) if self._rule.directions else name

    def _decide(self, log_odds: Floats | None, may_select: bool = True) -> None:
        """End the trial. `log_odds` is None if it was broken off, or had no usable window."""
        choice, confidence, idle = None, None, None
        if log_odds is not None:
            unmapped = [name not in (self._rule.directions or self._model.classes) for name in self._model.classes]
            idle = float(softmax(log_odds)[unmapped].sum())
            if may_select:
                choice, confidence = self._choice(log_odds), float(softmax(log_odds).max())
        outcome = outcome_of(choice, idle)
        self._events.append(Decision(self._elapsed(self._time), self._trial, choice, confidence, 0, outcome=outcome))
        self._open = False
        self._since = self._time
        self._evidence = np.zeros(len(self._evidence))

    def _probabilities(self, log_odds: Floats) -> dict[str, float]:
        return dict(zip(self._model.classes, softmax(log_odds).tolist(), strict=True))
