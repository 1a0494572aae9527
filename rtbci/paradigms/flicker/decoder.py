"""Matches each block of signal with every light's template, and selects as soon as it is sure."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rtbci.config import Settings, limits
from rtbci.dsp import markers
from rtbci.errors import DataError
from rtbci.events import Decision, Evidence, outcome_of
from rtbci.messages import Message
from rtbci.paradigms.artefacts import GAPS, ArtefactRejector
from rtbci.paradigms.decoder import Decoder
from rtbci.paradigms.delay import DelayTracker
from rtbci.paradigms.flicker.electrodes import TemplateChoice
from rtbci.paradigms.flicker.evidence import BLOCK_S, Posterior
from rtbci.paradigms.flicker.parts import flicker_parts_of
from rtbci.paradigms.flicker.phases import CodePhases
from rtbci.paradigms.flicker.template import SHIFT_STEP_S, SHIFTS_S
from rtbci.paradigms.model import Model
from rtbci.paradigms.unusable import UnusableEpochs
from rtbci.values import DIRECTIONS, IDLE, Floats, Marker, SignalInfo

_MARKER_WAIT_S = 0.15  # a marker that comes within this time is not late, so a replay can act on it at the same sample
# Most sessions keep their delay to within a step. The remaining fifth is spread over all other shifts.
_SHIFT_PRIOR = np.pad([0.15, 0.5, 0.15], len(SHIFTS_S) // 2 - 1, constant_values=0.2 / (len(SHIFTS_S) - 3))
_SHIFT_RENEWAL = 0.2  # the chance that the delay has changed between two trials; real screens slip by whole frames
_NOISE_BLOCKS = 10  # over which the noise level is averaged
_LEAST_NOISE_SHARE = 0.5  # of a block's own level, so that a sudden burst does not pass for a response
_JUDGED_EVERY = 3  # blocks; their epochs overlap, so judging each would take a blink for a lost electrode
_UNMARKED_AFTER_S = 10.0  # of flicker without a trial marker; a program that sends them has begun by then
_UNBROKEN_S = 0.5  # an undecided trial hands its evidence to one that starts within this time


@dataclass(slots=True, eq=False)
class _Trial:
    number: int
    start: float
    time: float  # of the latest sample that its evidence rests on
    error_rates: dict[str, float] = field(default_factory=dict)  # of the options that have their own
    open: bool = True
    blocks: int = 0  # that have given evidence
    hands_evidence_on: bool = False


class _Block(NamedTuple):
    """The tag of the epoch that ends with a trial's next block of signal."""

    trial: _Trial
    number: int


