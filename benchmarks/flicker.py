"""Flicker on real recordings, beside pyntbci. About ten minutes.

An argument runs one part alone: selections, held_out, peer, rest, calibration, harder, typing or edges.
tests/rigs/real_flicker.py says how the recordings become trials of four lights.
"""

import sys
from dataclasses import replace
from functools import cache

import numpy as np
from scipy import signal

import rtbci
from benchmarks import machine, table
from benchmarks.speller import language, measure, phrases
from rtbci.config import Settings
from rtbci.paradigms.flicker.training import share_done
from rtbci.stimulus import wire
from rtbci.values import DIRECTIONS
from tests.rigs import real_flicker as real
from tests.rigs.emulator import EmulatedBox
from tests.rigs.emulator.bench import Bench
from tests.rigs.sessions import altered

PEER_LAGS = 84  # its stopping rule fits a distribution to the other classes, so it gets many besides the four lights
PEER_TARGETS = (0.95, 0.99, 0.999)
ERROR_RATES = (0.3, 0.1, 0.03, 0.01, 0.003)  # the thresholds that are chosen among with people held out
IDLE_S_A_SELECTION = 38 * 60  # at least, for a threshold to be chosen
BIT_US = 16_667


@cache
def model_of(person, code):
    return rtbci.train(real.calibration(person, code), paradigm="flicker")


@cache
def attended(person, error_rate=None):
    trials = ((trial, code) for code in real.CODES for trial in real.attended(person, code))
    return [
        real.outcomes(trial, model_of(person, code), {"decision.error_rate": error_rate})[0] for trial, code in trials
    ]


@cache
def elsewhere(person, error_rate=None):
    trials = ((real.looking_elsewhere(person, code), model_of(person, code)) for code in real.CODES)
    return [outcome for each in trials for outcome in real.outcomes(*each, {"decision.error_rate": error_rate})]


def figures(found):
    """The mean seconds, and the shares that are right and wrong."""
    right = np.mean([choice == intent for intent, choice, _ in found])
    wrong = np.mean([choice not in (intent, None) for intent, choice, _ in found])
    return [f"{np.mean([seconds for *_, seconds in found]):.2f}", f"{right:.1%}", f"{wrong:.1%}"]


def silence(found):
    minutes = sum(seconds for *_, seconds in found) / 60
    return f"{sum(choice is not None for _, choice, _ in found)} in {minutes:.0f} min"


def selections():
    rows = []
    for person in real.PEOPLE:
        promised = np.mean([model_of(person, code).verdict.seconds for code in real.CODES])
        rows.append([person, *figures(attended(person)), silence(elsewhere(person)), f"{promised:.2f}"])
    everyone = [outcome for person in real.PEOPLE for outcome in attended(person)]
    rows.append(
        ["All", *figures(everyone), silence([each for person in real.PEOPLE for each in elsewhere(person)]), ""]
    )
    header = ["Person", "Seconds", "Right", "Wrong", "Selections in other codes' trials", "Seconds by the verdict"]
    table(f"Real: {len(everyone)} trials", header, rows)


def held_out():
    """Each person at the quickest threshold that keeps the other two silent enough."""

    def is_silent(found):
        return sum(choice is not None for _, choice, _ in found) * IDLE_S_A_SELECTION <= sum(each[2] for each in found)

    rows = []
    for person in real.PEOPLE:
        others = [other for other in real.PEOPLE if other != person]
        rate = next(
            rate for rate in ERROR_RATES if is_silent([each for other in others for each in elsewhere(other, rate)])
        )
        rows.append([person, f"{rate:g}", *figures(attended(person, rate)), silence(elsewhere(person, rate))])
    header = ["Held out", "Error rate chosen", "Seconds", "Right", "Wrong", "Selections in other codes' trials"]
    table("Real: the threshold chosen on the other two people", header, rows)


