"""The code that the lights play when they flicker. The firmware has its own copy, in flicker.cpp."""

from collections.abc import Sequence

from rtbci.dsp import markers
from rtbci.stimulus.wire import LEDS
from rtbci.values import Marker

# The m-sequence of x⁶ + x⁵ + 1. It begins with its longest run, so that each cycle begins with the light coming on.
CODE = "111111000001000011000101001111010001110010010110111011001101010"
BIT_S = 1 / 60  # one frame of most screens
LAG_BITS = 16  # from one light to the next, clockwise: a quarter of the code
TRIGGER_BITS = 6  # for which the trigger is high after a light has begun its code
RENEWAL_S = 0.5  # how often the order to flicker is given again, in case the lights have gone dark by themselves


def is_lit(led: int, position: int) -> bool:
    """Whether an LED is on, `position` bits after the start of the flicker."""
    return CODE[(position - led * LAG_BITS) % len(CODE)] == "1"


def as_seen(marker: Marker, options: Sequence[str]) -> list[Marker]:
    """What the simulated participant sees of a reported stimulus, before real lights.

    A flash stays as it is. A cycle becomes each coming on of a light until the next cycle's report. Those at its first
    bit come with the trigger, and so are named as flashes.
    """
    kind, name = markers.parse(marker)
    if kind != markers.CYCLE or name not in options:
        return [marker]
    start, leds = LEDS.index(name) * LAG_BITS, [LEDS.index(option) for option in options]
    bits = min((led * LAG_BITS - start - 1) % len(CODE) + 1 for led in leds)
    return [
        Marker(marker.time + bit * BIT_S, f"{markers.LIGHT_ON if bit else 'flash'}/{LEDS[led]}")
        for bit in range(bits)
        for led in leds
        if is_lit(led, start + bit) and not is_lit(led, start + bit - 1)
    ]
