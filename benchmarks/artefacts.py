"""A cap that has come off, and calibrations that rest on blinks or muscle. About twenty minutes.

`sound`, `off`, `cost`, `margins`, `flashes` or `tasks` as an argument runs that part alone.
"""

import logging
import sys
from collections import defaultdict
from dataclasses import replace
from functools import cache
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import rtbci
from benchmarks import machine, seconds, table
from rtbci.config import Settings
from rtbci.dsp.epochs import EpochSpec
from rtbci.dsp.markers import BOUNDARY
from rtbci.paradigms.artefacts import CAP_OFF
from rtbci.paradigms.cap_check import CapCheck
from rtbci.paradigms.p300.flashes import collect
from rtbci.paradigms.p300.training import confounds as flash_confounds
from rtbci.paradigms.table import paradigm_of
from rtbci.paradigms.tasks import confounds as task_confounds
from rtbci.paradigms.tasks import windows
from rtbci.storage.readers import pick
from rtbci.values import Chunk, Marker
from tests import DATA
from tests.rigs import artefacts as faults
from tests.rigs.sessions import beginning, calibration, relabelled

# The folders of each paradigm. A file's name starts with its person, or in `keys` with that person's letter.
FOLDERS = {
    "p300": ("p300/keys", "p300/gtec", "p300/guger", "p300/wadsworth", "p300/muse", "p300/digits"),
    "imagery": ("hands", "imagery", "movement", "days"),
    "mental": ("mental",),
}
NOISE_UV = (7, 20, 100, 500)
OFF_S = (30, 70)


@cache
def read(file):
    recording = rtbci.read_recording(DATA / file)
    if "muse" in str(file):
        return relabelled(recording, lambda label: {"1": "nontarget", "2": "target"}.get(label, label))
    return recording


@cache
def simulated(protocol, seed):
    with TemporaryDirectory() as folder:
        changes = {} if protocol == "default" else {"sets": 1, "repeats": 10 if protocol == "imagery" else 4}
        return rtbci.read_recording(calibration(Path(folder, "c.xdf"), protocol, seed, **changes))


def people(folder):
    """Each person's files."""
    found = defaultdict(list)
    for file in sorted((DATA / folder).iterdir()):
        if file.suffix in (".fif", ".edf", ".csv"):
            found[{"p300/keys": file.name[0], "p300/wadsworth": ""}.get(folder, file.name.split("_")[0])].append(file)
    return list(found.values())


def timed_events(recording, model):
    """Each event of a replay without cues, with the seconds at which it came."""
    decoder = paradigm_of(model).decoder(model, recording.info, recording.name, Settings(), cued=False)
    kept = [m for m in recording.markers if not m.label.startswith(("cue/", "trial/", "end"))]
    events, step = decoder.feed(None, kept), round(recording.info.rate_hz / 4)
    for start in range(0, len(recording.times), step):
        chunk = Chunk(recording.samples[start : start + step], recording.times[start : start + step])
        events += [(chunk.times[-1] - recording.times[0], event) for event in decoder.feed(chunk, [])]
    return [each for each in events if isinstance(each, tuple)]


