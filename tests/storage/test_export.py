"""What `rtbci export` writes, read back by MNE, mne-bids and rtbci itself."""

import csv
import json
import os
import shutil
import subprocess
import sysconfig
from collections import Counter
from dataclasses import replace
from pathlib import Path

import mne
import mne_bids
import numpy as np
import pytest

import rtbci
from rtbci.storage.bids_export import Entities
from rtbci.storage.export import export
from rtbci.values import DIRECTIONS, Marker
from tests.rigs.commands import events, invoke, need, only, refusal
from tests.rigs.sessions import beginning


def read_back(name):
    if name == "bids":
        return mne_bids.read_raw_bids(mne_bids.BIDSPath("01", task="rtbci", datatype="eeg", root=name), verbose="error")
    return mne.io.read_raw(name, verbose="error")


@pytest.mark.parametrize("name", ["a_raw.fif", "a.edf", "a.vhdr", "bids"])
def test_mne_reads_the_same_samples_and_markers(recording, name):
    invoke("export", recording.name, "-o", name)
    raw = read_back(name)
    assert (tuple(raw.ch_names), raw.info["sfreq"]) == (recording.info.channels, 250)
    np.testing.assert_allclose(raw.get_data(units="uV").T, recording.samples, atol=0.01)
    found = sorted((label.removeprefix("Comment/"), onset) for label, onset in zip(
        raw.annotations.description, raw.annotations.onset, strict=True
    ))  # fmt: skip
    wanted = sorted((marker.label, marker.time - recording.times[0]) for marker in recording.markers)
    assert [label for label, _ in found] == [label for label, _ in wanted]
    assert [onset for _, onset in found] == pytest.approx([onset for _, onset in wanted], abs=0.0021)


@pytest.mark.parametrize("name", ["a_raw.fif", "a.edf", "a.vhdr", "a.csv"])
def test_rtbci_reads_its_exports_with_the_cues_durations(imagery_sessions, name):
    original = imagery_sessions[1]
    export(original, Path(name))
    again = rtbci.read_recording(name)
    np.testing.assert_allclose(again.samples, original.samples, atol=0.01)
    cues = [[(m.label, round(m.duration, 2)) for m in each.markers if "cue" in m.label] for each in (again, original)]
    assert cues[0] == cues[1] != []


def test_a_name_that_looks_like_a_formula_stays_text_in_a_csv(recording):
    info = replace(recording.info, channels=("=1+1", *recording.info.channels[1:]))
    marker = Marker(recording.times[0], '@SUM(A1), "quoted"')
    export(replace(recording, info=info, markers=(marker,)), Path("a.csv"))
    with Path("a.csv").open(newline="", encoding="utf-8") as file:
        header, first, *_ = csv.reader(file)
    assert header[1] == "'=1+1" and first[-2] == f"'{marker.label}"
    again = rtbci.read_recording("a.csv")
    assert (again.info.channels, again.markers[0].label) == (info.channels, marker.label)


def test_an_export_overwrites_nothing_and_leaves_nothing_half_made(recorded):
    Path("a.eeg").write_text("precious")
    assert "exists already" in refusal("export", recorded, "-o", "a.vhdr")
    assert "'.fif'" in refusal("export", recorded, "-o", "a.fiff")
    assert [(file.name, file.read_text()) for file in Path().iterdir()] == [("a.eeg", "precious")]


def test_bids_names_no_maker_that_is_not_known(brief):
    export(brief, Path("bids"))
    assert json.loads(next(Path("bids").rglob("*_eeg.json")).read_text())["Manufacturer"] == "n/a"


@pytest.mark.parametrize("name", ["a_raw.fif", "a.edf", "a.vhdr", "a.csv", "bids"])
@pytest.mark.parametrize("marked", [True, False])
def test_a_simulated_recording_stays_marked_through_two_exports(brief, name, marked):
    export(replace(beginning(brief, 8), simulated=marked), Path(name))
    file = next(Path(name).rglob("*.eeg")) if name == "bids" else name
    again = rtbci.read_recording(file)
    assert (again.simulated, again.info.channels, again.auxiliary) == (marked, brief.info.channels, {})
    invoke("export", file, "-o", "b_raw.fif")
    assert only("info", events("info", "b_raw.fif"))[0]["simulated"] is marked


