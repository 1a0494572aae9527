"""A simulated person: background EEG with blinks and hum, and rhythms that change with what they intend."""

from typing import NamedTuple

import numpy as np
from scipy import signal

from rtbci.dsp import montage
from rtbci.errors import DataError
from rtbci.messages import Message, listing
from rtbci.values import Floats, SignalInfo

_BLOCK_S = 1.0  # of background that is made at a time, so that it does not depend on the chunks
_FEMTOTESLA_PER_MICROVOLT = 20  # gives MEG its usual size
# Three poles and zeros that turn white noise into 1/f noise, in Hz.
_PINK_POLES, _PINK_ZEROS = (0.3, 3.0, 30.0), (1.0, 10.0, 100.0)
_BACKGROUND_SOURCES = 40  # of 1/f noise, spread over the upper half of the head
_BACKGROUND_UV = 17  # scales their sum at each sensor
_MAINS_HZ = 50
_WAVE_WIDTHS = 5  # a Gaussian wave is over this many widths after its peak
_SOURCE_REACH = 0.4  # the squared distance on the unit sphere at which a source has fallen to 1/e


class _Wave(NamedTuple):
    """A Gaussian wave that is added to the background: an evoked response or a blink."""

    peak: float  # the time of its maximum
    width_s: float
    microvolts: Floats  # (channels,)


class _Rhythm(NamedTuple):
    """An oscillation under one site, whose amplitude depends on the task."""

    place: str
    hertz: float
    microvolts: float
    gains: dict[str, float]  # how each task changes its amplitude


_RHYTHMS = (
    _Rhythm("C3", 10, 7, {"right": 0.5, "grip": 0.6, "sport": 0.6}),
    _Rhythm("C4", 10, 7, {"left": 0.5, "sport": 0.6}),
    _Rhythm("Cz", 11, 6, {"feet": 0.45, "tongue": 1.3, "sport": 0.7}),
    _Rhythm("FC5", 11, 4, {"tongue": 0.4}),
    _Rhythm("Oz", 10, 8, {"rest": 1.5, "rotation": 0.55}),
    _Rhythm("P4", 9, 5, {"rotation": 0.5, "multiplication": 0.8}),
    _Rhythm("Fz", 6, 3, {"multiplication": 2.4}),
)


