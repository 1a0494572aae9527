"""The adaptive order beside the shuffled one at each rhythm, for modelled participants. About twenty minutes.

Each is calibrated at the rhythm that they then use. Intervals as arguments run those alone.
"""

import sys

import numpy as np
from joblib import Parallel, delayed

from benchmarks import machine, pace, table
from rtbci.stimulus.schedule import is_adaptive
from rtbci.values import DIRECTIONS
from tests.rigs.sessions import at_rhythm, settings

INTERVALS_S = (0.08, 0.125, 0.15, 0.2, 0.25, 0.3)
SELECTIONS = 64


def person(first_run, interval_s, seed=1):
    """Mean seconds in the default order and shuffled, right selections, and whether the verdict's range held."""
    model, changes = pace.calibrated(first_run, at_rhythm(interval_s), seed)
    intents = list(np.random.default_rng(seed).choice(DIRECTIONS, SELECTIONS))
    default = shuffled = pace.session(model, changes, intents, seed + 100)
    if is_adaptive(settings(changes).leds):
        shuffled = pace.session(model, changes | pace.SHUFFLED, intents, seed + 100)
    seconds = [np.mean([each for *_, each in trials]) for trials in (default, shuffled)]
    fastest, slowest = model.verdict.seconds_range
    return *seconds, sum(intent == choice for intent, choice, _ in default), fastest <= seconds[0] <= slowest


if __name__ == "__main__":
    machine()
    rows = []
    for interval_s in map(float, sys.argv[1:] or INTERVALS_S):
        found = np.array(Parallel(2)(delayed(person)(each, interval_s) for each in pace.PEOPLE))
        default, shuffled, right, within = found.T
        counts = f"{right.sum():.0f} of {SELECTIONS * len(found)}", int(within.sum()), int((default > shuffled).sum())
        rows.append([interval_s, default.mean(), shuffled.mean(), *counts])
    header = ["Interval", "Seconds, default", "Shuffled", "Right", "People within the range", "Slower than shuffled"]
    table("Modelled: eight participants", header, rows)
