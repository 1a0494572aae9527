"""Other programs' files, as they come."""

import shutil
from collections import Counter
from pathlib import Path

import numpy as np
import pylsl
import pytest

import rtbci
from tests.rigs.commands import PATIENCE_S, events, started
from tests.rigs.lsl_sender import CAP, unique_name

# Channels, rate, samples, markers.
FACTS = {
    "formats/openbci_v5.txt": (8, 250, 22_490, 0),
    "formats/openbci_v6.txt": (8, 250, 22_490, 0),
    "formats/brainflow_cyton.csv": (8, 250, 6_426, 0),
    "formats/clock_resets.xdf": (8, 100, 27_815, 175),
    "formats/minimal.xdf": (3, 10, 9, 9),
    "formats/empty_streams.xdf": (1, 1, 10, 1),
    "formats/four_arrows.xdf": (14, 128, None, None),
    "formats/bci2000_speller.dat": (8, 256, 56_840, 720),
    "formats/biosemi.bdf": (3, 500, 5_000, 9),
    "formats/test.vhdr": (26, 1000, 7_900, 13),
    "formats/yokogawa_160.con": (160, 2000, 2_000, None),
    "p300/muse/s1d1_run1.csv": (4, 256, None, None),
}


@pytest.mark.long
@pytest.mark.parametrize("name", FACTS)
def test_info_gives_the_known_facts(data, name):
    *_, info = events("info", data / name)
    found = (len(info["channels"]), info["rate"], info["samples"], sum(info["markers"].values()))
    assert [value if fact is not None else None for value, fact in zip(found, FACTS[name], strict=True)] == [
        *FACTS[name]
    ]
    assert info["unit"] == ("fT" if name.endswith(".con") else "uV") and len(info["std"]) == found[0]


def test_both_versions_of_the_openbci_gui_hold_the_same_samples(data):
    old, new = (rtbci.read_recording(data / f"formats/openbci_v{version}.txt") for version in (5, 6))
    np.testing.assert_allclose(old.samples, new.samples, atol=0.01)


def test_a_cytons_true_rate_and_its_gap_are_found(data):
    steps = np.diff(rtbci.read_recording(data / "formats/brainflow_cyton.csv").times)
    assert 1 / np.median(steps) == pytest.approx(250.45, abs=0.05)
    assert np.flatnonzero(steps > 1.5 / 250).tolist() == [2]


def test_after_a_clock_reset_every_marker_still_lies_within_the_signal(data):
    recording = rtbci.read_recording(data / "formats/clock_resets.xdf")
    nearest = np.abs(np.subtract.outer([marker.time for marker in recording.markers], recording.times)).min(axis=1)
    assert np.mean(nearest < 0.02) > 0.97


def test_bci2000_has_its_names_gains_and_targets(data):
    file = data / "formats/bci2000_speller.dat"
    recording = rtbci.read_recording(file)
    assert recording.info.channels == CAP
    assert Counter(marker.label for marker in recording.markers) == {"target": 120, "nontarget": 600}
    assert recording.samples[1000:1100].std() > 1
    counts = np.unique(np.abs(np.diff(recording.samples[:, 0])).round(4))
    assert counts[1] == pytest.approx(0.019, abs=1e-3)
    assert events("train", file, "-o", "m.model")[0]["auc"] > 0.8


def test_an_events_file_replaces_the_edfs_own_markers(data):
    file = data / "imagery/sub-01_run-04_eeg.edf"
    assert {marker.label for marker in rtbci.read_recording(file).markers} == {"cue/left", "cue/right"}
    assert {marker.label for marker in rtbci.read_recording(shutil.copy(file, ".")).markers} == {"T0", "T1", "T2"}


@pytest.mark.long
def test_a_table_can_be_streamed(data):
    name, file = unique_name(), data / "formats/openbci_v6.txt"
    with started("stream", file, "--name", name, "--speed", 10):
        [stream] = pylsl.resolve_byprop("name", name, timeout=PATIENCE_S)
        first, _ = pylsl.StreamInlet(stream).pull_sample(timeout=PATIENCE_S)
    assert first == rtbci.read_recording(file).samples[0].tolist()


def test_gdf_is_read_with_its_events():
    """A GDF 1.25 file, made here byte by byte: one channel, ten one-second records at 100 Hz, one event."""

    def numbers(kind, *values):
        return np.array(values, kind).tobytes()

    counts = (np.arange(1000) % 200).astype("<i2")
    fixed = b"GDF 1.25" + b"X X".ljust(80) + b"".ljust(80) + b"2020010100000000" + numbers("<i8", 512, 0, 0, 0)
    fixed += bytes(20) + numbers("<i8", 10) + numbers("<u4", 1, 1, 1)
    channel = b"C3".ljust(96) + b"uV".ljust(8) + numbers("<f8", -100, 100) + numbers("<i8", -1000, 1000)
    channel += b"".ljust(80) + numbers("<i4", 100, 3) + bytes(32)
    table = bytes([1, 100, 0, 0]) + numbers("<u4", 1, 201) + numbers("<u2", 769)
    Path("a.gdf").write_bytes(fixed + channel + counts.tobytes() + table)
    recording = rtbci.read_recording("a.gdf", settings={"markers": {"769": "cue/left"}})
    np.testing.assert_allclose(recording.samples[:, 0], counts / 10, atol=1e-4)
    assert [(marker.time, marker.label) for marker in recording.markers] == [(2.0, "cue/left")]