class FlickerDecoder(Decoder[Marker | _Block]):
    """Works from `cycle/<option>` markers alone. If no `trial` marker ever comes, cycles open the trials."""

    def __init__(self, model: Model, live: SignalInfo, source_name: str, settings: Settings) -> None:
        parts, spec, rule = flicker_parts_of(model), model.epoch_spec, settings.decision
        unusable = UnusableEpochs(Message("windows"), many=20)  # a blink spoils two or three
        super().__init__(spec, model.info, live, source_name, unusable, parts.artefacts)
        self._model, self._rule = model, rule
        self._choice = TemplateChoice(parts.template, parts.without_each, len(model.info.channels))
        self._may_select = bool(model.verdict.usable or rule.forced_choice or rule.repetitions)
        self._block_points = round(BLOCK_S * spec.rate_hz)
        self._block_s = self._block_points / spec.rate_hz
        self._last_point_s = float(spec.grid[-1])
        self._first_to_last_s = (self._block_points - 1) / spec.rate_hz  # of a block's points
        lags = dict(zip(model.classes, parts.lags.tolist(), strict=True)) if len(parts.lags) else {}
        if len(settings.leds.options) < len(DIRECTIONS):  # a light that stays dark has no phase
            lags = {option: lag for option, lag in lags.items() if option in settings.leds.options}
        self._phases = CodePhases(parts.period_s, lags)
        self._delay = DelayTracker(SHIFTS_S, _SHIFT_PRIOR)
        self._rejector = ArtefactRejector(parts.artefacts)
        self._noise, self._noise_blocks = 0.0, 0
        self._posterior = self._new_posterior()
        self._distinct_shifts = np.ones(len(SHIFTS_S), bool)
        self._trial = _Trial(0, -math.inf, -math.inf, open=False)
        self._markers_open_trials, self._first_cycle = False, math.inf
        self._warn_if_unusable(model)

    def _request_epochs(self, marker: Marker) -> None:
        kind = markers.parse(marker)[0]
        if kind in ("trial", markers.CYCLE, markers.END, markers.ABORT, markers.BOUNDARY):
            # A cycle waits a moment longer, so that it follows a trial's marker of the same time.
            wait_s = _MARKER_WAIT_S + (1e-6 if kind == markers.CYCLE else 0)
            self._epocher.remind(self._aborts.schedule(marker, wait_s), marker)

    def _on_epoch(self, tag: Marker | _Block, epoch: Floats | None, last: bool = False) -> None:
        if isinstance(tag, Marker):
            self._on_marker(tag)
        elif tag.trial.open and not last:
            self._on_block(tag, epoch)

    # Trials.

    def _on_marker(self, marker: Marker) -> None:
        kind, option = markers.parse(marker)
        if kind == markers.CYCLE:
            self._on_cycle(marker, option)
            return
        if kind == markers.BOUNDARY:
            self._phases.forget_before(marker.time)
            self._trial.hands_evidence_on = False
            return
        for each, abort in self._aborts.in_turn(marker):
            if markers.parse(each)[0] == "trial":
                self._end_trial()
                self._markers_open_trials = True
                self._open_trial(each)
            elif each.label == markers.END and each.time >= self._trial.start:
                self._end_trial()
            if abort:
                if self._trial.open:
                    self._decide(None, broken_off=True)
                self._trial.time = max(self._trial.time, abort.time)
                self._trial.hands_evidence_on = False

    def _on_cycle(self, marker: Marker, option: str | None) -> None:
        if option is None:
            return
        self._first_cycle = min(self._first_cycle, marker.time)
        is_unmarked = not self._markers_open_trials and marker.time - self._first_cycle > _UNMARKED_AFTER_S
        is_after_pause = marker.time >= self._trial.time + self._rule.pause_s  # in which the eyes leave the last light
        if is_unmarked and is_after_pause and not self._trial.open:
            self._open_trial(marker)
        self._notify(self._phases.begin_cycle(option, marker.time))

    def _open_trial(self, marker: Marker) -> None:
        last = self._trial
        if not (last.hands_evidence_on and marker.time - last.time < _UNBROKEN_S):
            self._delay.learn(self._shift_likelihood(), _SHIFT_RENEWAL)
            self._posterior = self._new_posterior()
        self._posterior.begin_trial(marker.priors)
        self._phases.may_restart()
        self._trial = _Trial(last.number + 1, marker.time, marker.time, marker.error_rates)
        self._request_block(_Block(self._trial, 1))

    def _new_posterior(self) -> Posterior:
        return Posterior(len(SHIFTS_S), self._model.verdict.seconds or 0.0, self._rule.forced_choice)

    def _end_trial(self) -> None:
        trial = self._trial
        if trial.open:
            is_forced = self._rule.forced_choice and trial.blocks > 0
            self._decide(self._best(self._probabilities()) if is_forced else None)
            trial.hands_evidence_on = not is_forced

    def _decide(self, choice: str | None, broken_off: bool = False) -> None:
        trial = self._trial
        probabilities = self._probabilities() if trial.blocks else {}
        outcome = outcome_of(choice, probabilities.get(IDLE, 0.0) if trial.blocks and not broken_off else None)
        confidence = probabilities.get(choice or IDLE)
        self._events.append(Decision(self._elapsed(trial.time), trial.number, choice, confidence, 0, outcome=outcome))
        trial.open = False
        if choice:
            shifts = self._delay.weights * self._shift_likelihood()
            self._notify(self._delay.notice(shifts / shifts.sum()))

    # Blocks of signal.

    def _end_of(self, block: _Block) -> float:
        return block.trial.start + block.number * self._block_s

    def _request_block(self, block: _Block) -> None:
        self._epocher.request(self._end_of(block) - self._last_point_s, block)

    def _on_block(self, block: _Block, epoch: Floats | None) -> None:
        trial, end = block.trial, self._end_of(block)
        is_usable = self._is_usable(epoch, is_judged=block.number % _JUDGED_EVERY == 1)
        phases = self._phases.at(end - self._first_to_last_s)
        if epoch is not None and is_usable and phases:
            self._add_evidence(self._rejector.clipped_and_interpolated(epoch), phases)
            trial.blocks, trial.time = trial.blocks + 1, max(trial.time, end, self._epocher.reached)
            self._events.append(Evidence(self._elapsed(trial.time), probabilities := self._probabilities()))
            self._decide_if_done(probabilities)
        if trial.open:
            self._request_block(_Block(trial, block.number + 1))

    def _is_usable(self, epoch: Floats | None, is_judged: bool) -> bool:
        """Whether an epoch may give evidence. One that `is_judged` also reports the quality, and lost electrodes."""
        if not is_judged:
            return epoch is not None and self._rejector.passes(epoch)
        if epoch is None:
            self._report_quality(GAPS)
            return False
        rejector, choice = self._rejector, self._choice
        was_lost, template = rejector.lost | choice.left_out, choice.template
        if is_usable := rejector.judge(epoch):
            choice.update(rejector.clipped_and_interpolated(epoch), rejector.lost)
        if choice.template is not template:
            self._noise_blocks = 0
        self._report_electrodes(was_lost, rejector.lost | choice.left_out)
        self._report_quality(None if is_usable else self._rejector.fault)
        return is_usable

    def _add_evidence(self, epoch: Floats, phases: dict[str, float]) -> None:
        template, points, period_s = self._choice.template, self._block_points, self._phases.period_s
        places = [self._posterior.place_of(option) for option in phases]
        if len(self._posterior.options) > limits.OPTIONS:
            raise DataError(Message("too-many-options", limit=limits.OPTIONS))
        components = template.components(epoch, points)
        level = float(template.noise_level(components, points))
        self._noise_blocks = min(_NOISE_BLOCKS, self._noise_blocks + 1)
        self._noise += (level - self._noise) / self._noise_blocks
        now = np.array(list(phases.values()))
        expected = template.expected(now[:, None] - SHIFTS_S / period_s, points)
        self._posterior.add(places, components, expected, max(self._noise, _LEAST_NOISE_SHARE * level, 1e-12))
        # Beyond half of the smallest lag between two lights, a shift would turn one's response into the other's.
        ordered = np.sort(now % 1)
        smallest_lag_s = np.diff(ordered, append=ordered[0] + 1).min() * period_s
        self._distinct_shifts = np.abs(SHIFTS_S) <= max(0.0, smallest_lag_s / 2 - SHIFT_STEP_S)

    def _decide_if_done(self, probabilities: dict[str, float]) -> None:
        trial, rule, best = self._trial, self._rule, self._best(probabilities)
        if not self._may_select or len(self._posterior.options) < 2:
            return
        is_sure = probabilities[best] >= 1 - trial.error_rates.get(best, rule.error_rate)
        if not rule.repetitions and is_sure:
            self._decide(best)
        elif rule.repetitions and trial.time - trial.start >= rule.repetitions * self._phases.period_s:
            self._decide(best if probabilities[best] > probabilities.get(IDLE, 0) else None)

    def _probabilities(self) -> dict[str, float]:
        weights = self._delay.weights * self._distinct_shifts
        return self._posterior.probabilities(weights / weights.sum())

    def _shift_likelihood(self) -> Floats:
        return np.asarray(self._posterior.shift_likelihood() * self._distinct_shifts + 1e-300)

    def _best(self, probabilities: dict[str, float]) -> str:
        return max(self._posterior.options, key=probabilities.__getitem__)
