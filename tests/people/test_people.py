"""A person's folder, and sessions for a person."""

import json
import os
import zipfile
from datetime import datetime, timedelta
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import rtbci
from rtbci.people import diary, home, models
from rtbci.people.person import find, held
from rtbci.people.settings import remember, settings_of
from rtbci.workflows.learn import last_report
from rtbci.workflows.people import adopt
from tests.rigs.commands import PATIENCE_S, events, invoke, only, refusal, started, until
from tests.rigs.sessions import settings

NO_LEARNING = {"training.learn_from_use": False}


@pytest.fixture
def ann(model_file, recorded):
    Path("config.toml").write_text("[training]\nlearn_from_use = false\n")
    return adopt("Ann", [model_file, Path(recorded)])


def files(folder):
    return {file.relative_to(folder): file.read_bytes() for file in folder.rglob("[!.]*") if file.is_file()}


@given(st.text(min_size=1, max_size=300) | st.sampled_from(["CON", "..", "a/b", "a\\b", "nul.txt", "x.", "李", " "]))
def test_any_name_is_refused_or_gives_a_folder_that_every_system_takes(name):
    try:
        folder = home.folder_of(name)
    except rtbci.RtbciError:
        assert not name.isprintable() or not 0 < len(" ".join(name.split())) <= home.LONGEST_NAME
    else:
        assert folder.parent == home.home() and len(folder.name) <= 35 and folder != home.folder_of(f"x{name[:99]}")
        assert set(folder.name) <= set("abcdefghijklmnopqrstuvwxyz0123456789-")


def test_a_name_is_the_same_person_in_any_case_and_unicode_form():
    assert home.folder_of("Zoë") == home.folder_of(" ZOE\u0308") != home.folder_of("Zoe")


@pytest.mark.long
def test_a_calibration_needs_no_file_names_and_its_model_says_whose_it_is():
    Path("config.toml").write_text("[simulation]\nresponse = 2\n[training]\nlearn_from_use = false\n")
    [trained] = only("model", events("calibrate", "--person", "../Bo", "--fast", "--seed", 0, "--error-rate", 0.0002))
    assert (trained["person"], trained["simulated"]) == ("../Bo", True)
    assert "../Bo" in trained["headline"] and "Simulated" in Path(trained["report"]).read_text(encoding="utf-8")
    assert events("run", "--person", "../bo", "--fast", "--seed", 1, "--trials", 5)[-1]["correct"] == 4
    [listed] = events("people")
    assert (listed["person"], listed["sessions"], listed["simulated"]) == ("../Bo", 1, True) and listed["bytes"] > 1e5
    assert settings_of(find("../Bo"), settings(), {}).decision.error_rate == 0.0002
    assert sorted(os.listdir()) == ["config.toml", "people"]  # noqa: PTH208
    assert os.name != "posix" or Path(listed["folder"]).stat().st_mode & 0o077 == 0
    assert "Did you mean" in refusal("run", "--person", "../Bob")
    assert "model of ../Bo" in refusal("people", "adopt", "Cy", trained["model"])


@pytest.mark.long
def test_a_session_improves_the_model_in_the_background_and_the_one_before_can_be_restored(ann):
    Path("config.toml").unlink()
    before = models.current(ann)
    events("run", "--person", "Ann", "--fast", "--seed", 1, "--trials", 20)
    rtbci.spell(person="Ann", fast=True, trials=1, settings=NO_LEARNING)  # it need not wait for the update
    assert "Learnt from" in until(lambda: last_report(ann).remarks, 2 * PATIENCE_S)[-1]
    assert models.current(ann).name == "1.1.model" and rtbci.load_model(models.current(ann)).person == "Ann"
    assert events("people", "restore", "Ann")[0]["model"] == str(before)
    assert models.is_rejected(find("Ann"), 1, 1) and not models.is_rejected(find("Ann"), 1, 2)
    assert "no earlier model" in refusal("people", "restore", "Ann")


@pytest.mark.long
def test_an_update_that_is_killed_loses_nothing_and_the_next_one_makes_up_for_it(ann):
    events("run", "--person", "Ann", "--fast", "--seed", 1, "--trials", 20)
    before = files(ann.folder)
    with started("people", "learn", "Ann") as process:
        assert process.stdout.readline() and process.poll() is None  # it has begun, and not ended
    assert process.returncode != 0 and files(ann.folder) == before
    assert "Learnt from" in invoke("people", "learn", "Ann").output  # so its lock went with it
    assert models.current(find("Ann")).name == "1.1.model"


