"""The response to one cycle of the code, and the filter that makes the noise around it white.

The template is the plain average of the calibration's cycles (Bin and others, 2011). The code itself is never known.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import linalg, ndimage, signal

from rtbci.config.settings import TrainingSettings
from rtbci.paradigms.geometry import covariances, inverse_root, shrunk
from rtbci.paradigms.method import Epochs
from rtbci.paradigms.parts import Classifier
from rtbci.values import Floats, Ints

SHIFT_STEP_S = 1 / 240  # between the delays that are tried; half of it costs under a tenth of the response
SHIFTS_S = SHIFT_STEP_S * np.arange(-14, 15)
_MOST_DIMENSIONS = 12  # more channels are reduced to these first, or the whitener would have too much to learn
_ORDER = 5  # of the autoregressive whitener; more gains nothing
_COMPONENTS = 4  # together they hold 1.3 to 1.6 times the evidence of the first alone
_RIDGE = 1e-3  # keeps the whitener from amplifying what the band-pass has removed
_SHRINKAGE = 1e-5  # lets an average reference or a bridged pair be inverted
# The power of the template is smoothed over this width. Later components are noisier, and so get a wider one.
_SMOOTHING_HZ = (2.0, 6.0)
_NOISE_MARGIN = 1.3  # for later components, since an eigenvector also picks up the noise that happens to be largest
_LEAST_WEIGHT = 0.02  # of a frequency, so that a template of pure noise is not all zeros
_UPSAMPLING = 8  # the template is looked up at the nearest point, which is then within 0.6 ms
_PROBES = 41  # phases at which the noise is measured; a prime, so that few fall on the lights' lags


@dataclass(frozen=True, eq=False)
class CycleTemplate(Classifier):
    """A matched filter for the response to the code. A *phase* is a place in the code's cycle, from 0 to 1."""

    name = "cycle template"
    filters: Floats  # (components, channels, taps): from the band-passed EEG to components whose noise is white
    cycle: Floats  # (components, points): their response to one cycle
    segments: int  # into which the calibration's cycles were divided

    @property
    def segment_points(self) -> int:
        return int(self.cycle.shape[1] // self.segments)

    def components(self, epochs: Floats, points: int) -> Floats:
        """Filter (..., channels, all points), and return the last `points`, as (..., components × points)."""
        taps = self.filters.shape[-1]
        windows = sliding_window_view(epochs[..., -(points + taps - 1) :], points, axis=-1)
        flat = windows.reshape(*epochs.shape[:-2], -1, points)
        return np.asarray((self.filters.reshape(len(self.filters), -1) @ flat).reshape(*epochs.shape[:-2], -1))

    def expected(self, phases: Floats, points: int) -> Floats:
        """The response over `points` from each of these phases on, (..., components × points)."""
        table = self._table(points)
        return np.asarray(table[np.rint(phases * len(table)).astype(int) % len(table)])

    def noise_level(self, components: Floats, points: int) -> Floats:
        """The noise's variance as the matched filter sees it, (...), by its output at phases all round the cycle.

        Unlike the plain variance, this counts only the noise that could be mistaken for the response.
        """
        table = self._table(points)
        probes = table[np.arange(_PROBES) * len(table) // _PROBES]
        return np.asarray(((components @ probes.T) ** 2).sum(axis=-1) / np.vdot(probes, probes))

    def matches(self, segments: Floats, phases: Floats) -> tuple[Floats, Floats]:
        """Match (epochs, channels, points) with the response at some phases of each, (epochs, phases).

        Returns the matches and their energies, as evidence.py defines them, in the shape of `phases`.
        """
        components = self.components(segments, self.segment_points)
        levels = self.noise_level(components, self.segment_points)
        noise = (levels + np.median(levels))[:, None] / 2 + 1e-30  # one segment's own level is a rough estimate
        expected = self.expected(phases, self.segment_points)
        return np.einsum("epv,ev->ep", expected, components) / noise, (expected**2).sum(axis=2) / noise + 1e-30

    def score(self, epochs: Floats) -> Floats:
        """The log-likelihood of each epoch's being each segment of the cycle, (epochs, segments)."""
        expected = self.expected(np.arange(self.segments) / self.segments, self.segment_points)
        return np.asarray(self.components(epochs, self.segment_points) @ expected.T - (expected**2).sum(axis=1) / 2)

    def scaled(self, gain: float) -> "CycleTemplate":
        return replace(self, cycle=gain * self.cycle)

    def _table(self, points: int) -> Floats:
        """The response from each finely spaced phase on, (phases, components × points)."""
        if points not in self._tables:
            fine = signal.resample(self.cycle, _UPSAMPLING * self.cycle.shape[1], axis=1)
            places = (np.arange(fine.shape[1])[:, None] + _UPSAMPLING * np.arange(points)) % fine.shape[1]
            self._tables[points] = fine[:, places].swapaxes(0, 1).reshape(len(places), -1)
        return self._tables[points]

    @cached_property
    def _tables(self) -> dict[int, Floats]:
        return {}


def fit_template(segments: Epochs, settings: TrainingSettings) -> CycleTemplate:
    """Fit the whitener to what the averaged cycle leaves unexplained, and then denoise the whitened average."""
    spec, places, count = segments.epoch_spec, segments.labels, len(segments.classes)
    points = round(spec.stop_s * spec.rate_hz)
    data = segments.data[..., -(points + _ORDER) :]
    weights = np.ones(len(data))
    for _ in range(2):  # the second time, a segment that is noisier than most counts for less
        means = averages(data, places, count, weights)
        residuals = data - means[places]
        whitener = _whitener(means, residuals * np.sqrt(weights)[:, None, None])
        noise = _filtered(whitener, residuals)
        power = (noise**2).mean(axis=(1, 2))
        fitted_weights, weights = weights, 1 / np.maximum(1, power / (np.median(power) + 1e-30))
    # An average with alternating signs holds as much noise as the plain one, and no response.
    signs = np.ones(len(data))
    for place in range(count):
        signs[np.flatnonzero(places == place)[1::2]] = -1
    noise_cycle = np.hstack(list(averages(noise * signs[:, None, None], places, count, fitted_weights)))
    cycle = np.hstack(list(_filtered(whitener, means)))
    mixing, cycle = _denoised(cycle, noise_cycle, np.fft.rfftfreq(cycle.shape[1], 1 / spec.rate_hz), spec.high_hz)
    return CycleTemplate(np.tensordot(mixing, whitener, 1), cycle, count)


def averages(data: Floats, places: Ints, count: int, weights: Floats) -> Floats:
    """The weighted mean of the epochs at each place in the cycle, (count, ...). A place without any gets zeros."""
    shares = (places == np.arange(count)[:, None]) * weights
    return np.tensordot(shares / np.maximum(shares.sum(axis=1, keepdims=True), 1e-30), data, 1)


def _whitener(means: Floats, residuals: Floats) -> Floats:
    """A filter, (dimensions, channels, taps), whose outputs are uncorrelated in time and with each other.

    It is the error of a vector autoregressive model of the residuals, in the dimensions with the clearest response.
    """
    response, noise = covariances(means).mean(axis=0), covariances(residuals).mean(axis=0)
    _, vectors = linalg.eigh(response, shrunk(noise, _SHRINKAGE))
    spatial = vectors[:, -_MOST_DIMENSIONS:].T
    size, taps = len(spatial), _ORDER + 1
    windows = sliding_window_view(spatial @ residuals, taps, axis=-1)  # (epochs, dimensions, points, taps)
    rows = windows.transpose(0, 2, 3, 1).reshape(-1, taps * size)  # the past, and last the present
    covariance = rows.T @ rows / len(rows) + _RIDGE * np.eye(taps * size)
    prediction = np.linalg.solve(covariance[:-size, :-size], covariance[:-size, -size:])
    error = np.hstack([-prediction.T, np.eye(size)])
    white = inverse_root(error @ covariance @ error.T) @ error
    return np.asarray((white.reshape(size, taps, size) @ spatial).swapaxes(1, 2))


def _filtered(filters: Floats, epochs: Floats) -> Floats:
    """Apply (outputs, channels, taps) to (epochs, channels, points). The first points only serve as the past."""
    windows = sliding_window_view(epochs, filters.shape[-1], axis=-1)
    return np.asarray(np.einsum("oct,ecpt->eop", filters, windows, optimize=True))


def _denoised(cycle: Floats, noise_cycle: Floats, hertz: Floats, high_hz: float) -> tuple[Floats, Floats]:
    """The principal components of a whitened cycle, each with a Wiener filter against the noise left in the average.

    Returns their weights, (components, dimensions), and their cycle, (components, points).
    """
    spectrum = np.fft.rfft(cycle) * (hertz <= high_hz)  # above it, the mains could keep step with the code
    narrow, wide = (width_hz / hertz[1] for width_hz in _SMOOTHING_HZ)
    noise = ndimage.gaussian_filter1d((np.abs(np.fft.rfft(noise_cycle)) ** 2).mean(axis=0), narrow)

    def wiener(component: Floats, width: float, margin: float, least: float) -> Floats:
        power = ndimage.gaussian_filter1d(np.abs(component) ** 2, width)
        return np.asarray(np.maximum(least, 1 - margin * noise / (power + 1e-30)))

    weights: Floats = np.ones(len(hertz))
    for _ in range(2):  # the second time, the frequencies with a clear response decide the components
        mixing = np.linalg.eigh(((spectrum * weights) @ spectrum.conj().T).real)[1][:, ::-1].T[:_COMPONENTS]
        first, *later = mixing @ spectrum
        weights = wiener(first, narrow, 1.0, _LEAST_WEIGHT)
    kept = [first * weights, *(each * wiener(each, wide, _NOISE_MARGIN, 0.0) for each in later)]
    return mixing, np.fft.irfft(kept, cycle.shape[1])
