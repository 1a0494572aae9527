"""Adds up the evidence of flashes, and selects when its stopping rule says so."""

from collections import deque
from dataclasses import dataclass, field

import numpy as np
from scipy.special import expit, logit

from rtbci.config import Settings
from rtbci.dsp import markers
from rtbci.events import Decision, Evidence, FlashScore, outcome_of
from rtbci.messages import Message
from rtbci.paradigms.decoder import Decoder
from rtbci.paradigms.model import Model
from rtbci.paradigms.p300.live.evidence import SessionConditions
from rtbci.paradigms.p300.live.rhythm import RhythmCheck
from rtbci.paradigms.p300.live.scorer import Scorer
from rtbci.paradigms.p300.live.stopping import stopping_rule
from rtbci.paradigms.p300.live.trial import Trial, Trials
from rtbci.paradigms.p300.parts import flash_parts_of
from rtbci.paradigms.p300.score_calibration import NEIGHBOUR_S
from rtbci.paradigms.unusable import UnusableEpochs
from rtbci.stimulus.recovery import response_size
from rtbci.values import IDLE, Floats, Marker, SignalInfo

_RECENT_FLASHES = 32  # are kept, to find a flash's neighbours among them
# The rest concerns flashes that name no option. They belong to no trial, so each updates the delay by itself.
_RENEWAL_PER_FLASH = 0.001  # the probability that the delay has changed between two of them
_TARGET_SHARE = 1 / 6  # of such flashes, as in a matrix speller
# Each counts for this share of its evidence. At full weight, a Muse's weak response lost to a shift at which the
# response to any flash scores high.
_DELAY_WEIGHT = 0.25


@dataclass(slots=True)
class _PendingFlash:
    """A flash whose whole epoch has not been scored yet."""

    onset: float
    option: str | None
    trial: Trial | None
    size: float  # of the response if the flash is attended, as a share of a full one
    stages_left: list[int]  # the points of the early stages that are still to come
    # The likeliest option flashes most. If its flashes counted as noise, a weak response would be removed.
    of_leading_option: bool = False
    shift: int = 0  # the index of the time shift at which its next early stage is cut
    early_scores: dict[int, Floats] = field(default_factory=dict)


