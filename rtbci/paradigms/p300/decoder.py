"""Adds up the evidence of flashes, and selects once it is sure."""

from collections import Counter, defaultdict, deque

import numpy as np

from rtbci import limits, markers
from rtbci.config import Settings
from rtbci.errors import DataError
from rtbci.events import Decision, Evidence, FlashScore, Notice
from rtbci.paradigms.decoder import Decoder
from rtbci.paradigms.method import find_method
from rtbci.paradigms.p300.evidence import Belief
from rtbci.paradigms.p300.methods import METHODS
from rtbci.paradigms.p300.scorer import Scorer
from rtbci.storage.model import Model
from rtbci.values import IDLE, Floats, Marker, SignalInfo

_BREAK_S = 1.5  # a longer pause in the flashing separates two trials' evidence
_SURELY_IDLE = 0.95


class FlashDecoder(Decoder[Marker]):
    def __init__(self, model: Model, live: SignalInfo, source_name: str, settings: Settings) -> None:
        super().__init__(model.cut, model.info, live, source_name)
        self._model, self._rule = model, settings.decision
        self._method = find_method(METHODS, model.method)
        self._scorer = Scorer(self._method, model.arrays)
        self._belief = Belief(self._scorer.separation, self._rule.forced_choice)
        self._repetitions = self._rule.repetitions or self._method.averages
        self._may_select = model.verdict.usable or self._rule.forced_choice or self._rule.repetitions is not None
        self._warn_if_unusable(model)
        self._trial = 0
        self._open = self._marked = self._selected = False  # marked: trials come from markers
        self._flashed: Counter[str] = Counter()
        self._used: Counter[str] = Counter()
        self._recent: dict[str, deque[Floats]] = defaultdict(lambda: deque(maxlen=self._repetitions))
        self._round_done = False  # every option has been seen
        self._last_flash = self._time = -np.inf

    def _expect(self, marker: Marker) -> None:
        if markers.parse(marker)[0] in ("trial", "flash", markers.END, markers.ABORT):
            self._epocher.request(marker.time, marker)

    def _take(self, tag: Marker, epoch: Floats | None, last: bool = False) -> None:
        kind, option = markers.parse(tag)
        if kind == "flash":
            self._take_flash(tag.time, option, epoch)
            return
        if kind == markers.ABORT and self._open:
            self._decide(None)
        self._end_trial()
        if kind == "trial":
            self._marked = True
            self._start_trial(tag.time)

    def _start_trial(self, time: float) -> None:
        # Flashing that runs on through an undecided trial is one stretch of evidence. Starting afresh
        # there would cost a user who has just begun to attend, and give noise a new chance each time.
        if self._selected or self._rule.forced_choice or self._repetitions or time - self._last_flash > _BREAK_S:
            self._belief.restart(list(self._flashed) if self._round_done else self._belief.options)
        self._trial, self._open, self._selected, self._time = self._trial + 1, True, False, time
        self._round_done = False
        for tally in (self._flashed, self._used, self._recent):
            tally.clear()

    def _take_flash(self, onset: float, option: str | None, epoch: Floats | None) -> None:
        score, usable = self._score(epoch)
        leaning = 0.0 if epoch is None else score - self._scorer.separation / 2
        self._events.append(FlashScore(self._elapsed(onset), option, leaning, usable))
        if option is None:
            return
        if not (self._open or self._marked) and onset >= self._time:
            self._start_trial(onset)
        self._last_flash = onset
        self._flashed[option] += 1
        self._round_done |= self._flashed[option] > 1
        if len(self._flashed) > limits.OPTIONS:
            raise DataError(f"More than {limits.OPTIONS} options flash. Trim the markers' names with --markers.")
        self._belief.include(option)
        if usable and not self._selected:
            self._belief.update(option, score)
        if self._open:
            self._time = onset + self._model.cut.stop_s
            if usable and epoch is not None:
                self._used[option] += 1
                if self._method.averages:
                    self._recent[option].append(np.nan_to_num(epoch))
            self._events.append(Evidence(self._belief.probabilities()))
            if self._enough():
                self._decide(self._choice())

    def _score(self, epoch: Floats | None) -> tuple[float, bool]:
        if epoch is None:
            return 0.0, False
        before = self._scorer.screen.lost
        scored = self._scorer(epoch)
        for channel in np.flatnonzero(before != self._scorer.screen.lost):
            state = "is good again" if before[channel] else "has gone bad; the others stand in for it"
            self._events.append(Notice(f"Electrode {self._model.info.channels[channel]} {state}."))
        return scored

    def _enough(self) -> bool:
        # Until an option comes round again, the first trial cannot know how many there are.
        if not (self._may_select and self._used and (self._round_done or self._trial > 1)):
            return False
        if self._repetitions:
            return min(self._flashed[option] for option in self._belief.options) >= self._repetitions
        return self._belief.best()[1] >= 1 - self._rule.error_rate

    def _choice(self) -> str | None:
        if self._method.averages:
            averages = np.array([np.mean(epochs, axis=0) for epochs in self._recent.values()])
            return list(self._recent)[int(self._method.score(self._model.arrays, averages).argmax())]
        if self._repetitions and self._belief.probabilities().get(IDLE, 0) >= _SURELY_IDLE:
            return None
        return self._belief.best()[0]

    def _end_trial(self) -> None:
        if self._open:
            # A published method is no more than a comparison of averages, however few the flashes were.
            must = self._rule.forced_choice or (self._method.averages and self._may_select)
            self._decide(self._choice() if must and self._used else None)

    def _decide(self, choice: str | None) -> None:
        confidence = self._belief.probabilities().get(choice or IDLE) if self._used else None
        self._events.append(Decision(self._elapsed(self._time), self._trial, choice, confidence, self._used.total()))
        self._open, self._selected = False, choice is not None
        if choice is not None:
            self._belief.learn_gain(choice)
