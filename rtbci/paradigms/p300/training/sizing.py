"""How many attended flashes a calibration needs, judged while it runs."""

import math

from rtbci.config import Settings
from rtbci.dsp.markers import TARGET
from rtbci.errors import DataError
from rtbci.paradigms.p300.flashes import cued_flashes
from rtbci.paradigms.p300.training.fitting import linear_d_prime
from rtbci.paradigms.p300.training.train import clean_epochs
from rtbci.values import DIRECTIONS, Recording

# What a classifier loses to its own error goes as 1 / (targets × d′²). At this product, more data gains about a tenth.
# Chance gives a product under 20, so however often a calibration is looked at, chance cannot end it early.
_ENOUGH = 260
_NO_RESPONSE_D_PRIME = 0.18  # an AUC of 0.55
_TARGETS_TO_GIVE_UP = 150  # about five minutes; without a response by then, the calibration ends


def share_done(recording: Recording, settings: Settings) -> float:
    """The share of the needed targets that the recording holds so far. With 1 or more, the calibration may end."""
    try:
        d_prime = linear_d_prime(clean_epochs([recording], settings)[0])
    except DataError:
        d_prime = 0.0
    targets = sum(flash.label == TARGET for flash in cued_flashes(recording))
    if d_prime < _NO_RESPONSE_D_PRIME and targets >= _TARGETS_TO_GIVE_UP:
        return math.inf
    # With fewer lights, each target comes with fewer nontargets, whose mean is then less sure too.
    worth = (1 - 1 / len(settings.leds.options)) / (1 - 1 / len(DIRECTIONS))
    return worth * targets * max(d_prime, _NO_RESPONSE_D_PRIME) ** 2 / _ENOUGH
