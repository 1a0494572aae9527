"""Files as other people's rigs save them."""

import json
import logging
import shutil
from collections import Counter
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import mne
import numpy as np
import pytest
import pyxdf
from hypothesis import given, settings
from hypothesis import strategies as st

import rtbci
from rtbci.storage.recorder import Recorder
from rtbci.values import Chunk, Marker, SignalInfo
from tests import DATA
from tests.rigs.commands import events, invoke, need, refusal
from tests.rigs.lsl_sender import CAP

FIELD = DATA.parent / "field"
RIGHT = json.loads((FIELD / "right.json").read_text()) if FIELD.is_dir() else {"right.json": {}}
SIGNAL = np.random.default_rng(0).normal(0, 12, (1000, 8)).round(3)
CODES = {100: 1, 310: 2, 500: 1, 777: 2}  # by sample


@pytest.fixture
def field():
    need(FIELD.is_dir(), f"the files of other rigs are not in {FIELD}")
    return FIELD


def codes_of(recording):
    return {int(np.abs(recording.times - m.time).argmin()): int(m.label) for m in recording.markers}


@pytest.mark.parametrize("name", [name for name, right in RIGHT.items() if "message" not in right])
def test_each_rigs_file_has_its_right_reading(field, name):
    right = RIGHT[name]
    options = dict(zip(*[iter(right["options"].split())] * 2, strict=True))
    names = options.get("--channel-names")
    changes = {"source.rate_hz": options.get("--rate"), "source.channel_names": names and names.split(",")}
    recording = rtbci.read_recording(field / name, settings=changes)
    assert list(recording.info.channels) == right["channels"] and len(recording.times) == right["samples"]
    assert recording.info.rate_hz == pytest.approx(right["rate"], rel=0.002)
    assert recording.samples[:, 0].std() == pytest.approx(right["first_std"], abs=0.1)
    assert Counter(marker.label for marker in recording.markers) == right["markers"]
    if right["last_marker_sample"]:
        last = [marker for marker in recording.markers if marker.label in "12"][-1]
        assert np.abs(recording.times - last.time).argmin() == pytest.approx(right["last_marker_sample"], abs=1)


def test_what_is_left_out_is_told_once_and_comes_back_by_name(field):
    *_, info = events("info", field / "unicorn.csv")
    assert sum("GYR X" in notice for notice in info["notices"]) == 1
    recording = rtbci.read_recording(field / "unicorn.csv", settings={"source.channels": ["GYR X"]})
    assert recording.info.channels == ("GYR X",)


def test_no_command_is_silent_about_two_clocks(field):
    file = field / "eeg_on_unix_time.xdf"
    assert "Unix time" in " ".join(events("info", file)[-1]["notices"])
    assert "Unix time" in refusal("train", file, "-o", "m.model", "--markers", "1=nontarget", "--markers", "2=target")
    assert "Unix time" in invoke("export", file, "-o", "out.csv").stderr


def test_a_contradicted_rate_is_measured_and_told(field):
    recording = rtbci.read_recording(field / "wrong_rate.xdf")
    assert recording.info.rate_hz == pytest.approx(250, rel=0.002) and "320" in " ".join(recording.notices)


def test_a_muses_lost_packet_shows_in_its_counter(field):
    recording = rtbci.read_recording(field / "muse_brainflow.csv")
    steps = np.diff(recording.times) * recording.info.rate_hz
    assert steps.argmax() == 467 and steps.max() == pytest.approx(13, abs=0.5)


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_values_that_cannot_be_eeg_name_the_option(factor, caplog):
    np.savetxt("t.csv", SIGNAL * factor, delimiter=",", header=",".join(CAP), comments="")
    assert "--unit" in refusal("info", "t.csv", "--rate", 250)


@pytest.mark.parametrize(("saved", "opened"), [("a.set", "a.set"), ("a.vhdr", "a.dat")])
def test_eeglab_and_a_brainvision_dat_open(saved, opened):
    raw = mne.io.RawArray(SIGNAL.T * 1e-6, mne.create_info(list(CAP), 250, "eeg"), verbose="error")
    raw.export(saved, verbose="error")
    if opened == "a.dat":
        shutil.move("a.eeg", "a.dat")
        Path(saved).write_text(Path(saved).read_text("utf-8").replace("a.eeg", "a.dat"), "utf-8")
    recording = rtbci.read_recording(opened)
    assert recording.info.channels == CAP
    np.testing.assert_allclose(recording.samples, SIGNAL, atol=0.01)


def test_neuroelectrics_nanovolts_open_with_their_names():
    line = [CODES.get(row, 0) for row in range(1000)]
    rows = np.c_[SIGNAL * 1000, np.zeros((1000, 3)), line, 1.7e12 + 2 * np.arange(1000)]
    np.savetxt("a.easy", rows, "%d", "\t")
    sites = "".join(f"Channel {number}: {name}\n" for number, name in enumerate(CAP, 1))
    Path("a.info").write_text(f"Number of EEG channels: 8\nEEG sampling rate: 500 Samples/second\n{sites}")
    recording = rtbci.read_recording("a.easy")
    assert (recording.info.channels, recording.info.rate_hz, codes_of(recording)) == (CAP, 500, CODES)
    np.testing.assert_allclose(recording.samples, SIGNAL, atol=0.01)


