"""The response to an attended flash is smaller when that light has flashed a moment ago."""

import numpy as np

# The size of the response by the seconds since the last attended flash, as measured on the recordings of keys.
_SINCE_S = (0.18, 0.44, 0.66, 1.0)
_SIZES = (0.45, 0.7, 0.9, 1.0)

# A light that flashes again sooner than this evokes little, and a classifier takes the first response for a neighbour's,
# which counts against the light. It is the shortest time between two flashes of one key in those recordings.
LEAST_REST_S = 0.44


def response_size(since_s: float) -> float:
    """The expected size of a response this long after the last attended flash, as a share of a full one."""
    return float(np.interp(since_s, _SINCE_S, _SIZES))
