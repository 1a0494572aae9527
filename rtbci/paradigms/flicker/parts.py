"""What a flicker model holds."""

from dataclasses import dataclass

from rtbci.paradigms.flicker.template import CycleTemplate
from rtbci.paradigms.model import Model, ModelParts
from rtbci.values import Floats


@dataclass(frozen=True, eq=False)
class FlickerParts(ModelParts):
    name = "flicker"
    template: CycleTemplate
    without_each: tuple[CycleTemplate, ...]  # a template for the loss of each electrode, or none
    period_s: float
    lags: Floats  # (classes,): when each light begins its code, in cycles; empty if that varied in the calibration
    depth: float = 1.0  # `leds.depth` when it was trained


def flicker_parts_of(model: Model) -> FlickerParts:
    assert isinstance(model.parts, FlickerParts)
    return model.parts