def flashing(recording, seed=0):
    """The same signal under four lights that flash all the time, and that nobody attends to."""
    rng, onsets = np.random.default_rng(seed), np.arange(recording.times[0] + 1, recording.times[-1] - 1, 0.3)
    options = np.concatenate([rng.permutation(["up", "right", "down", "left"]) for _ in range(len(onsets) // 4 + 1)])
    marks = [Marker(onset, f"flash/{option}") for onset, option in zip(onsets, options, strict=False)]
    marks += [marker for marker in recording.markers if marker.label == BOUNDARY]
    return replace(recording, markers=tuple(sorted(marks, key=lambda marker: marker.time)))


def cap_check(model):
    return CapCheck(model.epoch_spec, model.parts.artefacts.spread, model.parts.artefacts.correlation)


def sound():
    """Train on each person's first and last run, and replay all their others, also with faults that are no alarm."""

    def every(recording, period_s):
        return np.arange(recording.times[0], recording.times[-1] - 1, period_s)

    spoilt = {
        "As recorded": lambda r: r,
        "A blink each second": lambda r: faults.with_blinks(r, every(r, 1), 100),
        "Chewing": lambda r: faults.with_muscle(r, every(r, 0.7), 0.4, 60),
        "Two bad electrodes": lambda r: faults.cap_off(r, 0, np.inf, 20, columns=[1, 2]),
    }
    rows = []
    for paradigm, folder in ((paradigm, folder) for paradigm, folders in FOLDERS.items() for folder in folders):
        powers, minutes, called_off = [], 0.0, dict.fromkeys(spoilt, 0)
        for files in people(folder):
            for trained in dict.fromkeys([files[0], files[-1]]):
                try:
                    model = rtbci.train(read(trained), paradigm=paradigm)
                except rtbci.RtbciError:  # a run of `mental` has one trial of each class, and `digits` few targets
                    if len(files) == 1:
                        continue
                    model = rtbci.train(*map(read, files[:2] if trained == files[0] else files[1:]), paradigm=paradigm)
                powers.append(cap_check(model).has_power)
                for number, file in enumerate([file for file in files if file != trained] or files):
                    minutes += len(read(file).times) / read(file).info.rate_hz / 60
                    for name, spoil in list(spoilt.items())[: 1 if number else None]:
                        events = timed_events(spoil(read(file)), model)
                        called_off[name] += any(getattr(event, "fault", None) == CAP_OFF for _, event in events)
        rows.append([folder, f"{sum(powers)} of {len(powers)}", round(minutes), *called_off.values()])
        read.cache_clear()
    table("Replays in which the cap was called off", ["Data", "Models with power", "Minutes", *spoilt], rows)


def off():
    def real(paradigm, *files):
        return paradigm, [read(file) for file in files[:-1]], read(files[-1])

    cases = {
        "P300, keys": real("p300", "p300/keys/a1_run1_raw.fif", "p300/keys/a2_run1_raw.fif"),
        "P300, gtec": real("p300", "p300/gtec/s1_run1_raw.fif", "p300/gtec/s1_run2_raw.fif"),
        "P300, simulated": ("p300", [simulated("default", 0)], simulated("default", 1)),
        "Imagery, 64 channels": real("imagery", *(f"imagery/sub-02_run-{run:02}_eeg.edf" for run in (4, 8, 12))),
        "Imagery, days": real("imagery", *(f"days/m3_20220408_run{run}_raw.fif" for run in (1, 2, 3, 4))),
        "Imagery, simulated": ("imagery", [simulated("imagery", 0)], simulated("imagery", 1)),
        "Mental": real("mental", *(f"mental/s29_run{run}_raw.fif" for run in (1, 2, 3))),
    }
    rows = []
    for name, (paradigm, training, later) in cases.items():
        model = rtbci.train(*training, paradigm=paradigm)
        model = replace(model, verdict=replace(model.verdict, usable=True))
        later = flashing(beginning(later, 85)) if paradigm == "p300" else beginning(later, 85)
        anyway = {time for time, event in timed_events(later, model) if event.name == "decision"}
        unusable_s, back_s, selections = [], [], 0
        kinds = list(product(NOISE_UV, (False, True), (False, True), (0, OFF_S[0])))
        for seed, (size_uv, pink, hum, start_s) in enumerate(kinds):
            start_s += seed / len(kinds) * bool(start_s)
            events = timed_events(faults.cap_off(later, start_s, OFF_S[1], size_uv, pink, hum, hum, seed=seed), model)
            usable = [time for time, event in events if event.name == "quality" and event.fault is None]
            unusable_s.append(max([start_s, *(time for time in usable if time < OFF_S[1])]) - start_s)
            back_s.append(min([np.inf, *(time for time in usable if time > OFF_S[1])]) - OFF_S[1])
            chosen = {time for time, event in events if event.name == "decision" and event.choice}
            selections += sum(start_s < time < OFF_S[1] + back_s[-1] for time in chosen - anyway)
        figures = (f"{np.median(each):.1f} ({max(each):.1f})" for each in (unusable_s, back_s))
        rows.append([name, len(kinds), *figures, selections])
    header = ["Model", "Spells", "Last usable epoch, s (worst)", "Usable again, s (worst)", "Selections"]
    table("With the cap off", header, rows)


def cost():
    spec, rows = EpochSpec(7, 40, 0, 3.5, 1000 / 9), []
    for channels in (8, 64):
        check = CapCheck(spec, np.ones(channels), (np.eye(channels) + 2) / 3)
        epoch = np.random.default_rng(0).normal(size=(channels, len(spec.grid)))
        taken_s = seconds(lambda check=check, epoch=epoch: [check.update(time, epoch) for time in range(1000)])
        rows.append([channels, round(1000 * taken_s)])
    table("The check of the cap, at 1,000 Hz", ["Channels", "µs for an epoch"], rows)


@cache
def blink_shapes():
    return np.vstack([faults.real_blinks(read(f"blinks/{name}_raw.fif")) for name in "ab"])


def flash_excesses(recordings):
    epochs = collect(recordings, EpochSpec(1, 20, 0, 0.8, 10, notch_hz=(50, 60)))
    traces = flash_confounds.trace_flashes(recordings, epochs)
    measures = (flash_confounds.blink_excess, flash_confounds.muscle_excess, flash_confounds.steady_blink_excess)
    return [measure(traces, epochs) for measure in measures]


def task_excesses(recordings):
    epochs = windows.collect(recordings, EpochSpec(1, 20, 0, 3.5, 10, notch_hz=(50, 60)), np.inf)
    return [excess.size for excess in task_confounds.excesses(recordings, epochs)]


def margins():
    """The largest excess in any sound calibration: each run, and each person's runs together."""
    rows = []
    for paradigm, folder in ((paradigm, folder) for paradigm, folders in FOLDERS.items() for folder in folders):
        limits, measure = (flash_confounds, flash_excesses) if paradigm == "p300" else (task_confounds, task_excesses)
        sets = [[read(file) for file in files] for files in people(folder)]
        if paradigm != "mental":  # one of its runs cannot be trained on
            sets += [[run] for runs in sets if len(runs) > 1 for run in runs]
        if sets[0][0].info.channels[0] == "Fz":
            sets += [[pick(run, run.info.channels[1:]) for run in runs] for runs in sets]
        sizes = np.max([measure(runs) for runs in sets], axis=0)
        most = (limits.MOST_BLINK_UV, limits.MOST_MUSCLE, flash_confounds.MOST_STEADY_BLINK_UV)
        rows.append([folder, len(sets), *(f"{size:.1f} ({limit})" for size, limit in zip(sizes, most, strict=False))])
    header = ["Data", "Calibrations", "Blinks, µV (limit)", "Muscle, ratio (limit)", "Steady blinks, µV (limit)"]
    table("Sound calibrations", header, rows)


@cache
def mean_blink(channels):
    return faults.mean_blink([read(f"hands/sub-22_run-{run:02}_eeg.edf") for run in (4, 8, 12)], channels)


def selections_at_rest(model, background, minutes):
    """Rest with a clench every 20 s, and a blink of 45 to 100 µV every 4 s, of either kind that is real."""
    count, lasted_s, span = 0, 0.0, background.times[[0, -1]]
    while model.verdict.usable and lasted_s < 60 * minutes:
        rng = np.random.default_rng(seed := int(lasted_s))
        shaped, whole, clenches = (rng.uniform(*span, int(np.ptp(span) / period_s)) for period_s in (8, 8, 20))
        rest = faults.with_blinks(background, shaped, rng.uniform(45, 100), shapes=blink_shapes(), seed=seed)
        rest = faults.with_mean_blink(rest, whole, rng.uniform(45, 100), mean_blink(rest.info.channels), seed)
        rest = flashing(faults.with_muscle(rest, clenches, 0.3, 30, seed), seed)
        count += sum(event.name == "decision" and bool(event.choice) for _, event in timed_events(rest, model))
        lasted_s += np.ptp(span)
    return count


def is_told(model):
    return any(each.code.startswith(("advice-blinks", "advice-muscle")) for each in model.verdict.advice)


def flashes():
    def blinks(size_uv, **timing):
        return lambda r: faults.with_blinks(r, faults.after_targets(r, **timing), size_uv)

    def real(size_uv):
        return lambda r: faults.with_mean_blink(r, faults.after_targets(r), size_uv, mean_blink(r.info.channels))

    def clenches(size_uv, **timing):
        return lambda r: faults.with_muscle(r, faults.after_targets(r, 0.25, **timing), 0.3, size_uv)

    cases = {  # how a calibration is spoilt, how many of the channels Fz and Cz it lacks, and the minutes of rest
        "Nothing": (lambda r: r, 0, 15),
        "Blinks of 45 µV": (blinks(45), 0, 15),
        "A real mean blink of 45 µV": (real(45), 0, 15),
        "A real mean blink of 150 µV": (real(150), 0, 4),
        "Blinks of 20 µV": (blinks(20), 0, 4),
        "45 µV, at 0.6 ± 0.1 s": (blinks(45, latency_s=0.6, jitter_s=0.1), 0, 4),
        "45 µV, at 30% of the targets": (blinks(45, share=0.3), 0, 4),
        "45 µV, without Fz": (blinks(45), 1, 4),
        "100 µV, without Fz and Cz": (blinks(100), 2, 4),
        "Clenches of 10 µV": (clenches(10), 0, 4),
        "30 µV, at 30% of the targets": (clenches(30, share=0.3), 0, 4),
    }
    pairs = [[read(f"p300/{name}_run{run}_raw.fif") for run in (1, 2)] for name in ("keys/a1", "keys/e1", "gtec/s1")]
    pairs.append([simulated("default", seed) for seed in (0, 1)])
    rows = []
    for name, (spoil, lacking, minutes) in cases.items():
        rows.append([name, minutes])
        for responds in (False, True):
            models, count = [], 0
            for first, second in pairs:
                spoilt = spoil(first if responds else faults.without_response(first))
                models.append(rtbci.train(pick(spoilt, spoilt.info.channels[lacking:])))
                count += selections_at_rest(models[-1], faults.without_response(second), minutes)
            rows[-1].append(f"{sum(map(is_told, models))}, {sum(model.verdict.usable for model in models)}, {count}")
    header = ["After the targets", "Minutes of rest, each", "Without a response", "With one"]
    table(f"P300 calibrations of {len(pairs)} people: told, usable, and selections at rest", header, rows)


def tasks():
    spoilt = {
        "Blinks of 45 µV": lambda r, times: faults.with_blinks(r, times, 45, shapes=blink_shapes()),
        "Blinks of 100 µV": lambda r, times: faults.with_blinks(r, times, 100, shapes=blink_shapes()),
        "Muscle of 7 µV": lambda r, times: faults.with_muscle(r, times, 0.8, 7),
        "Muscle of 25 µV": lambda r, times: faults.with_muscle(r, times, 0.8, 25),
    }
    rows = []
    for folder in ("hands", "days", "mental"):
        told = dict.fromkeys(spoilt, 0)
        for files, (name, spoil) in product(people(folder), spoilt.items()):
            runs = [read(file) for file in files]
            cue = windows.named_cues(runs[0])[0][1]
            blinks, muscle = task_excesses([spoil(run, faults.during_class(run, cue, 1)) for run in runs])
            told[name] += blinks > task_confounds.MOST_BLINK_UV or muscle > task_confounds.MOST_MUSCLE
        rows.append([folder, len(people(folder)), *told.values()])
    table("Calibrations that are told, with an artefact each second of one class", ["Data", "People", *spoilt], rows)


PARTS = {part.__name__: part for part in (sound, off, cost, margins, flashes, tasks)}

if __name__ == "__main__":
    logging.disable(logging.WARNING)
    machine()
    for chosen in sys.argv[1:] or PARTS:
        PARTS[chosen]()
