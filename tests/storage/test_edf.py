"""EDF, BDF and GDF, as their many writers make them."""

from pathlib import Path

import mne
import numpy as np
import pytest

import rtbci
from tests.rigs.oddball import (
    CODES,
    EEG,
    ELECTRODES,
    FLASHES,
    ONSETS,
    RATE_HZ,
    SECONDS,
    assert_whole,
    line,
    told,
    write_edf,
    write_gdf,
)

NOTES = [(row / RATE_HZ, label.encode()) for row, label in FLASHES]


def wave(rate_hz):
    return 100 * np.sin(2 * np.pi * 5 * np.arange(SECONDS * rate_hz) / rate_hz)


@pytest.mark.parametrize(("name", "write"), [("a.edf", write_edf), ("a.gdf", write_gdf)])
@pytest.mark.parametrize("label", ["Marker", "Status", "DC03"])
@pytest.mark.parametrize("line_hz", [125, 250, 1000])
def test_neither_the_eeg_nor_a_marker_line_is_resampled(name, write, label, line_hz):
    others = {"EMG chin": wave(500), "Belt": wave(50), label: line(line_hz)}
    recording = rtbci.read_recording(write(name, ELECTRODES | others))
    assert_whole(recording)
    assert told(recording).count("channels-resampled") == 1
    assert np.flatnonzero(recording.auxiliary[label])[:: 2 if line_hz == 125 else 1].tolist() == ONSETS.tolist()
    for other in ("EMG chin", "Belt"):
        np.testing.assert_allclose(recording.auxiliary[other][100:-100], wave(RATE_HZ)[100:-100], atol=2)


def test_a_pulse_between_two_samples_of_the_eeg_is_a_marker_on_the_nearer():
    assert_whole(rtbci.read_recording(write_edf("a.bdf", ELECTRODES | {"Status": np.roll(line(1000), -1)}, 24)))


def test_channels_that_are_asked_for_keep_their_own_rate():
    write_edf("a.edf", ELECTRODES | {"EMG chin": wave(500), "Marker": line()})
    recording = rtbci.read_recording("a.edf", settings={"source.channels": ["EMG chin"]})
    assert recording.info.rate_hz == 500 and (recording.samples[:, 0] == wave(500).round()).all()
    np.testing.assert_allclose([marker.time for marker in recording.markers], ONSETS / RATE_HZ)


@pytest.mark.parametrize("label", ["Marker", "Trigger"])
def test_codes_that_a_channels_range_has_bent_are_whole_again(label):
    assert_whole(rtbci.read_recording(write_edf("a.edf", ELECTRODES | {label: line()}, steps={label: 0.0007})))


@pytest.mark.parametrize(("name", "bits"), [("a.edf", 16), ("a.bdf", 24)])
@pytest.mark.parametrize("pad", [b" ", b"\0"])
def test_any_padding_and_notes_in_any_encoding(name, bits, pad):
    typed = {"Augen geöffnet": "latin-1", "目を閉じる": "cp932", "yeux fermés": "utf-8"}
    notes = [(second / 10, text.encode(typed[text])) for second, text in enumerate(typed)]
    recording = rtbci.read_recording(write_edf(name, ELECTRODES, bits, notes + NOTES, pad))
    assert_whole(recording, [*zip((0, 25, 50), typed, strict=True), *FLASHES])


def test_a_bdf_that_begins_like_an_edf_is_known_by_its_length():
    assert_whole(rtbci.read_recording(write_edf("a.bdf", ELECTRODES, 24, NOTES, version="0")))


def test_a_file_that_was_never_closed_keeps_its_whole_records():
    content = Path(write_edf("a.edf", ELECTRODES, notes=NOTES)).read_bytes()
    Path("a.edf").write_bytes(content[:236] + b"-1      " + content[244:-100])
    np.testing.assert_allclose(rtbci.read_recording("a.edf").samples, EEG[:-RATE_HZ], atol=0.001)


def test_names_values_and_markers_are_those_that_mne_reads():
    notes = [*NOTES, (15.5, b"blink@@Fz"), (15.5, b"blink@@Cz"), (15.6, b"a@@b")]
    content = Path(write_edf("a.edf", ELECTRODES, notes=notes)).read_bytes()
    Path("a.edf").write_bytes(content.replace(b"PO8 ", b"PO7 ").replace(b"-3000  ", b"-1000,5"))
    raw, recording = mne.io.read_raw_edf("a.edf", verbose="error"), rtbci.read_recording("a.edf")
    assert list(recording.info.channels) == raw.ch_names
    np.testing.assert_allclose(recording.samples, raw.get_data(units="uV").T, rtol=1e-6)
    assert [(m.time, m.label) for m in recording.markers] == [(a["onset"], a["description"]) for a in raw.annotations]
    assert len(recording.markers) == len(CODES) + 2
