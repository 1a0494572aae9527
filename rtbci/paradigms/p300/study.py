"""The P300 in a study: the average responses, and the accuracy against the number of repetitions."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from rtbci.config import Settings
from rtbci.dsp.epochs import EpochSpec, cut_epochs
from rtbci.dsp.markers import FLASH_CLASSES, NONTARGET, RESTING, TARGET
from rtbci.events import Event, FlashScore
from rtbci.paradigms.artefacts import clean
from rtbci.paradigms.method import bad_channels, drop_bad_channels, with_same_channels
from rtbci.paradigms.model import Model
from rtbci.paradigms.p300.flashes import Flash, collect, cued_flashes
from rtbci.paradigms.p300.parts import AveragingParts
from rtbci.paradigms.p300.training.fitting import ARTEFACT_DEVIATIONS
from rtbci.paradigms.study_measures import MeanResponses, StudyMeasures
from rtbci.storage.readers import pick
from rtbci.values import Floats, Recording

_SHOWN_EPOCHS = EpochSpec(0.5, 20, -0.1, 0.8, 100)
_MAPPED_S = ((0.15, 0.25), (0.25, 0.35), (0.35, 0.5))  # the visual response, the study's window, and a late P300
_REPETITIONS = (1, 2, 3, 4, 6, 8, 12, 16, 32)
_SAME_ONSET_DECIMALS = 4  # of a second


class _FlashMeasures(StudyMeasures):
    def decision_settings(self, model: Model, settings: Settings) -> Settings:
        """As published, the averaging methods always choose, even where rtbci would call their model unusable."""
        if not isinstance(model.parts, AveragingParts):
            return settings
        return settings.replace({"decision.forced_choice": True, "decision.repetitions": model.parts.repetitions})

    def decision_rule(self, model: Model, settings: Settings) -> str:
        rule = settings.decision
        if isinstance(model.parts, AveragingParts):
            return (
                f"It made a forced choice from every whole block of {model.parts.repetitions} "
                "repetitions, and one from all repetitions of a shorter trial."
            )
        if rule.repetitions:
            return f"It chose once in each trial, after {rule.repetitions} repetitions."
        ending = (
            "or else at the trial's end" if rule.forced_choice else "and a trial without a choice counted as missed"
        )
        return f"It chose as soon as one option's posterior probability reached {1 - rule.error_rate:g}, {ending}."

    def mean_responses(self, recordings: Sequence[Recording], settings: Settings) -> MeanResponses | None:
        flashes = collect(with_same_channels(recordings), replace(_SHOWN_EPOCHS, notch_hz=settings.source.mains_hz))
        flashes = drop_bad_channels(flashes, bad_channels(flashes))
        flashes = flashes[clean(flashes.data, ARTEFACT_DEVIATIONS) & (flashes.labels != RESTING)]
        if len(np.unique(flashes.labels)) < 2:
            return None
        grid = _SHOWN_EPOCHS.grid
        flashes = replace(flashes, data=flashes.data - flashes.data[..., grid < 0].mean(axis=2, keepdims=True))
        curves = {
            FLASH_CLASSES[each]: flashes.data[flashes.labels == each].mean(axis=0) for each in (TARGET, NONTARGET)
        }
        difference = curves["target"] - curves["nontarget"]
        maps = {
            f"{start:g}–{stop:g} s": difference[:, (start <= grid) & (grid < stop)].mean(axis=1)
            for start, stop in _MAPPED_S
        }
        unit = flashes.info.unit.replace("u", "µ")
        return MeanResponses(flashes.info, grid, curves, maps, "seconds after the flash", unit)

    def right_by_repetitions(
        self, model: Model, recording: Recording, events: Sequence[Event]
    ) -> dict[int, list[bool]]:
        flashes = [flash for flash in cued_flashes(recording) if flash.option and flash.label != RESTING]
        score: Callable[[Floats], Floats]
        if isinstance(model.parts, AveragingParts):
            values, score = _clean_epochs(model, recording, flashes, events), model.parts.whole.classifier.score
        else:
            values, score = _scores(recording, flashes, events), np.ravel
        trials: dict[int, dict[str, list[Floats | None]]] = defaultdict(lambda: defaultdict(list))
        for number, flash in enumerate(flashes):
            trials[flash.trial][str(flash.option)].append(values.get(number))
        targets = {flash.trial: str(flash.option) for flash in flashes if flash.label == TARGET}
        return {
            count: [
                right for trial, target in targets.items() for right in _blocks(trials[trial], target, count, score)
            ]
            for count in _REPETITIONS
        }


def _clean_epochs(
    model: Model, recording: Recording, flashes: Sequence[Flash], events: Sequence[Event]
) -> dict[int, Floats]:
    """The epochs in which the decoder found no artefact, by the number of their flash."""
    used = _scores(recording, flashes, events)
    found = cut_epochs(pick(recording, model.info.channels), model.epoch_spec, [each.onset for each in flashes])
    return {number: np.nan_to_num(epoch) for number, epoch in found if number in used}


def _scores(recording: Recording, flashes: Sequence[Flash], events: Sequence[Event]) -> dict[int, Floats]:
    """The scores that the decoder gave and used, by the number of their flash."""
    scored = {
        (round(event.time, _SAME_ONSET_DECIMALS), event.option): np.array(event.score)
        for event in events
        if isinstance(event, FlashScore) and event.usable
    }
    start = float(recording.times[0])
    keys = ((round(flash.onset - start, _SAME_ONSET_DECIMALS), flash.option) for flash in flashes)
    return {number: scored[key] for number, key in enumerate(keys) if key in scored}


def _blocks(
    trial: dict[str, list[Floats | None]], target: str, count: int, score: Callable[[Floats], Floats]
) -> Iterator[bool]:
    """For each whole block of `count` repetitions, whether the target's average scores higher than any other."""
    for start in range(0, min(map(len, trial.values())) - count + 1, count):
        block = {
            option: [each for each in own[start : start + count] if each is not None] for option, own in trial.items()
        }
        averages = {option: np.mean(own, axis=0) for option, own in block.items() if own}
        if target not in averages:
            yield False
            continue
        scores = dict(zip(averages, score(np.array(list(averages.values()))), strict=True))
        own = scores.pop(target)
        yield bool(own > max(scores.values(), default=np.inf))


FLASH_MEASURES = _FlashMeasures(
    {
        "default": "summed a block-Toeplitz linear discriminant and a logistic regression on xDAWN covariances in the "
        "tangent space, with a second discriminant at 0.3–10 Hz",
        "xdawn": "was a logistic regression on xDAWN covariances in the tangent space",
        "lda": "was a linear discriminant with Ledoit–Wolf shrinkage",
        "forest": "was a random forest of 1,000 trees, trained on 300 averages of 16 epochs for each option and class",
        "amplitude": "took the largest mean amplitude of the options' averages",
    },
    usual_methods=("default", "forest", "amplitude"),
    responses_caption="The mean of the epochs without artefacts, at 0.5–20 Hz, with the 0.1 s before the flash as "
    "baseline. The maps show target minus nontarget.",
)