def test_openvibes_own_format_and_a_slow_file_are_told_what_to_do():
    Path("a.ov").write_bytes(b"\x00" * 100)
    assert "CSV" in refusal("info", "a.ov")
    start = datetime(2025, 1, 1, tzinfo=UTC)
    rows = (
        f"{start + timedelta(seconds=n):%Y-%m-%d %H:%M:%S}.000," + ",".join(map(str, 800 + SIGNAL[n, :4]))
        for n in range(200)
    )
    Path("slow.csv").write_text("\n".join(["TimeStamp,RAW_TP9,RAW_AF7,RAW_AF8,RAW_TP10", *rows]))
    assert "too slow" in refusal("info", "slow.csv")


def test_bids_takes_the_value_where_the_type_is_missing():
    np.savetxt("sub-1_eeg.csv", SIGNAL, delimiter=",", header=",".join(CAP), comments="")
    Path("sub-1_events.tsv").write_text("onset\tduration\ttrial_type\tvalue\n0.4\t0\tn/a\t7\n")
    assert codes_of(rtbci.read_recording("sub-1_eeg.csv", settings={"source.rate_hz": 250})) == {100: 7}


OTHER_COLUMNS = {
    "Gyro X": np.sin(np.arange(1000) / 40) * 30,
    "Battery": np.linspace(80, 79, 1000).round(),
    "Counter": np.arange(1000) % 256,
    "Alpha_Fz": np.repeat(np.linspace(0.1, 0.9, 40), 25),
    "CQ.Fz": np.full(1000, 4),
    "Impedance Cz": np.full(1000, 12.5),
    "x17": np.arange(1000) + 5,  # only its values show that it counts
}
layouts = st.fixed_dictionaries(
    {
        "others": st.lists(st.sampled_from(sorted(OTHER_COLUMNS)), unique=True),
        "marker": st.sampled_from(["Marker", "TRIG", "TRG ", "Event", "STI 014", "Status"]),
        "rest": st.sampled_from([0, -1, 255]),
        "held": st.integers(1, 40),
        "unit": st.sampled_from([("", 1), (" (mV)", 1e-3), (" [V]", 1e-6), (" (µV)", 1)]),
        "clock": st.sampled_from([(0, 1), (1.7e9, 1), (1.7e12, 1000)]),
        "delimiter": st.sampled_from(",;\t"),
        "seed": st.integers(0, 99),
    }
)


def write_table(others, marker, rest, held, unit, clock, delimiter, seed):
    line = np.full(1000, rest)
    for row, code in CODES.items():
        line[row : row + held] = code
    columns = {name: OTHER_COLUMNS[name] for name in others}
    columns |= {marker: line, "Timestamp": clock[0] + clock[1] * np.arange(1000) / 250}
    names = [name + unit[0] for name in CAP]
    columns |= dict(zip(names, SIGNAL.T * unit[1], strict=True))
    order = list(np.random.default_rng(seed).permutation(list(columns)))
    rows = np.column_stack([columns[name] for name in order])
    np.savetxt("t.csv", rows, "%.15g", delimiter, header=delimiter.join(order), comments="", encoding="utf-8")
    return [names.index(name) for name in order if name in names]


@given(layouts)
def test_a_known_recording_reads_back_from_any_layout(layout):
    order = write_table(**layout)
    recording = rtbci.read_recording("t.csv")
    assert recording.info.channels == tuple(CAP[column] for column in order)
    assert recording.info.rate_hz == pytest.approx(250, rel=1e-3) and codes_of(recording) == CODES
    np.testing.assert_allclose(recording.samples, SIGNAL[:, order], atol=0.001)


@settings(max_examples=60)
@given(st.sampled_from(sorted(RIGHT)), st.floats(0, 1))
@pytest.mark.long
def test_a_cut_file_reads_as_the_start_of_the_whole_or_is_refused(field, name, share):
    content = (field / name).read_bytes()
    Path(name).write_bytes(content[: int(share * len(content))])
    try:
        cut = rtbci.read_recording(name)
    except rtbci.RtbciError:
        return
    whole = rtbci.read_recording(field / name)
    assert cut.info.channels == whole.info.channels or cut.notices != whole.notices
    if cut.info.channels == whole.info.channels:
        np.testing.assert_array_equal(cut.samples[:-1], whole.samples[: len(cut.samples) - 1])


@pytest.mark.long
@settings(max_examples=60)
@given(st.sampled_from(sorted(RIGHT)), st.floats(0, 0.99), st.binary(min_size=1, max_size=30))
def test_a_damaged_file_reads_soundly_or_is_refused(field, name, share, junk):
    content = bytearray((field / name).read_bytes())
    place = int(share**4 * len(content))  # mostly in the header
    content[place : place + len(junk)] = junk
    Path(name).write_bytes(content)
    try:
        recording = rtbci.read_recording(name)
    except rtbci.RtbciError as error:
        assert name in str(error)
    else:
        assert (np.diff(recording.times) > 0).all() and len(recording.times) == len(recording.samples)


def test_pyxdf_with_its_defaults_keeps_markers_on_their_samples_after_a_gap(caplog):
    caplog.set_level(logging.ERROR)
    times = 100 + np.arange(1000) / 250 + 0.4 * (np.arange(1000) >= 400)
    markers = [Marker(times[row], str(code)) for row, code in CODES.items()]
    markers[1] = replace(markers[1], duration=2.5)
    recorder = Recorder(Path("r.xdf"), SignalInfo(CAP, 250))
    recorder.update(Chunk(SIGNAL.astype("f4"), times), markers, [])
    recorder.close()
    signal, labels, _ = pyxdf.load_xdf("r.xdf")[0]
    assert labels["info"]["channel_count"] == ["1"]
    np.testing.assert_allclose(labels["time_stamps"], signal["time_stamps"][list(CODES)], atol=0.004)
    assert [m for m in rtbci.read_recording("r.xdf").markers if m.label in "12"] == markers
