"""`rtbci study`, from folders of recordings to its table and its report."""

import csv
import re
import shutil
from dataclasses import replace
from html import unescape
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pytest
import sklearn

import rtbci
from rtbci.config import Settings
from rtbci.storage.bids_export import Entities
from rtbci.storage.export import export
from rtbci.study import across, statistics
from rtbci.study.dataset import Participant, RecordingSet, find_participants
from rtbci.study.design import Row
from rtbci.study.results import COLUMNS
from rtbci.study.run import design_of
from rtbci.values import DIRECTIONS
from tests.rigs.commands import events, invoke, only, refusal
from tests.rigs.sessions import CLEAR_RESPONSE, beginning, calibration, decisions, labels, summary

QUICK = ("--method", "amplitude", "--jobs", 1)


def folders(**people):
    for person, files in people.items():
        Path("data", person).mkdir(parents=True)
        for number, file in enumerate(files, 1):
            shutil.copy(file, f"data/{person}/set{number}{Path(file).suffix}")


def results():
    with Path("out/results.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_a_published_method_decides_every_whole_block_of_a_trial(recording, later):
    model = rtbci.train(recording, method="amplitude")
    model = replace(model, parts=replace(model.parts, repetitions=5))  # of the sixteen in a trial
    forced = {"decision.forced_choice": True}
    found = decisions(later, model, forced)
    assert [each.trial for each in found] == np.repeat(range(1, 16), 3).tolist()
    right = sum(each.choice == intent for each, intent in zip(found, np.repeat(labels(later, "trial"), 3), strict=True))
    result = summary(later, model, forced)
    assert (result.trials, result.idle_trials, result.correct) == (36, 9, right) and right > 36 / 4


def test_a_bad_file_costs_one_person_and_names_stay_text(brief, clear):
    Path("broken.fif").write_bytes(b"not a recording")
    folders(**{"=1+1 & #2": [brief.name, clear.name], "broken": ["broken.fif", brief.name]})
    Path("data/=1+1 & #2/notes.txt").write_text("The cap was loose.")
    touch("out/figures/people/earlier.png", "out/figures/my-own.png")
    Path("out/results.csv").write_text(",".join(COLUMNS))
    printed = events("study", "data", "-o", "out", *QUICK)
    assert [(row["person"], row["train"], row["test"], row["trials"]) for row in results()] == [
        ("'=1+1 & #2", "set1.xdf", "set2.xdf", "4"),
        ("'=1+1 & #2", "set2.xdf", "set1.xdf", "4"),
    ]
    [told] = [each["text"] for each in only("notice", printed) if each["code"] == "study-left-out"]
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "set1.fif" in told and told.removeprefix("Left out: ") in unescape(page)
    assert "=1+1 &amp; #2" in page and "Simulated" in page and sklearn.__version__ in page
    pictures = [Path("out", unquote(file)) for file in re.findall('src="(.*?)"', page)]
    assert not Path("out/figures/people/earlier.png").exists() and Path("out/figures/my-own.png").exists()
    assert len(pictures) == 5 and all(file.read_bytes().startswith(b"\x89PNG") for file in pictures)


@pytest.mark.long
def test_its_rows_are_those_of_train_and_replay(recorded, later, brief, clear):
    folders(a=[recorded, brief.name], b=[later.name, clear.name])
    invoke("study", "data", "-o", "out", "--method", "default", "--method", "amplitude", "--jobs", 2)
    rows = results()
    assert len(rows) == 12 and list(rows[0])[:7] == ["person", "method", "train", "test", "auc", "right", "trials"]
    for row in rows:
        if row["train"] != "others":
            invoke("train", f"data/{row['person']}/{row['train']}", "--method", row["method"], "-o", "m.model")
            forced = ["--forced-choice"] * (row["method"] == "amplitude")
            last = events("replay", f"data/{row['person']}/{row['test']}", "--model", "m.model", *forced)[-1]
            assert (float(row["auc"]), int(row["right"]), int(row["trials"])) == (
                pytest.approx(last["auc"], abs=1e-4), last["correct"], last["trials"],
            )  # fmt: skip
    assert [row["trials"] for row in rows if row["train"] == "others"] == ["16"] * 4


@pytest.mark.long
def test_a_forest_that_is_trained_on_one_set_can_fail_on_the_other():
    midline = {"simulation.channels": ["Pz", "Cz", "Fz"]}
    for number, response in ((1, 2.5), (2, 0)):
        calibration(
            Path(f"data/a/set{number}.xdf"), "published", number, midline | {"simulation.response": response}, sets=1
        )
    calibration(Path("data/b/both.xdf"), "published", 3, midline | CLEAR_RESPONSE)
    invoke("study", "data", "-o", "out", "--method", "forest", "--method", "amplitude")
    found = {
        (row["person"], row["method"], row["comparison"]): (int(row["right"]), int(row["trials"])) for row in results()
    }
    right, trials = found["a", "forest", "first to second"]
    assert trials == 16 and right <= 9 and found["a", "amplitude", "second to first"] == (8, 8)
    assert found["b", "forest", "first to second"] == (16, 16) and len(found) == 12
    assert found["b", "forest", "across people"][1] == 32


@pytest.mark.long
@pytest.mark.parametrize("paradigm", ["imagery", "mental"])
def test_it_serves_tasks_from_a_bids_dataset(paradigm, request):
    for session, recording in enumerate(request.getfixturevalue(f"{paradigm}_sessions"), 1):
        export(recording, Path("data"), Entities("01", str(session)))
    invoke("study", "data", "-o", "out", "--paradigm", paradigm, "--method", "default", "--jobs", 1)
    first = results()[0]
    assert (first["person"], first["train"], first["test"], first["auc"]) == ("sub-01", "ses-1", "ses-2", "")
    assert int(first["right"]) > int(first["trials"]) / 2 and Path("out/figures/responses.svg").is_file()


def test_other_people_are_a_bounded_sample_without_the_fold_and_with_their_markers_unmoved(clear, monkeypatch):
    def read(self, _):
        late = tuple(replace(marker, time=marker.time + 0.01 * int(self.name)) for marker in clear.markers)
        return [replace(clear, markers=late, samples=clear.samples + int(self.name))]

    monkeypatch.setattr(RecordingSet, "read", read)
    everyone = [Participant(str(n), (RecordingSet(str(n), ()),)) for n in range(13)]
    groups = across.split(everyone)
    assert sorted(int(each.name) for group in groups for each in group) == list(range(13)) and len(groups) == 4
    monkeypatch.setattr(across, "SAMPLED_PEOPLE", 3)
    fold = across.train_fold(design_of("p300", ["xdawn"], Settings()), groups[0], everyone)
    assert len(fold.trained_on) == 3 and not set(fold.trained_on) & set(fold.held_out)
    assert fold.models["xdawn"].verdict.usable and not fold.notes.notices


def touch(*names):
    for name in names:
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).touch()


