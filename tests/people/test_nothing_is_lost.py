"""A person's things outlast full disks, kills, moves and bad days."""

import errno
import os
import shutil
from datetime import date, datetime, timedelta
from pathlib import Path

import pytest

import rtbci
from rtbci.people import diary, home, models
from rtbci.people.person import find, held
from rtbci.people.settings import settings_of
from rtbci.session.disk_room import KEPT_FREE_BYTES
from rtbci.workflows.learn import last_report, state_of_learning
from rtbci.workflows.own_model import own_model
from rtbci.workflows.people import adopt
from tests.rigs.commands import events, invoke, only, refusal
from tests.rigs.random_day import SETTINGS, SHORT_PROTOCOL
from tests.rigs.sessions import Tap, settings, steered

FIRST_DAY = datetime(2026, 1, 1, 9)


@pytest.fixture
def ann(model_file, recorded):
    Path("config.toml").write_text("[training]\nlearn_from_use = false\n")
    return adopt("Ann", [model_file, Path(recorded)])


def spell(*keys, seconds=40):
    tap, chosen = Tap(), SETTINGS | steered(keys)
    rtbci.spell(person="Ann", fast=True, seed=0, seconds=seconds, settings=chosen, on_event=tap.events.append)
    return [notice.code for notice in tap.named("notice")]


def test_the_recording_stops_while_there_is_room_for_text_and_that_is_told_days_before(ann, monkeypatch):
    def free_bytes(folder):
        return KEPT_FREE_BYTES + 200_000 - sum(file.stat().st_size for file in folder.glob("*_spell.xdf"))

    monkeypatch.setattr("rtbci.session.disk_room.free_bytes", free_bytes)
    assert spell("idle", "idle", "a", seconds=60) == ["disk-filling", "recording-stopped"]
    assert find("Ann").text_file().read_text() == "A"


def test_a_disk_that_another_program_has_filled_still_takes_the_text(ann, monkeypatch):
    def fails_while_the_reserve_is_there(_):
        if (ann.folder / ".reserve").exists():
            raise OSError(errno.ENOSPC, "No space left on device")

    spell("a", seconds=15)
    monkeypatch.setattr("os.fsync", fails_while_the_reserve_is_there)
    assert "text-not-saved" not in spell("b", seconds=15) and find("Ann").text_file().read_text() == "Ab"


def test_on_a_read_only_disk_a_person_speaks_and_is_exported(ann, monkeypatch):
    def refusing(function):
        def call(path, flags, *more, **options):
            writes = flags & (os.O_WRONLY | os.O_RDWR) if isinstance(flags, int) else not flags.startswith("r")
            if writes and isinstance(path, str | Path) and Path(path).absolute().is_relative_to(home.home()):
                raise OSError(errno.EROFS, "Read-only file system")
            return function(path, flags, *more, **options)

        return call

    monkeypatch.setattr("os.open", refusing(os.open))
    monkeypatch.setattr("io.open", refusing(open))
    assert spell("a", seconds=15) == ["recording-stopped", "text-not-saved"]
    invoke("people", "export", "Ann", "ann.zip")


def test_an_export_holds_the_word_list_and_every_date(ann, monkeypatch):
    Path("elsewhere.txt").write_text("zyx 3")
    ann.update(settings={"speller.words": str(Path("elsewhere.txt").absolute())})
    ann.text_file().write_text("Old")
    for file in (ann.text_file(), models.current(ann)):
        os.utime(file, (FIRST_DAY.timestamp(),) * 2)
    invoke("people", "export", "Ann", "ann.zip")
    Path("elsewhere.txt").unlink()
    monkeypatch.setenv("RTBCI_HOME", "another computer")
    invoke("people", "import", "ann.zip")
    invoke("people", "rename", "Ann", "Anna")
    moved = find("Anna")
    assert {file.stat().st_mtime for file in (moved.text_file(), models.current(moved))} == {FIRST_DAY.timestamp()}
    assert Path(settings_of(moved, settings(), {}).speller.words).read_text() == "zyx 3"


def test_what_a_killed_removal_left_behind_goes_but_an_import_under_way_stays(ann):
    shutil.copytree(ann.folder, left := home.home() / ".draft-1234/person")
    with home.scratch_folder() as under_way:
        invoke("people")
        assert under_way.exists() and not left.parent.exists()


