"""Recordings of other labs' flicker: any code, period, lights and rate. The response is a fixed random wave."""

import numpy as np

from rtbci.values import Marker, Recording, SignalInfo

CHANNELS = ("Pz", "PO7", "Oz", "PO8")
_HARMONICS_HZ = (5, 30)
_GAP_S = 1.0


def other_rig(intents, trial_s=10, period_s=1.05, lights=4, rate_hz=250, seed=0, size=2.0, others=0.0):
    """Trials of lights named 0, 1 and so on, at even lags. The flicker starts with each trial, and stops with it.

    The response to the attended light has `size` µV rms in 10 µV of noise, and that to each of the `others` this share.
    """
    rng, own = np.random.default_rng(seed), np.random.default_rng(0)
    harmonics = np.arange(*(int(np.ceil(hertz * period_s)) for hertz in _HARMONICS_HZ))
    angles = own.uniform(0, 2 * np.pi, len(harmonics))
    times = np.arange(round((len(intents) * (trial_s + _GAP_S) + _GAP_S) * rate_hz)) / rate_hz
    samples, markers = rng.normal(0, 10 * np.sqrt(rate_hz / 250), (len(times), len(CHANNELS))), []
    for number, intent in enumerate(intents):
        start = _GAP_S + number * (trial_s + _GAP_S)
        rows = (times >= start) & (times < start + trial_s)
        markers += [Marker(start, f"trial/{intent}"), Marker(start + trial_s, "end")]
        for light in range(lights):
            first = start + light * period_s / lights
            markers += [Marker(time, f"cycle/{light}") for time in np.arange(first, start + trial_s, period_s)]
            if share := 1.0 if str(light) == str(intent) else others:
                waves = np.cos(2 * np.pi * np.outer(times[rows] - first, harmonics) / period_s + angles)
                samples[rows] += (
                    share * size * np.sqrt(2 / len(harmonics)) * waves.sum(axis=1)[:, None] * [0.5, 1, 1.5, 1]
                )
    ordered = tuple(sorted(markers, key=lambda marker: marker.time))
    return Recording("made up", SignalInfo(CHANNELS, rate_hz), samples.astype(np.float32), times, ordered)