def contents(folder):
    return {file: file.read_bytes() for file in Path(folder).rglob("*") if file.is_file()}


def table(path):
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def test_subjects_and_sessions_join_one_dataset_whose_own_edits_stay(brief):
    invoke("export", brief.name, "-o", "my.study", "--subject", "01", "--session", 1)
    participants = Path("my.study/participants.tsv")
    participants.write_bytes("participant_id\tgroup\r\nsub-01\tpatiënt".encode("utf-8-sig"))
    Path("my.study/README").write_text("Ours")
    before = contents("my.study")
    invoke("export", brief.name, "-o", "my.study", "--subject", "sub-01", "--session", 2)
    invoke("export", brief.name, "-o", "my.study", "--subject", "02", "--task", "p300")
    assert [file for file, content in before.items() if file.read_bytes() != content] == [participants]
    assert [list(row.values()) for row in table(participants)] == [["sub-01", "patiënt"], ["sub-02", "n/a"]]
    assert sorted(file.stem for file in Path("my.study").rglob("*.vhdr")) == [
        "sub-01_ses-1_task-rtbci_eeg", "sub-01_ses-2_task-rtbci_eeg", "sub-02_task-p300_eeg",
    ]  # fmt: skip
    rows = table(Path("my.study/sub-02/eeg/sub-02_task-p300_events.tsv"))
    flashes = [row for row in rows if row["trial_type"].startswith("flash/")]
    assert Counter(row["flash_class"] for row in flashes) == {"target": 48, "nontarget": 144, "n/a": 48}
    first_trial = next(row["trial_type"] for row in rows if row["trial_type"][6:] in DIRECTIONS)
    assert next(row for row in rows if row["flash_class"] == "target")["trial_type"][6:] == first_trial[6:]


def test_what_would_overwrite_or_spoil_a_dataset_is_refused(brief):
    export(beginning(brief, 8), Path("bids"), Entities("a"))
    before = contents("bids")
    for words, options in {
        "is not overwritten": ["--subject", "a"],
        "with --subject": [],
        "or none has": ["--subject", "a", "--session", "2"],
        "forbids sub-A": ["--subject", "A"],
        "only the letters": ["--subject", "../b"],
    }.items():
        assert words in refusal("export", brief.name, "-o", "bids", *options)
    assert "no BIDS dataset" in refusal("export", brief.name, "-o", "bids/sub-a", "--subject", "b")
    assert "are for BIDS" in refusal("export", brief.name, "-o", "a.edf", "--subject", "b")
    assert contents(".") == before


@pytest.mark.long
def test_a_group_passes_the_bids_validator(brief, imagery_sessions):
    validator = shutil.which("bids-validator-deno", path=sysconfig.get_path("scripts"))
    need(validator, "this needs the package bids-validator-deno")
    export(brief, Path("bids"), Entities("01", "1", run=1))
    export(brief, Path("bids"), Entities("01", "1", run=2))
    export(replace(brief, markers=()), Path("bids"), Entities("01", "2"))
    export(imagery_sessions[1], Path("bids"), Entities("02", "1", "imagery"))
    export(replace(brief, info=replace(brief.info, unit="fT")), Path("bids"), Entities("03"))
    private = os.environ | {"DENO_DIR": str(Path("deno").absolute()), "DENO_NO_UPDATE_CHECK": "1"}
    report = json.loads(subprocess.run([validator, "bids", "--json"], capture_output=True, env=private).stdout)
    assert report["summary"]["subjects"] and len(table(Path("bids/sub-01/ses-1/sub-01_ses-1_scans.tsv"))) == 2
    assert [issue for issue in report["issues"]["issues"] if issue["severity"] == "error"] == []
