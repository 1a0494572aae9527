"""How good a P300 model is, from the scores of flashes that its fits did not see."""

from collections import deque

import numpy as np

from rtbci.config import Settings
from rtbci.dsp.markers import TARGET
from rtbci.paradigms.method import Epochs, contact_advice
from rtbci.paradigms.metrics import auc
from rtbci.paradigms.model import Verdict
from rtbci.paradigms.p300.live.evidence import Posterior, SessionConditions, flash_evidence
from rtbci.paradigms.p300.parts import AveragingParts, FlashParts
from rtbci.paradigms.p300.training.advice import advice_for
from rtbci.stimulus.recovery import response_size
from rtbci.stimulus.schedule import is_adaptive, most_informative
from rtbci.values import Bools, Floats

_SIMULATED_TRIALS = 100  # enough for the seconds to within about 5%
_MOST_ROUNDS = 64  # of flashes in a simulated trial
_CURVE_TRIALS = 1000  # that are drawn for the accuracy after each round
_GOOD_AUC = 0.85  # below this, advice is given
_LEAST_AUC = 0.6  # below this, selections take minutes
_SURE_DEVIATIONS = 2.9  # above chance; one calibration in 500 without a response gets there
_FOLDS_WIDEN = 1.5  # folds train on each other, which widens the AUC's spread by chance; measured with shuffled labels
_LATENCY_S = 0.4  # from a flash to the early score that usually decides
_BLINK_S = 1.2  # of flashes whose epochs a blink or a glance spoils
_POOR_DAY = 0.65  # the response in real use, as a share of the calibration's; set on benchmarks/lights.py


def accuracy_by_flashes(scores: Floats, targets: Bools, options: int) -> dict[int, float]:
    """The share of trials in which the target has the highest sum, after each round of flashes."""
    right = (_draw_trials(scores, targets, options, _CURVE_TRIALS).cumsum(axis=1).argmax(axis=2) == 0).mean(axis=0)
    return {options * (rounds + 1): float(share) for rounds, share in enumerate(right)}


def beats_chance(scores: Floats, targets: Bools) -> bool:
    """Whether held-out scores show a response that is sure, and large enough to select by."""
    chance_sd = _FOLDS_WIDEN * np.sqrt((1 / targets.sum() + 1 / (~targets).sum()) / 12)
    return bool((auc(scores, targets) or 0.0) >= max(_LEAST_AUC, 0.5 + _SURE_DEVIATIONS * chance_sd))


def make_verdict(
    scores: Floats, flashes: Epochs, parts: FlashParts, options: int, usable: bool, bad: dict[str, str],
    settings: Settings,
) -> Verdict:  # fmt: skip
    """Estimate the accuracy and the seconds of a selection, and give advice.

    `scores` are held out and standardised. `bad` has the channels that were left out, and why.
    """
    targets = flashes.labels == TARGET
    area = auc(scores, targets) or 0.0
    advice = contact_advice(bad) + (advice_for(flashes, scores, usable) if area < _GOOD_AUC or not usable else [])
    if not usable:
        return Verdict(False, 1 / options, 1 / options, None, area, advice)
    interval_s = parts.interval_s or settings.leds.interval_s
    if isinstance(parts, AveragingParts):
        count = options * parts.repetitions
        accuracy = accuracy_by_flashes(scores, targets, options)[count]
        return Verdict(True, accuracy, 1 / options, count * interval_s + flashes.epoch_spec.stop_s, area, advice)
    noise = scores - np.where(targets, scores[targets].mean(), scores[~targets].mean())
    trials = [
        _simulate_trial(each, number, parts, interval_s, settings)
        for number, each in enumerate(_draw_trials(noise, targets, options, _SIMULATED_TRIALS))
    ]
    outcomes = [right for right, _ in trials if right is not None]
    flashing_s = float(np.mean([count for _, count in trials])) * interval_s
    error = np.sqrt(1 / targets.sum() + 1 / (~targets).sum()) / max(parts.whole.score_calibration.d_prime, 0.1)
    seconds_range = _seconds_range(flashing_s, float(error), options * interval_s)
    accuracy = float(np.mean(outcomes)) if outcomes else 1 - settings.decision.error_rate
    return Verdict(True, accuracy, 1 / options, flashing_s + _LATENCY_S, area, advice, seconds_range)


def _seconds_range(flashing_s: float, error: float, round_s: float) -> tuple[float, float]:
    """The seconds on a good day and on a poor one. `error` is the relative standard error of d′.

    Beyond the wait for the wanted light's first flash, the time goes as the inverse square of d′.
    On a poor day, a blink or a glance also costs a round of flashes, or several at a quick rhythm.
    """
    wait_s = min(flashing_s, round_s) / 2
    sizes = 1 + error, _POOR_DAY / (1 + error)
    fastest, slowest = (wait_s + (flashing_s - wait_s) / size**2 + _LATENCY_S for size in sizes)
    return fastest, slowest + max(round_s, _BLINK_S)


def _draw_trials(scores: Floats, targets: Bools, options: int, trials: int) -> Floats:
    """Draw trials, (trials, rounds, options), from real held-out scores. The first option is the target."""
    rng = np.random.default_rng(0)
    drawn = rng.choice(scores[~targets], (trials, _MOST_ROUNDS, options))
    drawn[:, :, 0] = rng.choice(scores[targets], (trials, _MOST_ROUNDS))
    return drawn


def _simulate_trial(
    noise: Floats, first: int, parts: FlashParts, interval_s: float, settings: Settings
) -> tuple[bool | None, int]:
    """Run the stopping rule on (rounds, options) of noise. Returns whether its choice was right, and its flashes."""
    leds = settings.leds.model_copy(update={"interval_s": interval_s})
    adaptive = is_adaptive(leds) and noise.shape[1] == len(settings.leds.options)
    options = list[str](settings.leds.options) if adaptive else [str(option) for option in range(noise.shape[1])]
    unused = {option: deque(scores) for option, scores in zip(options, noise.T, strict=True)}
    posterior = Posterior(SessionConditions(), options)
    score_calibration = parts.whole.score_calibration
    onsets: dict[str, float] = {}
    flashes = 0
    while all(unused.values()):
        option = options[(first + flashes) % len(options)]
        if adaptive and flashes:
            option = most_informative(options, posterior.probabilities(), onsets, interval_s, parts.recovery)
        size = response_size(parts.recovery * (flashes * interval_s - onsets.get(option, -np.inf)))
        score = unused[option].popleft() + (size * score_calibration.d_prime if option == options[0] else 0.0)
        onsets[option], flashes = flashes * interval_s, flashes + 1
        posterior.settle(onsets[option], option, flash_evidence(score, score_calibration, size))
        best, probability = posterior.best()
        if probability >= 1 - settings.decision.error_rate / parts.caution:
            return best == options[0], flashes
    return None, flashes
