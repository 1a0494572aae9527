"""Trigger lines, XDF files and tables as laboratories bring them. Where a stream can be like that, it is tried too."""

import struct
from pathlib import Path

import numpy as np
import pytest

import rtbci
from rtbci.recognition.marker_streams import MarkerReader
from tests.rigs import writers
from tests.rigs.commands import refusal
from tests.rigs.lsl_sender import MarkerSender, Sender
from tests.rigs.oddball import (
    CODES,
    EEG,
    ELECTRODES,
    FLASHES,
    ONSETS,
    RATE_HZ,
    SITES,
    assert_whole,
    line,
    markers_of,
    told,
    write_edf,
)
from tests.rigs.sessions import Tap, open_live, settings, step_until
from tests.rigs.virtual_amplifier import packets, streamed

TIMES = np.arange(len(EEG)) / RATE_HZ
BOUNDARY_CHUNK = writers.chunk(5, bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4"))
# When a press starts and ends, in samples after a target. A code is held for 25, and the next comes after 62.
PRESSES = {"within": (8, 14), "past its end": (8, 40), "into the next": (50, 70), "across the next": (8, 100)}


def with_presses(bit, start, stop):
    """The levels of a line with a button that is pressed after each target, and the markers that it stands for."""
    levels, targets = line(held=25), ONSETS[CODES == 2].tolist()
    for target in targets:
        levels[target + start : target + stop] |= bit
    return levels, sorted(FLASHES + [(target + start, str(bit)) for target in targets])


def read_live(levels, size=7):
    reader, rows = MarkerReader(["Trigger"], RATE_HZ), np.arange(float(len(levels)))
    found = [reader(levels[n : n + size, None], rows[n : n + size]) for n in range(0, len(levels), size)]
    return [(int(marker.time), marker.label) for markers in found for marker in markers], reader.assumption


@pytest.mark.parametrize("press", PRESSES)
@pytest.mark.parametrize(("bit", "rest"), [(64, 0), (128, 0), (256, 0), (256, 0xFF00)])
def test_a_response_button_is_a_marker_of_its_own_and_changes_no_code(press, bit, rest):
    levels, expected = with_presses(bit, *PRESSES[press])
    levels ^= rest  # BioSemi's unwired inputs rest high, and a button pulls one low
    recording = rtbci.read_recording(write_edf("a.bdf", ELECTRODES | {"Status": levels}, 24))
    assert_whole(recording, expected)
    assert "trigger-line-read-as" in told(recording)
    live, assumption = read_live(levels)
    assert live[4:] == expected[4:] and f"of their own: {bit}" in assumption  # the first press may not be known yet


def test_two_buttons_in_a_table_and_a_button_over_pulses_of_one_sample():
    (first, expected), (second, more) = with_presses(64, 8, 14), with_presses(128, 50, 70)
    recording = rtbci.read_recording(writers.write_table("a.csv", {"t": TIMES, **ELECTRODES, "Marker": first | second}))
    assert_whole(recording, sorted({*expected, *more}))
    assert "trigger-line-read-as" in told(recording)
    assert read_live(second & 128 | line(), len(EEG))[0] == more


@pytest.mark.parametrize("codes", [(1, 3), (3, 1), (64, 65), (2, 130), (100, 101), tuple(range(14, 35))], ids=str)
def test_codes_that_follow_each_other_without_a_rest_stay_as_they_are(codes):
    levels = np.tile(np.r_[np.zeros(150, int), np.repeat(codes, 5)], 10)
    found, assumption = read_live(np.r_[levels, 0], len(levels) + 1)
    assert [int(label) for _, label in found] == list(codes) * 10 and "button" not in assumption


def xdf():
    """A whole file, whose markers come last."""
    markers = [(TIMES[row], label) for row, label in FLASHES]
    return Path(writers.write_xdf("a.xdf", [(EEG, TIMES)], markers, SITES, RATE_HZ)).read_bytes()


STRAYS = {
    "noise": np.random.default_rng(0).bytes(999),
    "half a sample": struct.pack("<Bd4f", 8, 16.0, 1, 2, 3, 4),
    "an unknown stream": writers.chunk(3, struct.pack("<IBB", 77, 1, 1) + bytes(20)),
    "rows out of step": writers.chunk(3, struct.pack("<IBB", 2, 1, 2) + b"\x55" * 82),
    "a broken header": writers.chunk(2, struct.pack("<I", 9) + b"<info><name>"),
    "a short offset": writers.chunk(4, struct.pack("<Id", 2, 1.0)),
}


@pytest.mark.parametrize("stray", STRAYS)
def test_stray_bytes_in_an_xdf_cost_nothing_else_and_are_told(stray):
    content = xdf()
    before_markers = content.rindex(b"<info>") - 11
    within = content[:before_markers] + STRAYS[stray] + BOUNDARY_CHUNK + content[before_markers:]
    for damaged in (content + STRAYS[stray], within):
        Path("a.xdf").write_bytes(damaged)
        assert_whole(recording := rtbci.read_recording("a.xdf"))
        assert "xdf-damage-skipped" in told(recording)


def test_the_zeros_that_a_crash_leaves_are_no_damage():
    Path("a.xdf").write_bytes(xdf() + bytes(5000))
    assert "xdf-damage-skipped" not in told(rtbci.read_recording("a.xdf"))


def other_stream(kind, channels, rate_hz):
    header = (
        f"<info><name>Other</name><type>{kind}</type><channel_count>{channels}</channel_count>"
        f"<nominal_srate>{rate_hz}</nominal_srate><channel_format>int8</channel_format></info>"
    )
    rows = b"".join(struct.pack("<Bd", 8, 1 + n / rate_hz) + bytes([n // 20]) * channels for n in range(60))
    return writers.chunk(2, struct.pack("<I", 9) + header.encode()) + writers.chunk(3, b"\x09\0\0\0\1\x3c" + rows)


@pytest.mark.parametrize("stream", [("VideoRaw", 1728, 2), ("", 5000, 30), ("Audio", 2, 96_000), ("Audio", 1, 8000)])
def test_video_or_sound_beside_the_eeg_is_neither_refused_nor_taken_for_markers(stream):
    Path("a.xdf").write_bytes(xdf() + other_stream(*stream))
    assert_whole(rtbci.read_recording("a.xdf"))


def test_the_limits_hold_for_a_stream_that_would_be_used():
    Path("beside.xdf").write_bytes(xdf() + other_stream("EEG", 5000, 30))
    Path("alone.xdf").write_bytes(b"XDF:" + other_stream("", 5000, 30))
    assert all("5,000 channels" in refusal("info", name) for name in ("beside.xdf", "alone.xdf"))


@pytest.mark.parametrize(
    ("title", "per_second", "start_s", "given"),
    [
        *(("timestamp", 1e6, start_s, {}) for start_s in (3, 1900, 200_000)),
        ("timestamp", 1e9, 1900, {}),
        ("timestamp", 1e3, 200_000, {"source.rate_hz": RATE_HZ}),
        ("timestamp", 1e6, 1900, {"source.rate_hz": RATE_HZ}),
        ("Time (µs)", 1e6, 1900, {}),
        ("time_ns", 1e9, 3, {}),
    ],
)
@pytest.mark.parametrize("packet", [1, 8])
def test_stamps_may_count_any_unit_since_start_up(title, per_second, start_s, given, packet):
    number = np.arange(len(EEG)) // packet
    stamps = np.round((start_s + number * packet / RATE_HZ) * per_second).astype(int)
    table = {title: stamps, "sequence": 5000 + number, "flags": 0 * number, **ELECTRODES, "Marker": line()}
    recording = rtbci.read_recording(writers.write_table("a.csv", table), settings=given)
    assert_whole(recording)
    np.testing.assert_allclose(np.diff(recording.times), 1 / RATE_HZ, rtol=0.01)


@pytest.mark.parametrize("index", [[], [""], ["Unnamed: 0"], ["", "Unnamed: 0"]], ids=str)
def test_brainflows_rows_under_the_header_that_pandas_writes(index):
    rows = np.zeros((len(EEG), 24))
    rows[:, 0], rows[:, 1:9], rows[:, 22], rows[:, 23] = np.arange(len(EEG)) % 256, EEG, 1.7e9 + TIMES, line()
    table = dict.fromkeys(index, np.arange(len(EEG))) | {str(n): column for n, column in enumerate(rows.T)}
    assert_whole(rtbci.read_recording(writers.write_table("a.csv", table), settings={"source.channel_names": SITES}))


SUMS, MEANS = (",".join(f"{value:.6g}" for value in row) for row in (EEG.sum(axis=0), EEG.mean(axis=0)))
ENDS = {
    "named": f"Total,{SUMS},75",
    "several": f"\n,,,\nSumme,{SUMS},\nMittelwert,{MEANS},\n",
    "no name": f",{SUMS},",
    "all summed": f"{TIMES.sum()},{SUMS},75",
    "means": f"{TIMES.mean()},{MEANS},0.01875",
    "a note": "End of recording",
}


@pytest.mark.parametrize("end", ENDS)
def test_totals_beneath_a_table_are_left_out_and_told(end):
    path = Path(writers.write_table("a.csv", {"Time": TIMES, **ELECTRODES, "Marker": line()}))
    path.write_text(f"{path.read_text()}\n{ENDS[end]}")
    assert_whole(recording := rtbci.read_recording(path))
    assert "table-totals-left-out" in told(recording)


def test_a_last_sample_with_a_word_for_its_marker_is_no_total():
    labels = ["0"] * (len(EEG) - 1) + ["end"]
    recording = rtbci.read_recording(writers.write_table("a.csv", {"Marker": labels, "Time": TIMES, **ELECTRODES}))
    assert_whole(recording, [(len(EEG) - 1, "end")])


@pytest.mark.parametrize("others", [("EX1", "EX8"), ("AIB1", "Ana2"), ("HEO", "EOGh"), ("x_dir", "Chin")], ids=str)
def test_inputs_beside_the_cap_are_no_eeg_in_a_file_or_live(others):
    labels = ("A1", "A2", *others)
    recording = rtbci.read_recording(writers.write_xdf("a.xdf", [(EEG[:, :4], TIMES)], [], labels, RATE_HZ))
    *_, source = streamed(packets(3, "even", 0), labels)
    assert recording.info.channels == source.info.channels == ("A1", "A2")
    assert rtbci.read_recording("a.xdf", settings={"source.channels": others}).info.channels == others


def test_a_marker_rule_that_matches_nothing_in_a_file_is_told():
    xdf()
    rules = {"1": "nontarget", "2": "target"}
    assert "marker-rules-unmatched" not in told(rtbci.read_recording("a.xdf", settings={"markers": rules}))
    recording = rtbci.read_recording("a.xdf", settings={"markers": {"1": "nontarget", "S  2": "target"}})
    assert "a.xdf: S  2=target. Its markers: '1', '2'" in recording.notices[-1]
    assert {label for _, label in markers_of(recording)} == {"nontarget", "2"}


@pytest.mark.long
def test_a_marker_rule_that_matches_nothing_in_a_stream_is_told():
    tap = Tap()
    with Sender() as amplifier, MarkerSender() as program:
        streams = {"source.name": f"lsl:{amplifier.name}", "source.marker_stream": program.name, "output.lsl_name": ""}
        chosen = settings(streams | {"markers": {"1": "nontarget", "7": "target"}})
        with open_live(chosen, "run", outputs=[lambda _: tap]) as engine:
            step_until(engine, lambda: program.send("1") and len(tap.markers) > 60)
    assert tap.notices.count("7=target. Its markers: '1'") == 1