def test_a_damaged_profile_without_a_copy_keeps_the_model_and_the_text(ann):
    ann.text_file().write_text("Mine ")
    (ann.folder / ".person.json.copy").unlink()
    (ann.folder / "person.json").write_text('{"version": 1, "name": "Ann", "text": "../x"}')
    assert "profile-begun-anew" in spell("a", seconds=15) and find("Ann").text_file().read_text() == "Mine a"
    assert "../x" in (ann.folder / "person.json.damaged").read_text()


def test_a_damaged_config_toml_does_not_stop_a_person_unless_it_was_named(ann):
    Path("config.toml").write_text("[leds")
    found = events("spell", "--person", "Ann", "--fast", "--seconds", 1)
    assert only("layout", found) and "going-on-without" in [notice["code"] for notice in only("notice", found)]
    assert "config.toml" in refusal("spell", "--person", "Ann", "--fast", "--config", "config.toml")


def test_a_calibration_that_is_interrupted_in_its_report_replaces_nothing(ann, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    Path("short.toml").write_text(SHORT_PROTOCOL)
    monkeypatch.setattr("rtbci.report.page.report_page", interrupt)
    assert "Interrupted" in refusal("calibrate", "--person", "Ann", "--protocol", "short.toml", "--fast")
    assert [file.name for file in models.every_model(find("Ann"))] == ["1.model"]


def test_a_session_that_could_not_be_learnt_does_not_count_as_learnt_and_that_shows(ann):
    def shown():
        return " ".join(state_of_learning(person := find("Ann"), own_model(person), diary.entries(person)))

    for number in (1, 2):
        (ann.recordings / f"{number}.xdf").write_bytes(b"XDF:")
        diary.save(ann, note(number, [2] * 9).model_copy(update={"recording": f"{number}.xdf", "simulated": True}))
    assert "Nothing was learnt" in invoke("people", "learn", "Ann").output and last_report(ann).session == 0
    assert "2 sessions have not been learnt from" in shown()
    (ann.recordings / ann.profile.calibrations[1][0]).unlink()
    assert "cannot learn from use" in shown() and "cannot learn from use" in invoke("people", "learn", "Ann").output


def note(day, seconds, calibration=1):
    started = FIRST_DAY + timedelta(day)
    return diary.SessionNote(
        number=day, started=started, recording="", calibration=calibration, simulated=False, seconds=seconds
    )


@pytest.mark.parametrize(
    ("days", "code"),
    [
        ([[60] * 9] * 11, "advice-slow-for-days"),
        ([[3 * 1.02**day] * 9 for day in range(60)], "advice-slow-for-days"),
        ([[3] * 9] * 5 + [[]] * 3, "advice-nothing-selected"),
        ([[]] * 4, "advice-nothing-selected"),
        ([[3 + day % 2] * 9 for day in range(60)] + [[]] * 2, None),
    ],
    ids=["slower than promised", "a slow slide", "three silent days", "silent from the start", "all is well"],
)
def test_progress_is_judged_by_the_promise_the_first_days_and_the_silence(days, code):
    sessions = [note(day, seconds) for day, seconds in enumerate(days)]
    assert getattr(diary.advice(sessions, 1, 12, sessions[-1].started.date()), "code", None) == code


def test_after_going_back_the_slow_days_of_the_model_that_is_gone_do_not_count():
    sessions = [note(0, [3] * 9), *(note(day, [60] * 9, calibration=2) for day in (1, 2))]
    assert [bool(diary.advice(sessions, number, 12, date(2026, 1, 3))) for number in (1, 2)] == [False, True]


@pytest.mark.long
def test_selections_after_midnight_count_for_the_new_day(ann, monkeypatch):
    class BeforeMidnight(datetime):
        @classmethod
        def now(cls):
            return datetime(2026, 1, 1, 23, 58, 30)

    monkeypatch.setattr("rtbci.workflows.use.datetime", BeforeMidnight)
    events("run", "--person", "Ann", "--fast", "--seed", 0, "--seconds", 150)
    with held("Ann") as person:
        days = diary.days(diary.entries(person))
    assert [day.day.day for day in days] == [1, 2] and min(day.selections for day in days) >= 3
