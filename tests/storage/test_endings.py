"""A file's content is believed before its name."""

import gzip
import shutil
from pathlib import Path

import mne
import numpy as np
import pytest

import rtbci
from rtbci.config import limits
from tests.rigs import writers
from tests.rigs.commands import refusal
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
    told,
    write_cnt,
    write_edf,
    write_gdf,
)

TIMES = np.arange(len(EEG)) / RATE_HZ
SIGNALS = ELECTRODES | {"Marker": line()}


def as_raw():
    raw = mne.io.RawArray(EEG.T * 1e-6, mne.create_info(list(SITES), RATE_HZ, "eeg"), verbose="error")
    return raw.set_annotations(mne.Annotations((ONSETS + 0.01) / RATE_HZ, 0, CODES))  # exports round down


WRITERS = {
    ".edf": lambda name: write_edf(name, SIGNALS),
    ".bdf": lambda name: write_edf(name, SIGNALS, 24),
    ".gdf": lambda name: write_gdf(name, SIGNALS),
    ".cnt": lambda name: write_cnt(name, 16, len(EEG)),
    ".xdf": lambda name: writers.write_xdf(name, [(EEG, TIMES)], [(TIMES[n], c) for n, c in FLASHES], SITES, RATE_HZ),
    ".csv": lambda name: writers.write_table(name, {"Time": TIMES} | SIGNALS),
    ".fif": lambda name: as_raw().save(name, verbose="error"),
    ".set": lambda name: as_raw().export(name, verbose="error"),
    ".vhdr": lambda name: as_raw().export(name, verbose="error"),
}


@pytest.mark.long
@pytest.mark.parametrize("ending", WRITERS)
def test_a_file_reads_the_same_under_any_name(ending):
    WRITERS[ending](original := f"a_raw{ending}")
    for other in (ending, ".edf", ".bdf", ".fif", ".txt", ".mat", ".gz", ".backup", ""):
        recording = rtbci.read_recording(shutil.copy(original, f"b{other}"))
        assert_whole(recording)
        in_keeping = other == ending or (ending, other) == (".csv", ".txt")
        assert ("file-misnamed" in told(recording)) != in_keeping


@pytest.mark.parametrize("ending", [".xdf", ".edf", ".gdf", ".cnt", ".csv", ".fif"])
def test_a_packed_file_reads_as_the_plain_one(ending):
    WRITERS[ending](original := f"a_raw{ending}")
    for name in (f"b{ending}.gz", f"b{ending}", "b.xdfz"):
        Path(name).write_bytes(gzip.compress(Path(original).read_bytes(), 1))
        assert_whole(recording := rtbci.read_recording(name))
        assert ("file-misnamed" in told(recording)) == (name == "b.xdfz" and ending != ".xdf")


def test_a_packed_file_that_is_cut_or_too_large_is_refused_by_its_own_name(monkeypatch):
    packed = gzip.compress(Path(write_gdf("a.gdf", SIGNALS)).read_bytes(), 1)
    Path("cut.gdf.gz").write_bytes(packed[:-100])
    assert "cut.gdf.gz (it ends too early)" in refusal("info", "cut.gdf.gz")
    Path("large.gdf.gz").write_bytes(packed)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", len(packed))
    assert "large.gdf.gz is larger than" in refusal("info", "large.gdf.gz")


def test_a_table_may_end_in_dat_but_prose_is_no_recording():
    assert_whole(rtbci.read_recording(WRITERS[".csv"]("a.dat")))
    Path("notes.md").write_text("The cap was on at 10, and the first set began soon after.\n" * 20)
    assert "no known kind" in refusal("info", "notes.md")


@pytest.mark.parametrize("bits", [16, 32])
@pytest.mark.parametrize(("count", "spare"), [(4000, 0), (0, 0), (7, 0), (10**6, 0), (4000, 333)])
def test_neuroscan_is_read_whatever_its_header_counts(bits, count, spare):
    recording = rtbci.read_recording(write_cnt("a.cnt", bits, count, spare))
    assert_whole(recording)
    assert ("sample-size-assumed" in told(recording)) == ((count, spare) != (4000, 0))


@pytest.mark.parametrize("kept", [500, 1200, 30_000])
def test_a_cut_cnt_is_refused_in_one_line(kept):
    Path("a.cnt").write_bytes(Path(write_cnt("a.cnt", 16)).read_bytes()[:kept])
    assert refusal("info", "a.cnt").endswith("copy or export it again.")
