"""The wait of an Arduino's bootloader, before a box's firmware."""

from rtbci.simulation.box import Edge, VirtualBox

# The seconds from a reset to the firmware, and from each byte that the bootloader hears. Debian's builds were timed on
# simavr. Its Mega waits 5 s after a byte, and others are reported to wait 7.
WAITS_S = {"mega": (0.85, 7.0), "uno": (1.4, 0.4), "old nano": (1.35, 1.35)}


class Bootloader:
    """A box that starts only when its bootloader has heard nothing for long enough."""

    def __init__(self, board, make_box=VirtualBox):
        self._waits_s, self._make_box, self._now = WAITS_S[board], make_box, 0.0
        self.reset()

    def reset(self):
        self._box, self.starts = self._make_box(), self._now + self._waits_s[0]

    def receive(self, data):
        if self._now < self.starts:
            self.starts = self._now + self._waits_s[1]
        else:
            self._box.receive(data)

    def run(self, until):
        self._now = until
        if until < self.starts:
            return [], []
        said, edges = self._box.run(until - self.starts)
        return [(self.starts + time, data) for time, data in said], [Edge(self.starts + t, pins) for t, pins in edges]