def peer_outcomes(person, code, start_s, target_p, tested):
    """The light that pyntbci selects in the fifth trial of each tested code, counted from the attended, and when."""
    from pyntbci.classifiers import eCCA
    from pyntbci.stopping import DistributionStopping

    trials = real.trials_of(person)
    rate_hz = round(trials[code][0].info.rate_hz) // 2
    sections, first = signal.butter(4, (2, 45), "bandpass", fs=2 * rate_hz, output="sos"), round(start_s * rate_hz)

    def filtered(some):
        return np.array([signal.sosfilt(sections, (each.samples - each.samples[0]).T)[:, ::2] for each in some])

    lags = np.arange(PEER_LAGS) * real.PERIOD_S / PEER_LAGS
    rule = DistributionStopping(eCCA(lags, rate_hz, real.PERIOD_S), 0.1, rate_hz, False, "norm", target_p)
    rule.fit(np.roll(filtered(trials[code][:4]), -first, axis=2), np.zeros(4, int))
    tests = filtered([trials[each][4] for each in tested])[..., first:]
    found = [(None, tests.shape[2] / rate_hz)] * len(tests)
    for points in range(rate_hz // 10, tests.shape[2] + 1, rate_hz // 10):
        waiting = [number for number, (light, _) in enumerate(found) if light is None]
        for number, lag in zip(waiting, rule.predict(tests[waiting, :, :points]) if waiting else (), strict=True):
            if lag >= 0 and lag % (PEER_LAGS // 4) == 0:
                found[number] = (lag // (PEER_LAGS // 4), points / rate_hz)
    return [(0, *each) for each in found]


def peer():
    rows, models = [], [(person, code) for person in real.PEOPLE for code in real.CODES]
    for target_p in PEER_TARGETS:
        own = [
            each
            for person, code in models
            for start_s in real.STARTS_S
            for each in peer_outcomes(person, code, start_s, target_p, [code])
        ]
        others = [
            each
            for person, code in models
            for each in peer_outcomes(person, code, real.STARTS_S[2], target_p, [n for n in real.CODES if n != code])
        ]
        rows.append([f"{target_p:g}", *figures(own), silence(others)])
    header = ["target_p", "Seconds", "Right", "Wrong", "Selections in other codes' trials"]
    table("Real: pyntbci's eCCA with DistributionStopping", header, rows)


def rest():
    recording, found = real.at_rest(model_of(real.PEOPLE[0], 0).info), []
    for person in real.PEOPLE:
        for code in real.CODES[::4]:
            found += real.outcomes(recording, model_of(person, code))
    print(f"\nReal: selections in the 84 idle trials of p300/keys, by 15 models: {silence(found)}")


def calibration():
    def as_in_a_session(person, code, count):
        parts = [real.stretch(trial, trial.times[0], 8) for trial in real.trials_of(person)[code][:count]]
        return real.joined([real.marked(part, name, name) for part, name in zip(parts, DIRECTIONS * 2, strict=False)])

    rows = []
    for person in real.PEOPLE:
        done = [[share_done(as_in_a_session(person, code, n), Settings()) >= 1 for n in (4, 5)] for code in real.CODES]
        rows.append([person, *np.logical_or.accumulate(done, axis=1).sum(axis=0).tolist()])
    table("Real: of 20 calibrations, those that may end", ["Person", "After 4 trials, 45 s", "After 5, 56 s"], rows)
    usable = [rtbci.train(each, paradigm="flicker").verdict.usable for each in real.without_a_response(draws=50)]
    print(f"\nReal: of {len(usable)} calibrations from EEG without flicker, {sum(usable)} are called usable")


def harder():
    def delayed(seconds):
        def change(trial):
            moved = (replace(m, time=m.time + seconds) if "cycle" in m.label else m for m in trial.markers)
            return replace(trial, markers=tuple(sorted(moved, key=lambda marker: marker.time)))

        return change

    def at_125_hz(trial):
        samples = signal.resample_poly(trial.samples, 25, 48).astype(np.float32)
        return replace(
            trial, samples=samples, times=np.arange(len(samples)) / 125, info=replace(trial.info, rate_hz=125)
        )

    def with_noisy(name):
        def change(trial):
            column, noise = trial.info.channels.index(name), np.random.default_rng(0).normal(0, 30, len(trial.times))
            return altered(trial, np.s_[:, column], trial.samples[:, column] + noise)

        return change

    changes = {f"Markers {ms} ms later": delayed(ms / 1000) for ms in (8, 17, -50)} | {"At 125 Hz": at_125_hz}
    changes |= {f"30 µV of noise on {name}": with_noisy(name) for name in ("Fpz", "Oz")}
    tests = [
        (trial, model_of(person, code))
        for person in real.PEOPLE
        for code in real.CODES
        for trial in real.attended(person, code)
    ]
    rows = [
        [name, *figures([real.outcomes(change(trial), model)[0] for trial, model in tests])]
        for name, change in changes.items()
    ]
    table("Real: the first selection after a change since the calibration", ["", "Seconds", "Right", "Wrong"], rows)


def typing():
    selections_a_character, rows = measure(language(), phrases())[0], []
    for person in real.PEOPLE:
        seconds = np.mean([seconds for *_, seconds in attended(person)])
        rows.append([person, *(60 / selections_a_character / (seconds + look_s) for look_s in (2, 1))])
    rows.append(["Mean", *np.mean([row[1:] for row in rows], axis=0)])
    title = f"Characters a minute, from the real seconds and {selections_a_character:.2f} selections a character"
    table(title, ["Person", "2 s to look", "1 s"], [[name, *map("{:.1f}".format, speeds)] for name, *speeds in rows])


def edges():
    rows = []
    for board in (None, "portable uno", "mega"):
        bench = Bench(EmulatedBox(board=board))
        bench.send(wire.Flicker(0, 0b1111, BIT_US), settle_s=0)
        bench.send(*[wire.encode(wire.Ping(1)) * 100] * 200, settle_s=0)
        times_us = 1e6 * np.array([edge.time - bench.edges[0].time for edge in bench.edges])
        rows.append(
            [board or "uno", len(times_us), f"{np.abs((times_us + BIT_US / 2) % BIT_US - BIT_US / 2).max():.0f}"]
        )
    table("Emulated: bit edges, with the serial line full", ["Board", "Edges", "Largest error (µs)"], rows)


if __name__ == "__main__":
    machine()
    parts = {each.__name__: each for each in (selections, held_out, peer, rest, calibration, harder, typing, edges)}
    for part in sys.argv[1:] or parts:
        parts[part]()