class Participant:
    """Makes up a person's EEG. Every seed gives the same head, so that a model from one session suits the next."""

    def __init__(self, info: SignalInfo, rng: np.random.Generator, response: float = 1.0) -> None:
        self.info, self.response = info, response
        self.intent: str | None = None  # the LED attended to, or the task being done
        self._places = montage.positions(info)
        if unknown := [name for name, place in zip(info.channels, self._places, strict=True) if np.isnan(place[0])]:
            raise DataError(Message("simulated-sites-unknown", channels=listing(unknown)))
        self._noise_rng, self._rng = rng.spawn(2)
        head = np.random.default_rng(0)
        spots = head.normal(size=(_BACKGROUND_SOURCES, 3))
        spots[:, 2] = np.abs(spots[:, 2])
        mixing = self._maps_of_sources(spots / np.linalg.norm(spots, axis=1, keepdims=True))
        self._mixing = _BACKGROUND_UV * mixing / np.linalg.norm(mixing, axis=0)
        self._offsets = head.uniform(-20_000, 20_000, len(info.channels))
        self._hum = head.uniform(2, 10, len(info.channels))
        self._maps: dict[str, Floats] = {}  # how strongly a wave under each site reaches each sensor
        self._rhythm_maps = np.array([rhythm.microvolts * self._map_of(rhythm.place) for rhythm in _RHYTHMS])
        zeros, poles = (np.exp(-2 * np.pi * np.array(hz) / info.rate_hz) for hz in (_PINK_ZEROS, _PINK_POLES))
        self._pink = signal.zpk2sos(zeros, poles, 0.25 * np.sqrt(250 / info.rate_hz))
        self._pink_state = np.zeros((len(self._pink), 2, len(spots)))
        self._phasors = np.zeros((1, len(_RHYTHMS)), complex)
        self._background = np.empty((0, len(info.channels) + len(_RHYTHMS)))
        self._made = 0
        self._waves: list[_Wave] = []
        self._next_blink: float | None = None

    def see(self, option: str, onset: float) -> None:
        """Light evokes nothing here. A paradigm that uses the lights adds its response in a subclass."""

    def see_without_trigger(self, option: str, onset: float) -> None:
        """The same holds for a steady light, and for a bit of flicker."""

    def hold_blinks(self, until: float) -> None:
        self._next_blink = max(until, self._next_blink or until)

    def evoke(self, site: str, peak: float, width_s: float, microvolts: float) -> None:
        """Add a Gaussian wave that is largest under this site, at the time `peak`."""
        if site not in self._maps:
            self._maps[site] = self._map_of(site)
        self._waves.append(_Wave(peak, width_s, microvolts * self._maps[site]))

    def signal(self, times: Floats) -> Floats:
        """The next samples, (samples, channels), which fall at these times."""
        while len(self._background) < len(times):
            self._background = np.vstack([self._background, self._more_background()])
        block, self._background = self._background[: len(times)], self._background[len(times) :]
        gains = [rhythm.gains.get(self.intent or "", 1.0) ** self.response for rhythm in _RHYTHMS]
        samples = block[:, : -len(_RHYTHMS)] + (block[:, -len(_RHYTHMS) :] * gains) @ self._rhythm_maps
        self._blink_if_due(times[-1])
        self._waves = [wave for wave in self._waves if wave.peak + _WAVE_WIDTHS * wave.width_s > times[0]]
        if self._waves:
            peaks, widths, sizes = map(np.array, zip(*self._waves, strict=True))
            samples += np.exp(-0.5 * ((times[:, None] - peaks) / widths) ** 2) @ sizes
        return np.asarray(samples * (_FEMTOTESLA_PER_MICROVOLT if self.info.unit == "fT" else 1))

    def _blink_if_due(self, now: float) -> None:
        if self._next_blink is None or now > self._next_blink:
            if self._next_blink is not None:
                self.evoke("Fpz", now + 0.4, 0.07, self._rng.uniform(120, 250))
            self._next_blink = now + 2 + self._rng.exponential(10)

    def _more_background(self) -> Floats:
        """The next block, (samples, channels + rhythms): the noise at each sensor, and each rhythm at unit size."""
        rate_hz, rng = self.info.rate_hz, self._noise_rng
        count = round(_BLOCK_S * rate_hz)
        seconds = (self._made + np.arange(count))[:, None] / rate_hz
        self._made += count
        white = rng.normal(size=(count, len(self._mixing)))
        pink, self._pink_state = signal.sosfilt(self._pink, white, axis=0, zi=self._pink_state)
        sensors = pink @ self._mixing + rng.normal(0, 2.5 * np.sqrt(rate_hz / 250), (count, len(self._hum)))
        sensors += self._offsets + self._hum * np.sin(2 * np.pi * _MAINS_HZ * seconds)
        # A rhythm is a carrier whose size and phase wander within about a hertz.
        keep = np.exp(-2 * np.pi * 0.8 / rate_hz)
        kicks = rng.normal(size=(count, len(_RHYTHMS), 2)) @ [1, 1j]
        wander, self._phasors = signal.lfilter([np.sqrt(1 - keep**2)], [1, -keep], kicks, axis=0, zi=self._phasors)
        carriers = np.exp(2j * np.pi * seconds * [rhythm.hertz for rhythm in _RHYTHMS])
        return np.hstack([sensors, (wander * carriers).real])

    def _map_of(self, place: str) -> Floats:
        return np.asarray(self._maps_of_sources(montage.standard_positions([place]))[0])

    def _maps_of_sources(self, sources: Floats) -> Floats:
        """How strongly each source reaches each sensor, (sources, channels)."""
        return np.asarray(np.exp(-((sources[:, None] - self._places) ** 2).sum(axis=2) / _SOURCE_REACH))
