"""Cutting an ordered list into ranges of about equal probability."""

from itertools import pairwise

import numpy as np
from scipy.special import entr

from rtbci.values import Floats


def split(weights: Floats, count: int) -> list[range]:
    """The ranges whose choice tells the most: those of the greatest entropy. None is empty."""
    count = min(count, len(weights))
    totals = np.concatenate([[0], np.cumsum(weights / weights.sum())])
    gain = entr(np.maximum(totals - totals[:, None], 0))  # of the range from row to column
    gain[np.tril_indices(len(totals))] = -np.inf
    best, starts = gain[0], []
    for _ in range(count - 1):
        longer = best[:, None] + gain
        starts.append(longer.argmax(axis=0))
        best = longer.max(axis=0)
    cuts = [len(weights)]
    for start in reversed(starts):
        cuts.append(int(start[cuts[-1]]))
    return [range(*ends) for ends in pairwise([0, *reversed(cuts)])]