def test_an_unusable_calibration_does_not_displace_a_usable_one(ann):
    Path("short.toml").write_text('trials = ["up", "right", "down", "left"]\nflashes = 8\n')
    model = rtbci.calibrate(person="Ann", protocol="short.toml", fast=True, seed=0, settings={"simulation.response": 0})
    assert not model.verdict.usable and models.current(find("Ann")).name == "1.model"


def test_the_text_goes_on_and_its_words_count_once(ann):
    ann.text_file().write_text("So zyx")
    ann.vocabulary.write_text('{"version": 1, "counts": {"so": 1, "zyx": 1, "so zyx": 1}}')
    assert rtbci.spell(person="Ann", text="no", fast=True, seed=0).text == "no"
    assert only("text", events("spell", "--person", "Ann", "--fast", "--seconds", 1))[0]["text"] == "So zyx"
    assert json.loads(ann.vocabulary.read_text())["counts"]["zyx"] == 1


@pytest.mark.long
def test_two_programs_cannot_write_one_person(ann):
    with started("run", "--person", "Ann") as process:
        until(lambda: diary.entries(ann))
        for command in (["run", "--fast", "--person"], ["people", "remove", "--yes"]):
            assert "in use by another" in refusal(*command, "ann")
        assert process.poll() is None
    events("run", "--person", "Ann", "--fast", "--trials", 1)


def test_a_person_moves_as_one_file_and_is_removed_only_when_asked(ann, monkeypatch):
    ann.text_file().write_text("private")
    invoke("people", "export", "Ann", "ann.rtbci")
    with zipfile.ZipFile("ann.rtbci") as archive:
        unpacked = b"".join(map(archive.read, archive.namelist()))
    assert b"private" in unpacked and ann.profile.token.encode() not in unpacked
    assert "already" in refusal("people", "import", "ann.rtbci")
    assert "already" in refusal("people", "export", "Ann", "ann.rtbci")
    before = files(ann.folder)
    monkeypatch.setenv("RTBCI_HOME", "another computer")
    invoke("people", "import", "ann.rtbci")
    moved = find("Ann")
    assert files(moved.folder) | {Path("person.json"): b""} == before | {Path("person.json"): b""}
    assert moved.text_file().read_text() == "private"
    assert "Nothing was deleted" in refusal("people", "remove", "Ann") and moved.folder.exists()
    invoke("people", "remove", "Ann", "--yes")
    assert list(Path("another computer").iterdir()) == []


@pytest.mark.parametrize("entry", ["../outside", "/outside", "C:outside", "..\\outside"])
def test_an_archive_that_leaves_the_folder_is_refused(entry):
    with zipfile.ZipFile("bad.zip", "w") as archive:
        archive.writestr("person.json", '{"version": 1, "name": "Ann"}')
        archive.writestr(entry, "x")
    assert "leaves" in refusal("people", "import", "bad.zip") and list(home.home().iterdir()) == []


def test_a_newer_profile_is_refused_untouched(ann):
    (ann.folder / "person.json").write_text(content := '{"version": 3}')
    assert "Upgrade" in refusal("run", "--person", "Ann") and (ann.folder / "person.json").read_text() == content


def test_equipment_is_kept_and_a_trial_on_the_simulator_does_not_replace_it():
    def after(given):
        remember(person, settings_of(person, settings(), given), given)
        source = settings_of(person, settings(), {}).source
        return source.name, source.channel_names

    with held("Ann", create=True) as person:
        assert after({"source.name": "lsl:a", "source.channel_names": ["Cz"]}) == ("lsl:a", ("Cz",))
        assert after({"source.name": "sim"}) == ("lsl:a", ("Cz",))
        assert after({"source.name": "lsl:b"}) == ("lsl:b", ())


def test_a_vocabulary_is_adopted_once_and_stays_where_it_was():
    Path("vocabulary.json").write_text('{"version": 1, "counts": {"zyx": 3}}')
    for _ in range(2):
        invoke("people", "adopt", "Ann", "vocabulary.json")
    assert json.loads(find("Ann").vocabulary.read_text())["counts"] == {"zyx": 3} and Path("vocabulary.json").exists()


@pytest.mark.parametrize(
    ("seconds", "advice"),
    [([5, 6, 5, 6], ""), ([5, 5, 5, 9], "Check the electrodes"), ([5, 5, 9, 9, 9], "Calibrate"), ([30], "Check")],
)
def test_slow_days_call_for_the_electrodes_and_then_for_a_calibration(seconds, advice):
    first = datetime(2026, 1, 1)
    sessions = [
        diary.SessionNote(
            number=n, started=first + timedelta(n), recording="", calibration=1, simulated=False, seconds=[s] * 9
        )
        for n, s in enumerate(seconds)
    ]
    found = diary.advice(sessions, 1, promised_s=12, today=sessions[-1].started.date())
    assert advice in found and bool(found) == bool(advice)
