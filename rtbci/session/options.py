"""Makes the evidence that listeners get name every option."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from rtbci.dsp.markers import options_of
from rtbci.events import Evidence
from rtbci.values import Marker


class KnownOptions:
    """A decoder learns the options as they flash, and until then shares all the probability among too few."""

    def __init__(self, expected: Iterable[str]) -> None:
        """Where none are `expected`, all count as seen once one has come twice."""
        self._expected = list(expected)
        self._seen = Counter[str]()
        self.are_known = False  # to the decoder

    def note(self, markers: Iterable[Marker]) -> None:
        self._seen.update(options_of(markers))

    def completed(self, evidence: Evidence) -> Evidence | None:
        """The evidence with every option, or None while it is too early. An option that no longer flashes has 0."""
        if not self._seen:  # the classes of a task are known from the start
            return evidence
        options = self._expected or list(self._seen)
        are_all_seen = bool(self._expected) or max(self._seen.values()) > 1
        self.are_known |= are_all_seen and evidence.probabilities.keys() >= set(options)
        if not self.are_known:
            return None
        return replace(evidence, probabilities=dict.fromkeys(options, 0.0) | evidence.probabilities)
