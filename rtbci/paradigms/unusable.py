"""Notices when many flashes, or windows, give no evidence."""

from collections import Counter, deque

from rtbci.messages import Message
from rtbci.paradigms.artefacts import ARTEFACTS, CAP_OFF, GAPS, NO_SCORE, NO_VALUES

_CAUSES = {
    GAPS: "because-of-gaps",
    NO_VALUES: "because-of-channels",
    ARTEFACTS: "because-of-artefacts",
    CAP_OFF: "because-of-cap",
    NO_SCORE: "because-of-classifier",
}


class UnusableEpochs:
    """Counts the epochs that gave no evidence, and gives a notice while they are `many` of the `latest`.

    By default, that is more than blinks spoil. `epochs` is what the notice calls them.
    """

    def __init__(self, epochs: Message, latest: int = 40, many: int = 12) -> None:
        self._epochs = epochs
        self._many = many
        self._latest: deque[str | None] = deque(maxlen=latest)
        self._blamed: str | None = None  # the fault that the notice of the present spell names

    def note(self, fault: str | None) -> Message | None:
        """Take why an epoch gave no evidence, or None if it did. Returns a notice while many give none."""
        self._latest.append(fault)
        faults = Counter(filter(None, self._latest))
        if faults.total() < self._many:
            self._blamed = None
        if not fault or faults.total() < self._many:
            return None
        commonest = faults.most_common(1)[0][0]
        # A cap that is off has a notice of its own, so a spell that began as loud noise is not announced anew.
        if self._blamed is None or commonest != CAP_OFF:
            self._blamed = commonest
        cause = Message(_CAUSES[self._blamed])
        return Message("no-evidence", count=faults.total(), latest=len(self._latest), epochs=self._epochs, cause=cause)


def unusable_windows() -> UnusableEpochs:
    """A counter for sliding windows. They overlap, so one blink spoils a dozen, and a notice needs more of them."""
    return UnusableEpochs(Message("windows"), latest=120, many=80)
