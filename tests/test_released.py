"""Files of every released format version, which must open for ever. All are simulated. Never edit them."""

import json
import tomllib
from pathlib import Path
from zipfile import ZipFile

import pytest

import rtbci
from rtbci.config import Settings, load_settings
from rtbci.console.choices import Choices, guest_settings
from rtbci.paradigms.protocol import load_protocol
from rtbci.paradigms.tasks.prior import load_prior
from rtbci.people import diary, models
from rtbci.people.archive import import_person
from rtbci.people.settings import settings_of
from rtbci.session.setup import SessionSetup
from rtbci.speller.words import load_vocabulary
from rtbci.values import DIRECTIONS
from rtbci.workflows.writing import Writing
from tests import CHECKOUT
from tests.rigs.sessions import choices

V1, V2, V3, V4 = (CHECKOUT / f"tests/released/v{number}" for number in (1, 2, 3, 4))
EXPECTED = json.loads((V1 / "expected.json").read_text())


def holds(loaded, saved):
    if isinstance(saved, dict):
        return all(holds(loaded[key], value) for key, value in saved.items() if key != "version")
    return loaded == saved


def test_a_recording_opens_whole():
    recording = rtbci.read_recording(V1 / "p300.xdf")
    assert (recording.info.channels, recording.info.rate_hz) == (("Cz", "Pz", "PO7", "PO8"), 100)
    assert (len(recording.times), len(recording.markers), list(recording.auxiliary)) == (1495, 64, ["Trigger"])
    assert recording.samples.astype(float).sum() == pytest.approx(1736234.8267)


@pytest.mark.parametrize("name", EXPECTED)
def test_a_model_decides_as_it_did(name):
    recording, model = V1 / EXPECTED[name]["recording"], V1 / f"{name}.model"
    assert choices(recording, model, {"decision.forced_choice": True}) == EXPECTED[name]["choices"]


@pytest.mark.parametrize("file", sorted(V1.glob("*.toml")), ids=lambda file: file.name)
def test_settings_and_protocols_keep_every_value(file):
    loaded = (load_settings if file.stem == "settings" else load_protocol)(file)
    assert holds(loaded.model_dump(mode="json"), tomllib.loads(file.read_text()))


def test_a_vocabulary_opens():
    assert load_vocabulary(V1 / "vocabulary.json") == {"my": 1, "caña": 1, "my caña": 1}


def test_a_recording_and_a_model_of_format_2_open_whole_and_decide_as_they_did():
    recording, model = rtbci.read_recording(V2 / "spelling.xdf"), rtbci.load_model(V2 / "p300-default.model")
    expected = json.loads((V2 / "expected.json").read_text())
    assert (len(recording.times), len(recording.markers)) == (expected["samples"], expected["markers"])
    assert [marker.priors for marker in recording.markers if marker.priors] == expected["priors"]
    assert (recording.lights, model.lights) == ("box", "box")
    assert choices(recording, model) == expected["choices"]


def test_an_imagery_model_and_a_prior_of_this_release_open():
    expected = json.loads((V2 / "expected.json").read_text())["imagery"]
    assert choices(V1 / "tasks.xdf", V2 / "imagery-default.model") == expected
    assert load_prior(V2 / "prior.npz").difference.shape == (4, 2, 2)


def test_a_persons_folder_of_format_1_opens_whole_with_its_recording_and_model_of_format_3():
    person, expected = import_person(V3 / "person.zip"), json.loads((V3 / "expected.json").read_text())
    assert (person.name, person.text_file().read_text(), person.profile.warning_accepted) == (
        "Simulated Zoë",
        "Hello",
        True,
    )
    assert settings_of(person, Settings(), {}).speller.board == "everyday" and person.button_presses().total() == 1
    [session, _], model = diary.entries(person), rtbci.load_model(models.current(person))
    recording = rtbci.read_recording(person.recordings / session.recording)
    assert (model.person, model.simulated, len(recording.times)) == (person.name, True, expected["samples"])
    assert [marker.error_rates for marker in recording.markers if marker.error_rates] == expected["error_rates"]
    assert choices(recording, model) == expected["choices"]
    assert choices(V1 / "tasks.xdf", V3 / "imagery-default.model") == expected["imagery"]


def test_the_choices_of_format_2_open():
    saved = Choices.of(guest_settings(Settings().replace({"output.folder": str(V3)})))
    assert (saved.source, saved.details) == ("brainflow:muse_2", {"unit": "uV", "mac_address": "00:11"})


def test_a_model_of_format_4_keeps_the_codes_and_values_of_its_advice_and_decides_as_it_did():
    model, expected = rtbci.load_model(V4 / "p300-default.model"), json.loads((V4 / "expected.json").read_text())
    assert [{"code": each.code, "values": each.values} for each in model.verdict.advice] == expected["advice"]
    assert choices(V1 / "p300.xdf", model, {"decision.forced_choice": True}) == expected["choices"]


def test_the_advice_of_an_earlier_format_gets_its_codes_and_keeps_its_words():
    """Format 3 is format 4 without the codes, as far as the advice goes."""
    with ZipFile(V4 / "p300-default.model") as new, ZipFile("old.model", "w") as old:
        manifest = json.loads(new.read("model.json")) | {"version": 3}
        del manifest["advice"]
        for name in new.namelist():
            old.writestr(name, json.dumps(manifest) if name == "model.json" else new.read(name))
    advice = rtbci.load_model("old.model").verdict.advice
    assert advice == manifest["verdict"]["advice"]
    assert [each.code for each in advice] == [
        "other",
        "advice-count-the-cued-light",
        "advice-check-timing",
        "advice-calibrate-again",
    ]


def test_a_model_keeps_the_name_that_its_epoch_spec_had():
    assert rtbci.load_model(V2 / "p300-default.model").cut.stop_s == 0.8


def test_a_persons_folder_of_format_2_opens_whole():
    person = import_person(V4 / "person.zip")
    chosen = settings_of(person, Settings(), {})
    assert (person.name, chosen.output.keep_days, chosen.speller.phrases) == ("Simulated Zoë", 30, ("Café & cake",))
    assert Path(chosen.speller.words).read_text() == "zyx 3"
    writing = Writing(SessionSetup(chosen, person=person), DIRECTIONS, copying=False)
    assert (writing.speller.text, writing.speller.editor.after_word, writing.to_say) == ("Hi Café & cake", True, "Hi")
    assert [(day.day.day, day.selections) for day in diary.days(diary.entries(person))] == [(1, 2), (2, 1)]
    assert rtbci.load_model(models.current(person)).person == person.name


def test_the_choices_and_the_words_of_a_guest_of_format_3_open():
    saved = guest_settings(Settings().replace({"output.folder": str(V4)}))
    assert (saved.source.name, saved.speller.phrases, saved.speller.board) == ("lsl:Amp", ("Tea",), "everyday")


def test_a_flicker_model_of_format_4_decides_as_it_did():
    assert choices(V4 / "flicker.xdf", V4 / "flicker-default.model") == ["left", None, "up"]


def test_a_blinks_model_and_protocol_of_format_4_open_and_press_as_they_did():
    presses = [
        each.time for each in rtbci.replay(V4 / "blink.xdf", V4 / "blink-default.model") if each.name == "switch"
    ]
    assert presses == pytest.approx([5.83, 14.06, 22.77, 31.27, 39.64, 48.05, 56.78, 65.22, 73.84, 82.11], abs=0.1)
    assert load_protocol(V4 / "blink.toml").repeats == 10
