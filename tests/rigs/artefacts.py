"""Modelled faults that are added to recordings: a cap that is off, blinks, and muscle."""

from dataclasses import replace

import numpy as np
from scipy import signal

from rtbci.dsp import markers, montage
from rtbci.dsp.markers import TARGET
from rtbci.paradigms.p300.flashes import cued_flashes
from tests.rigs.sessions import altered

# A blink's size on a Muse, whose reference lies on the forehead, as in the real recordings of blinks.
_ON_A_MUSE = {"TP9": -1.0, "AF7": 0.3, "AF8": 0.3, "TP10": -1.0}


def rows_between(recording, start_s, stop_s):
    return slice(*recording.times.searchsorted(recording.times[0] + np.array([start_s, stop_s])))


def cap_off(recording, start_s, stop_s, size_uv, pink=False, hum=False, drift=False, columns=slice(None), seed=0):
    """A copy in which these channels have noise of their own. Hum is common to them, and so is a part of the drift."""
    rng, rows = np.random.default_rng(seed), rows_between(recording, start_s, stop_s)
    seconds = recording.times[rows, None] - recording.times[0]
    noise = rng.normal(size=recording.samples[rows, columns].shape)
    if pink:
        spectrum = np.fft.rfft(noise, axis=0)
        noise = np.fft.irfft(spectrum / np.sqrt(1 + np.arange(len(spectrum)))[:, None], len(noise), axis=0)
    noise *= size_uv / noise.std()
    if hum:
        noise += 100 * rng.uniform(0.5, 1.5, noise.shape[1]) * np.sin(2 * np.pi * 50.05 * seconds)
    if drift:
        noise += rng.normal(0, 30 / np.sqrt(recording.info.rate_hz), noise.shape).cumsum(axis=0)
        noise += 300 * np.sin(2 * np.pi * 0.1 * seconds)
    return altered(recording, (rows, columns), noise)


def blink_map(info, steep=False):
    """A blink's size at each electrode, as a share of that at Fz. The `steep` map is the simulator's."""
    if set(info.channels) == set(_ON_A_MUSE):
        return np.array([_ON_A_MUSE[name] for name in info.channels])
    eyes, *places = montage.standard_positions(["Fpz", "Fz", *info.channels])
    distances = np.linalg.norm(places - eyes, axis=1)
    sizes = np.exp(-(distances**2) / 0.4) if steep else np.exp(-distances / 0.65)
    return sizes[1:] / sizes[0]


def with_blinks(recording, peaks, size_uv, steep=False, shapes=None, seed=0):
    """A copy with a blink at each of these times. `shapes`, (blinks, points) over 1 s, replace the Gaussian one."""
    rng, wave = np.random.default_rng(seed), np.zeros(len(recording.times))
    for peak in peaks:
        rows = slice(*recording.times.searchsorted([peak - 0.4, peak + 0.6]))
        lags = recording.times[rows] - peak
        if shapes is None:
            shape = np.exp(-0.5 * (lags / rng.uniform(0.055, 0.085)) ** 2)
        else:
            shape = np.interp(lags, np.linspace(-0.4, 0.6, shapes.shape[1]), rng.choice(shapes))
        wave[rows] += size_uv * rng.uniform(0.7, 1.3) * shape
    return altered(recording, slice(None), recording.samples + np.outer(wave, blink_map(recording.info, steep)))


def real_blinks(recording):
    """The short blinks of a file in `blinks`, as (blinks, points) from 0.4 s before their peak of 1 to 0.6 s after."""
    rate_hz, shapes = round(recording.info.rate_hz), []
    sections = signal.butter(4, 30, fs=rate_hz, output="sos")
    for marker in recording.markers:
        if marker.label == "short":
            start = recording.times.searchsorted(marker.time)
            wave = -signal.sosfiltfilt(sections, recording.samples[start : start + 2 * rate_hz - 4, -1])
            first = wave.argmax() - round(0.4 * rate_hz)
            if 0 <= first <= len(wave) - rate_hz:
                shape = (wave[first : first + rate_hz] - np.median(wave)) * signal.windows.tukey(rate_hz, 0.3)
                shapes.append(shape / shape.max())
    return np.array(shapes)


def mean_blink(recordings, channels):
    """A person's mean real blink on these channels, (points, channels) over 1 s, scaled to 1 at the first's peak."""
    found = []
    for recording in recordings:
        rate_hz, names = round(recording.info.rate_hz), recording.info.channels
        sections = signal.butter(2, (0.3, 30), "bandpass", fs=rate_hz, output="sos")
        samples = signal.sosfiltfilt(sections, recording.samples[:, [names.index(n) for n in (*channels, "Fpz")]], 0)
        peaks = signal.find_peaks(samples[:, -1], 120, distance=rate_hz, width=(0.03 * rate_hz, 0.3 * rate_hz))[0]
        firsts = peaks - round(0.4 * rate_hz)
        found += [samples[first : first + rate_hz, :-1] for first in firsts if 0 <= first < len(samples) - rate_hz]
    mean = np.mean(found, axis=0)
    mean = (mean - mean[:10].mean(axis=0)) * signal.windows.tukey(len(mean), 0.3)[:, None]
    return mean / mean[:, 0].max()