class FlashDecoder(Decoder[Marker | _PendingFlash]):
    """Scores each flash, adds its evidence to the trial's posterior, and selects when the stopping rule says so.

    A marker is acted on when the signal has reached its first score, and an abort at once. A flash is then scored at
    each early stage of its epoch, and once more when the epoch is whole.
    """

    def __init__(
        self, model: Model, live: SignalInfo, source_name: str, settings: Settings, follows_delay: bool = True
    ) -> None:
        parts, rule = flash_parts_of(model), stopping_rule(model, settings.decision)
        unusable = UnusableEpochs(Message("flashes"))
        super().__init__(model.epoch_spec, model.info, live, source_name, unusable, parts.artefacts)
        conditions = SessionConditions(follows_delay)
        forced = settings.decision.forced_choice
        self._epoch_spec = model.epoch_spec
        self._grid = model.epoch_spec.grid
        self._rule = rule
        self._recovery = parts.recovery
        self._delay = conditions.delay
        self._trials = Trials(conditions, settings.leds.options, forced, accumulates=not (forced or rule.repetitions))
        self._scorer = Scorer(parts, len(self._delay.shifts_s))
        self._recent: deque[_PendingFlash] = deque(maxlen=_RECENT_FLASHES)
        self._rhythm = RhythmCheck(parts.interval_s)
        self._warn_if_unusable(model)

    @property
    def _trial(self) -> Trial:
        return self._trials.current

    @property
    def _early_points(self) -> list[int]:
        """The points of the early stages. A fixed number of repetitions has no use for them."""
        return [] if self._rule.repetitions else list(self._scorer.early)

    @property
    def _length_s(self) -> float:
        """The seconds from an onset to the last sample of its epoch."""
        return float(self._grid[-1] + self._delay.shifts_s[-1])

    @property
    def _first_score_s(self) -> float:
        """The seconds from an onset to its first score."""
        return (
            float(self._grid[self._early_points[0] - 1] + self._delay.shifts_s[0])
            if self._early_points
            else self._length_s
        )

    def _request_epochs(self, marker: Marker) -> None:
        kind = markers.parse(marker)[0]
        if kind in ("trial", "flash", markers.END, markers.ABORT):
            # The end of a trial waits until its last flashes are scored.
            wait_s = self._length_s if kind == markers.END else self._first_score_s
            self._epocher.remind(self._aborts.schedule(marker, wait_s), marker)

    def _on_epoch(self, tag: Marker | _PendingFlash, epoch: Floats | None, last: bool = False) -> None:
        if isinstance(tag, Marker):
            self._on_marker(tag)
        elif tag.stages_left:
            self._score_early(tag, epoch)
        else:
            self._score_whole(tag, epoch)

    def _on_marker(self, marker: Marker) -> None:
        kind, option = markers.parse(marker)
        if kind == "flash":
            self._begin_flash(marker.time, option)
            return
        for each, abort in self._aborts.in_turn(marker):
            if markers.parse(each)[0] == "trial":
                self._end_trial()
                self._trials.open(each)
            elif each.label == markers.END and each.time >= self._trial.start:
                self._end_trial()
            if abort:
                self._trial.broken_off = True
                self._end_trial()
                self._trial.time = max(self._trial.time, abort.time)  # so that no earlier flash opens a trial

    def _begin_flash(self, onset: float, option: str | None) -> None:
        self._notify(self._rhythm.notice(onset))
        if option is None:
            flash = _PendingFlash(onset, option, trial=None, size=1.0, stages_left=[])
        else:
            size = response_size(self._recovery * self._trials.add_flash(onset, option))
            is_leading = self._trial.posterior.best()[0] == option
            flash = _PendingFlash(onset, option, self._trial, size, self._early_points, is_leading)
        self._recent.append(flash)
        self._request_next_stage(flash)

    def _request_next_stage(self, flash: _PendingFlash) -> None:
        if flash.stages_left:  # waiting for the later shifts as well would cost 60 ms
            flash.shift = self._likeliest_shift()
            self._epocher.request(flash.onset + self._delay.shifts_s[flash.shift], flash, points=flash.stages_left[0])
        else:
            self._epocher.request(flash.onset, flash, self._delay.shifts_s)

    def _score_early(self, flash: _PendingFlash, epoch: Floats | None) -> None:
        """Score the start of an epoch, (channels, points), as provisional evidence, and request its next stage."""
        assert flash.trial is not None and flash.option is not None
        points = flash.stages_left.pop(0)
        score = None if epoch is None else self._scorer.score_early(epoch)
        evidence = None
        if score is not None:
            flash.early_scores[points] = score
            evidence = self._scorer.early[points].evidence(score, flash.size) * self._delay.around(flash.shift)
        flash.trial.posterior.revise(flash.onset, flash.option, evidence)
        flash.trial.count(flash.onset, usable=evidence is not None)
        self._decide_if_done(flash.onset + float(self._delay.shifts_s[flash.shift] + self._grid[points - 1]))
        self._request_next_stage(flash)

    def _score_whole(self, flash: _PendingFlash, epochs: Floats | None) -> None:
        """Score the whole epoch at every shift, (shifts, channels, points), as the flash's final evidence."""
        shift = self._likeliest_shift()
        whole = self._scorer.whole
        trial = flash.trial
        epochs, slow = (None, None) if epochs is None else self._epoch_spec.split(epochs)
        scores, usable = self._score_and_check_electrodes(epochs, slow, shift)
        expected_score = float(scores @ self._trial.posterior.shift_posterior())
        centred_score = 0.0 if epochs is None else expected_score - whole.score_calibration.d_prime / 2
        fault = None
        if not usable:
            fault = self._why_missing if epochs is None else self._scorer.rejector.fault
        self._events.append(FlashScore(self._elapsed(flash.onset), flash.option, centred_score, usable, fault))
        self._report_quality(fault)
        evidence = whole.evidence(scores, flash.size) if usable else None
        if trial is not None and flash.option is not None:
            trial.posterior.settle(flash.onset, flash.option, evidence)
            trial.completed[flash.option] += 1
            trial.count(flash.onset, usable)
            if usable and epochs is not None:
                if not flash.of_leading_option:
                    self._adapt_to_flash(flash, epochs[shift], scores, trial.posterior.probabilities())
                epoch = epochs[shift]
                if not np.isfinite(epoch).all():
                    epoch = self._scorer.rejector.clipped_and_interpolated(epoch)
                self._on_clean_epoch(trial, flash.option, self._scorer.without_blinks(epoch))
            self._decide_if_done(flash.onset + self._length_s)
        elif evidence is not None and epochs is not None:
            self._adapt_to_unnamed_flash(flash, epochs[shift], scores, evidence)
        self._notify(self._delay.notice(self._trial.posterior.shift_posterior()))

    def _on_clean_epoch(self, trial: Trial, option: str, epoch: Floats) -> None:
        """Do nothing. A subclass that needs more than a flash's score gets its epoch here."""

    def _adapt_to_flash(
        self, flash: _PendingFlash, epoch: Floats, scores: Floats, probabilities: dict[str, float]
    ) -> None:
        """Update the running estimates of the noise, and of each stage's centre and spread."""
        attended = probabilities[flash.option or IDLE]
        targets_beside = sum(probabilities.get(other.option or "", 0.0) for other in self._neighbours(flash))
        self._scorer.follow_noise(epoch)
        self._scorer.whole.learn(scores, attended, targets_beside)
        for points, score in flash.early_scores.items():
            self._scorer.early[points].learn(score, attended, targets_beside)

    def _adapt_to_unnamed_flash(self, flash: _PendingFlash, epoch: Floats, scores: Floats, evidence: Floats) -> None:
        """Update the running estimates and the delay from a flash that names no option, and so has no trial."""
        self._scorer.follow_noise(epoch)
        targets_beside = _TARGET_SHARE * len(self._neighbours(flash))
        self._scorer.whole.learn(scores, expit(logit(_TARGET_SHARE) + evidence[0]), targets_beside)
        likelihood = 1 - _TARGET_SHARE + _TARGET_SHARE * np.exp(evidence[0])
        self._delay.learn(likelihood**_DELAY_WEIGHT, _RENEWAL_PER_FLASH)

    def _neighbours(self, flash: _PendingFlash) -> list[_PendingFlash]:
        return [other for other in self._recent if 0 < abs(other.onset - flash.onset) < NEIGHBOUR_S]

    def _likeliest_shift(self) -> int:
        return int(self._trial.posterior.shift_posterior().argmax())

    def _score_and_check_electrodes(
        self, epochs: Floats | None, slow: Floats | None, shift: int
    ) -> tuple[Floats, bool]:
        """Return the scores, (shifts,), and whether they are usable. Report any electrode that is lost or back."""
        if epochs is None:
            return np.zeros(len(self._delay.shifts_s)), False
        before = self._scorer.rejector.lost
        scored = self._scorer.score_whole(epochs, slow, shift)
        self._report_electrodes(before, self._scorer.rejector.lost)
        return scored

    def _decide_if_done(self, time: float) -> None:
        """Report the posterior as of `time`, and decide if the stopping rule is satisfied."""
        trial = self._trial
        if trial.open and trial.flashed:
            trial.time = max(trial.time, time)
            self._events.append(Evidence(self._elapsed(trial.time), trial.posterior.probabilities()))
            # Until an option has flashed twice, the first trial cannot know how many there are.
            knows_options = trial.has_repeated_option or self._trials.knows_options or trial.posterior.priors
            if trial.used and knows_options and self._rule.is_done(trial):
                self._decide(self._rule.choice(trial))

    def _end_trial(self) -> None:
        trial = self._trial
        if trial.open:
            self._decide(self._rule.last_choice(trial) if trial.used and not trial.broken_off else None)

    def _decide(self, choice: str | None) -> None:
        trial = self._trial
        probabilities, flashes = trial.posterior.probabilities(), len(trial.used)
        confidence = probabilities.get(choice or IDLE) if flashes else None
        outcome = outcome_of(choice, probabilities.get(IDLE, 0.0) if flashes and not trial.broken_off else None)
        time = self._elapsed(trial.time)
        self._events.append(Decision(time, trial.number, choice, confidence, flashes, outcome=outcome))
        trial.open, trial.choice = False, choice
