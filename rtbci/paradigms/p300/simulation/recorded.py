"""A simulated person who is made from a real P300 recording. docs/results.md calls its figures modelled."""

import numpy as np

from rtbci.paradigms.p300.simulation.responses import STRETCH_S, separate_responses
from rtbci.values import IDLE, Floats, Recording

# The size of the attended response by the seconds since the last one, as measured on the recordings of keys.
# The decoder has a table of its own, so that changing the decoder cannot change its yardstick.
_SINCE_S = (0.18, 0.44, 0.66, 1.0)
_SIZES = (0.45, 0.7, 0.9, 1.0)
# How the attended response varies from one flash to the next.
_SIZE_SD = 0.2
_LATENCY_SD_S = 0.004
_FADE_S = 0.5  # long enough to leave no step that a filter would ring at


class RecordedParticipant:
    """Plays the recording's background in random stretches, and adds its responses wherever the light falls."""

    def __init__(
        self, recording: Recording, rng: np.random.Generator, response: float = 1.0, recovery: float = 1.0
    ) -> None:
        """`response` scales the attended wave. `recovery` is how fast it recovers; 0.5 is half as fast as measured."""
        self.info, self.response, self._recovery = recording.info, response, recovery
        self.intent: str | None = None
        self._responses = separate_responses(recording)
        self._noise_rng, self._rng = rng.spawn(2)
        self._fade = np.sin(np.linspace(0, np.pi / 2, round(_FADE_S * self.info.rate_hz)))[:, None]
        self._resting = False
        self._background = self._random_stretch()
        self._waves: list[tuple[float, Floats]] = []  # onset, and (points, channels)
        self._last_attended = -np.inf

    def see(self, option: str, onset: float) -> None:
        self._waves.append((onset, self._responses.any_flash))
        if option == self.intent:
            recovered = np.interp((onset - self._last_attended) * self._recovery, _SINCE_S, _SIZES)
            size = self.response * recovered * self._rng.normal(1, _SIZE_SD)
            self._waves.append((onset + self._rng.normal(0, _LATENCY_SD_S), size * self._responses.attended))
            self._last_attended = onset

    def see_without_trigger(self, option: str, onset: float) -> None:
        """The recording shows no response to anything but flashes."""

    def hold_blinks(self, until: float) -> None:
        """Its blinks are those of the recording."""

    def signal(self, times: Floats) -> Floats:
        """The next samples, (samples, channels), which fall at these times."""
        if self.intent is not None and self._resting != (self.intent == IDLE):
            self._resting = not self._resting
            self._background = self._background[: len(self._fade)]
        while len(self._background) < len(times) + len(self._fade):
            self._extend_background()
        samples, self._background = self._background[: len(times)].copy(), self._background[len(times) :]
        rate_hz = self.info.rate_hz
        self._waves = [(onset, wave) for onset, wave in self._waves if onset + len(wave) / rate_hz > times[0]]
        for onset, wave in self._waves:
            first = round((times[0] - onset) * rate_hz)  # the point of the wave at the first sample
            part = wave[max(0, first) : max(0, first + len(times))]
            samples[max(0, -first) :][: len(part)] += part
        return samples

    def _extend_background(self) -> None:
        """Cross-fade into another stretch. A sine and a cosine keep the power constant."""
        stretch, overlap = self._random_stretch(), len(self._fade)
        joint = self._background[-overlap:] * self._fade[::-1] + stretch[:overlap] * self._fade
        self._background = np.vstack([self._background[:-overlap], joint, stretch[overlap:]])

    def _random_stretch(self) -> Floats:
        pieces = self._responses.resting if self._resting else self._responses.attending
        length = round(STRETCH_S * self.info.rate_hz)
        starts = np.array([len(piece) - length + 1 for piece in pieces])
        chosen = self._noise_rng.choice(len(pieces), p=starts / starts.sum())
        start = self._noise_rng.integers(starts[chosen])
        return pieces[chosen][start : start + length]
