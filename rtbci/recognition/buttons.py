"""Response buttons on the high bits of a trigger line, which switch without regard to the codes below them."""

from collections import Counter
from itertools import pairwise

_LOWEST_BIT = 16  # a lower bit that joins a held code is as likely to make a new code
_LEAST_ODDS = 3  # a button's bit switches alone more than this many times as often as together with other bits


class ButtonFinder:
    """Learns which bits are buttons, across chunks: those that switch alone, and have overlapped a code.

    It takes each level as the bits that differ from the line's rest.
    """

    def __init__(self) -> None:
        self.bits = 0
        self._alone, self._together = Counter[int](), Counter[int]()  # how often each bit has switched so
        self._overlapped = 0
        self._seen: set[int] = set()
        self._last: list[int] = []  # the last level, once there is one

    def learn(self, levels: list[int], lengths: list[int]) -> None:
        """Take the next runs of one level, and how many samples each has."""
        self._seen.update(levels)
        runs, lengths = self._last + levels, [0] * len(self._last) + lengths
        settled = [
            level
            for n, level in enumerate(runs)
            if not (lengths[n] == 1 and 0 < n < len(runs) - 1 and _is_on_the_way(runs[n - 1], level, runs[n + 1]))
        ]
        self._last = runs[-1:]
        for before, after in pairwise(settled):
            changed, held = before ^ after, before & after
            (self._alone if changed.bit_count() == 1 else self._together).update(single_bits(changed))
            if changed.bit_count() == 1 and 0 < held < changed:  # it switches within a code
                self._overlapped |= changed
            elif held == before and before.bit_count() == 1 and 0 < changed < before and changed in self._seen:
                self._overlapped |= before  # a known code begins beneath it
        likely = (bit for bit in single_bits(self._overlapped) if self._alone[bit] > _LEAST_ODDS * self._together[bit])
        self.bits = sum(bit for bit in likely if bit >= _LOWEST_BIT)


def single_bits(number: int) -> list[int]:
    """Split a number into its bits, such as 130 into 2 and 128."""
    return [1 << place for place in range(number.bit_length()) if number >> place & 1]


def _is_on_the_way(before: int, level: int, after: int) -> bool:
    """Whether a level is what a port shows while some of its bits have switched, and the others are about to."""
    return level not in (before, after) and not (before ^ level) & (level ^ after)
