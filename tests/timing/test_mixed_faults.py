"""A real recording with any mix of faults, read from a file or from a live source."""

import os
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import rtbci
from rtbci.dsp.markers import BOUNDARY
from rtbci.messages.repeats import RepeatLimit
from rtbci.storage.export import export
from rtbci.values import Marker
from tests.rigs import writers
from tests.rigs.sessions import Tap, rows_of, summary
from tests.rigs.virtual_amplifier import START, Packet, streamed


@pytest.fixture(scope="module")
def runs(data):
    first, second = (rtbci.read_recording(next(data.glob(f"p300/keys/a1_run{n}*"))) for n in (1, 2))
    return first, second, rtbci.train(first)


SEEDS = int(os.environ.get("RTBCI_SEEDS", 4))  # more of them look further
KINDS = ("drop", "repeat", "reorder", "hole", "pause", "freeze", "restart")


def faults(seed):
    """Each has a kind, a place as a share of the recording, and a size."""
    rng = np.random.default_rng(seed)
    return [(rng.choice(KINDS), rng.uniform(0.03, 0.95), int(rng.integers(2, 30))) for _ in range(rng.integers(3, 16))]


def damaged(recording, mix):
    """The values of each original sample, the samples in the order in which they came, and where it restarted."""
    values, second = recording.samples.copy(), round(recording.info.rate_hz)
    order, restarts = np.arange(len(values)), []
    for kind, place, size in mix:
        at = int(place * len(values))
        if kind == "hole":
            values[at : at + 4 * size, size % values.shape[1]] = np.nan
        elif kind == "freeze":
            values[at : at + size * second // 10] = values[at]
        elif kind in ("drop", "pause", "restart"):
            order = order[(order < at) | (order >= at + (size if kind == "drop" else size * second // 10))]
            restarts += [at] if kind == "restart" else []
    for kind, place, size in mix:
        at = int(place * len(order))
        packet, following = order[at : at + size], order[at + size : at + 2 * size]
        if kind == "repeat":
            order = np.r_[order[: at + size], packet, order[at + size :]]
        elif kind == "reorder":
            order = np.r_[order[:at], following, packet, order[at + 2 * size :]]
    return values, order, restarts


def through_xdf(clean, values, order, restarts):
    cuts = sorted({int(np.argmax(np.minimum.accumulate(order[::-1])[::-1] >= at)) for at in restarts} - {0})
    cuts = [cut for cut in cuts if order[:cut].max() < order[cut:].min()]
    signals = [(values[part], 100 + clean.times[part]) for part in np.split(order, cuts)]
    markers = [(100 + marker.time, marker.label) for marker in clean.markers]
    return rtbci.read_recording(writers.write_xdf("r.xdf", signals, markers, clean.info.channels, clean.info.rate_hz))


def through_table(clean, values, order, restarts):
    columns = {"Counter": order % 256, "Timestamp": 1.7e9 + clean.times[order]}
    writers.write_table("r_ExG.csv", columns | dict(zip(clean.info.channels, values[order].T, strict=True)))
    listed = {"TimeStamp": [1.7e9 + m.time for m in clean.markers], "Code": [m.label for m in clean.markers]}
    writers.write_table("r_Marker.csv", listed)
    return rtbci.read_recording("r_ExG.csv")


def through_live_source(clean, values, order, restarts):
    parts = np.array_split(order, len(order) // 16)
    arrivals = START + np.maximum.accumulate([clean.times[part].max() for part in parts]) + 1e-6 * np.arange(len(parts))
    sent = [Packet(values[part], START + clean.times[part], at, None) for part, at in zip(parts, arrivals, strict=True)]
    samples, times, source = streamed(sent, clean.info.channels, clean.info.rate_hz)
    limit = RepeatLimit()  # as the engine has one
    notices = [shown for notice in source.notices if (shown := limit.admit(notice, 0))]
    lost = [f"{source.dropped} lost"] if source.dropped else []
    return replace(clean, samples=samples, times=times - START, notices=(*notices, *lost))


def check_reading(clean, values, order, read, model, tolerance=1e-3):
    sent, markers = ([marker for marker in each.markers if marker.label != BOUNDARY] for each in (clean, read))
    originals, came = rows_of(clean, sent), set(order.tolist())
    assert [marker.label for marker in markers] == [marker.label for marker in sent]
    misplaced = [
        original
        for original, marker, row in zip(originals, markers, rows_of(read, markers), strict=True)
        if abs(read.times[row] - marker.time) < 0.6 / clean.info.rate_hz
        and not (original in came and np.allclose(read.samples[row], values[original], atol=tolerance, equal_nan=True))
    ]
    assert misplaced == []
    absent = np.abs(read.times[rows_of(read, markers)] - [marker.time for marker in markers]) > 0.8 / clean.info.rate_hz
    assert not absent.any() or "lost" in " ".join(read.notices)
    result = summary(read, model, outputs=[tap := Tap()])
    assert not result.wrong and not result.idle_selections and result.unused_flashes < 0.5 * result.flashes
    assert any(decision.choice for decision in tap.named("decision"))
    told = Counter(re.sub(r"[\d.]+", "", text) for text in [*read.notices, *(n.message for n in tap.named("notice"))])
    assert max(told.values(), default=0) <= 3


@pytest.fixture(scope="module")
def clean(runs):
    """The last 65 seconds of a run, which hold three attended trials."""
    run, rows = runs[1], slice(-65 * 256, None)
    start = run.times[rows][0]
    later = tuple(replace(marker, time=marker.time - start) for marker in run.markers if marker.time >= start)
    run = replace(run, samples=run.samples[rows], times=run.times[rows] - start, markers=later)
    markers = tuple(
        Marker(float(run.times[row]), m.label) for m, row in zip(run.markers, rows_of(run, run.markers), strict=True)
    )
    return replace(run, markers=markers)


@pytest.mark.long
@pytest.mark.parametrize("through", [through_xdf, through_table, through_live_source])
@pytest.mark.parametrize("seed", range(SEEDS))
def test_after_any_mix_of_faults_markers_keep_their_samples_and_no_selection_is_wrong(runs, clean, through, seed):
    values, order, restarts = damaged(clean, faults(seed))
    check_reading(clean, values, order, through(clean, values, order, restarts), runs[2])


@pytest.mark.long
@pytest.mark.parametrize(("seed", "suffix"), [(0, ".fif"), (1, ".vhdr"), (2, ".edf"), (3, ".csv")])
def test_pauses_survive_edf_and_an_export_to_any_format(runs, clean, seed, suffix):
    missing = set(np.random.default_rng(seed).integers(1, 62, 8).tolist())
    rate, values = round(clean.info.rate_hz), clean.samples.round()
    starts = [second for second in range(len(values) // rate) if second not in missing]
    order = (rate * np.array(starts)[:, None] + np.arange(rate)).ravel()
    kept = replace(clean, markers=tuple(m for m in clean.markers if int(m.time) not in missing))
    notes = [(marker.time, marker.label) for marker in kept.markers]
    records = values[order].reshape(len(starts), rate, -1)
    read = rtbci.read_recording(writers.write_paused_edf("r.edf", records, starts, notes, clean.info.channels))
    check_reading(kept, values, order, read, runs[2])
    export(read, Path(f"out{suffix}"))
    again = rtbci.read_recording(f"out{suffix}")
    flashes = [[m for m in each.markers if m.label.startswith("flash")] for each in (again, read)]
    assert rows_of(again, flashes[0]) == rows_of(read, flashes[1])
    assert summary(again, runs[2]).unused_flashes >= summary(read, runs[2]).unused_flashes - 2
