"""What a P300 model holds."""

from dataclasses import dataclass

from rtbci.paradigms.model import Model, ModelParts
from rtbci.paradigms.p300.classifiers.slow_wave import SlowWave
from rtbci.paradigms.p300.score_calibration import ScoreCalibration
from rtbci.paradigms.parts import Classifier, Part
from rtbci.values import Floats

# Some of the blinks may be left in a model from which they were taken out. The speller is as careful after a rest.
_CAUTION_AFTER_BLINKS = 30.0


@dataclass(frozen=True, eq=False)
class Stage(Part):
    """The classifier for the first `points` of an epoch. Most of what a flash tells is known before its epoch ends."""

    name = "stage"
    points: int
    classifier: Classifier
    score_calibration: ScoreCalibration

    def score(self, epochs: Floats, slow_term: Floats | float = 0.0) -> Floats:
        """Score (epochs, channels, points). Returns (epochs,), in standard deviations above a resting user's mean."""
        return self.score_calibration.standardised(self.classifier.score(epochs) + slow_term)


@dataclass(frozen=True, eq=False)
class FlashParts(ModelParts):
    """The fitted parts of a P300 model: a stage for each length of epoch, and what adapts them to a session."""

    name = "flashes"
    whole: Stage
    early: tuple[Stage, ...] = ()  # the shortest first
    whitener: Floats | None = None  # of the calibration's noise; with it, the decoder follows today's
    slow: SlowWave | None = None  # adds to the whole epoch's score
    recovery: float = 1.0  # how fast this person's response recovers, as a multiple of the usual speed
    projection: Floats | None = None  # (channels, channels); it takes blinks out, if the calibration had to lose them
    interval_s: float | None = None  # between the flashes of its calibration, if that is known

    @property
    def caution(self) -> float:
        """How many times surer than the error rate asks a selection has to be."""
        return 1.0 if self.projection is None else _CAUTION_AFTER_BLINKS


@dataclass(frozen=True, eq=False)
class AveragingParts(FlashParts):
    """The parts of a published method, which compares the averages of each option's epochs."""

    name = "averages"
    repetitions: int = 1  # the epochs in an average


def flash_parts_of(model: Model) -> FlashParts:
    assert isinstance(model.parts, FlashParts)
    return model.parts