def with_mean_blink(recording, peaks, size_uv, blink, seed=0):
    """A copy with a `mean_blink` at each of these times. Unlike a modelled one, it has more than one pattern."""
    rng, samples = np.random.default_rng(seed), recording.samples.copy()
    wave = signal.resample(blink, round(recording.info.rate_hz))
    for first in recording.times.searchsorted(peaks - 0.4):
        samples[first : first + len(wave)] += size_uv * rng.uniform(0.7, 1.3) * wave[: len(samples) - first]
    return replace(recording, samples=samples)


def with_muscle(recording, starts, length_s, size_uv, seed=0):
    """A copy with a burst of `size_uv` rms from each start. Each channel has its own, largest at the sides."""
    rng, envelope = np.random.default_rng(seed), np.zeros(len(recording.times))
    for start in starts:
        rows = slice(*recording.times.searchsorted([start, start + length_s]))
        envelope[rows] = signal.windows.tukey(rows.stop - rows.start)
    sections = signal.butter(2, 20, "highpass", fs=recording.info.rate_hz, output="sos")
    noise = signal.sosfilt(sections, rng.normal(size=recording.samples.shape), axis=0)
    sizes = size_uv * (0.5 + 0.5 * np.abs(np.nan_to_num(montage.positions(recording.info)[:, 0])))
    return altered(recording, slice(None), recording.samples + envelope[:, None] * noise * sizes)


def with_chewing(recording, size_uv, seed=0):
    """A copy with bouts of ten bites. Each is a burst of muscle, and a slow wave of `size_uv` from the jaw."""
    rng, times = np.random.default_rng(seed), recording.times
    bites = np.concatenate([start + np.cumsum(rng.uniform(0.6, 1.1, 10)) for start in times[:: 20 * 256]])
    bites = bites[bites < times[-1] - 1]
    jaw = sum(np.sin(2 * np.pi * np.clip((times - bite) / 0.7, 0, 1)) for bite in bites)
    shaken = recording.samples + size_uv / 2 * np.outer(jaw, blink_map(recording.info))
    return with_muscle(replace(recording, samples=shaken.astype(np.float32)), bites, 0.3, size_uv / 3, seed)


def with_slow_waves(recording, size_uv, seed=0):
    """A copy with a minute of deep sleep at 0.4 to 2 Hz, after a minute with a lone K-complex every 6 s.

    Both are `size_uv` high, and as much like a blink over the electrodes as they can be.
    """
    rng, seconds = np.random.default_rng(seed), recording.times - recording.times[0]
    band = signal.butter(2, (0.4, 2), "bandpass", fs=recording.info.rate_hz, output="sos")
    waves = signal.sosfilt(band, rng.normal(size=len(seconds)))
    waves *= (seconds > 60) / (2 * waves.std())
    for start in range(3, 57, 6):
        waves += rng.choice([-1, 1]) * np.sin(2 * np.pi * np.clip((seconds - start) / rng.uniform(0.6, 1.6), 0, 1))
    added = size_uv * np.outer(waves, blink_map(recording.info))
    return replace(recording, samples=(recording.samples + added).astype(np.float32))


def after_targets(recording, latency_s=0.35, jitter_s=0.04, share=1.0, seed=0):
    """The times at which someone reacts to this share of the attended flashes."""
    rng = np.random.default_rng(seed)
    onsets = np.array([flash.onset for flash in cued_flashes(recording) if flash.label == TARGET])
    return (onsets + rng.normal(latency_s, jitter_s, len(onsets)))[rng.random(len(onsets)) < share]


def during_class(recording, name, every_s, seed=0):
    """Times that lie about `every_s` apart within each cue of one class."""
    rng, cues = np.random.default_rng(seed), [m for m in recording.markers if markers.parse(m) == ("cue", name)]
    times = np.concatenate([cue.time + np.arange(0.6, (cue.duration or 4) - 0.3, every_s) for cue in cues])
    return times + rng.uniform(-0.2, 0.2, len(times))


def without_response(recording):
    """A copy whose signal is reversed in time, so that it is the same EEG but answers no marker."""
    duration = recording.times[0] + recording.times[-1]
    moved = (
        replace(m, time=duration - m.time + 1 / recording.info.rate_hz) if m.label == markers.BOUNDARY else m
        for m in recording.markers
    )
    return replace(recording, samples=recording.samples[::-1], markers=tuple(sorted(moved, key=lambda m: m.time)))