def sets_found(task=None):
    found = find_participants(Path("data"), task, Path("data/out"))
    return {each.name: [[file.name for file in own.files] for own in each.sets] for each in found}


def test_sets_are_files_or_folders_in_the_order_of_their_names():
    touch(*(f"data/p10/run{n}.{ending}" for n in (10, 2) for ending in ("vhdr", "vmrk", "eeg")), "data/p10/._run1.edf")
    touch(
        "data/p2/monday/1.xdf", "data/p2/monday/2.xdf", "data/p2/tuesday.fif.gz", "data/p2/me.model", "data/out/a.edf"
    )
    assert list(sets_found().items()) == [
        ("p2", [["1.xdf", "2.xdf"], ["tuesday.fif.gz"]]),
        ("p10", [["run2.vhdr"], ["run10.vhdr"]]),
    ]


def test_in_bids_a_set_is_a_session_or_else_a_run():
    runs = [f"sub-a_ses-{ses}_task-x_run-{run}_eeg.edf" for ses in (1, 2) for run in (1, 2)]
    touch(*(f"data/sub-a/{name.split('_')[1]}/eeg/{name}" for name in runs), "data/derivatives/x.edf")
    touch(*(f"data/sub-b/eeg/sub-b_task-{name}" for name in ("rest_eeg.set", "x_run-1_eeg.set", "x_run-1_eeg.fdt")))
    touch("data/sub-b/eeg/sub-b_task-x_run-2_eeg.bdf", "data/sub-b/eeg/sub-b_task-x_run-2_eeg.json")
    assert sets_found("x") == {
        "sub-a": [runs[:2], runs[2:]],
        "sub-b": [["sub-b_task-x_run-1_eeg.set"], ["sub-b_task-x_run-2_eeg.bdf"]],
    }


def test_what_cannot_be_studied_is_refused_and_nothing_is_overwritten(brief):
    assert "no folder" in refusal("study", "data", "-o", "out")
    touch("data/a.xdf")
    assert "folder of their own" in refusal("study", "data", "-o", "out")
    export(beginning(brief, 20), Path("short_raw.fif"))
    export(beginning(brief, 20), Path("short.edf"))
    folders(a=["short_raw.fif", "short.edf"])
    assert "'forest'" in refusal("study", "data", "-o", "out", "--method", "forrest")
    failed = invoke("study", "data", "-o", "out", *QUICK, status=1).stderr
    assert "tested on itself" in failed and not list(Path("out").iterdir())
    Path("out/results.csv").write_text("my own")
    assert "would overwrite" in refusal("study", "data", "-o", "out")


def test_intervals_and_tests_are_over_people():
    def row(person, method, comparison, right):
        return Row(str(person), method, "", "", None, right, 16, comparison, 0, 1 / len(DIRECTIONS), 0, 0, True, False)

    rows = [
        row(person, method, comparison, right)
        for person in range(6)
        for comparison in statistics.WITHIN
        for method, right in (("one", 10 + person), ("other", 9))
    ]
    better, *same = statistics.paired_tests(rows, ["one", "other"], "accuracy")
    # The differences are 1 to 6 sixteenths: a standard error of 0.764, and t(5) = 2.571.
    assert (better.difference.people, better.p, better.corrected_p) == (6, 2 / 64, 6 / 64)
    assert np.array(better.difference.interval) * 16 == pytest.approx([1.537, 5.463], abs=0.001)
    assert [test.p for test in same] == [1, 1]
    assert statistics.holm([0.04, 0.01, 0.03]) == pytest.approx([0.06, 0.03, 0.06])
