"""Japanese, typed on the gojūon table and written in its usual spelling."""

import json
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from rtbci.config.settings import SpellerSettings
from rtbci.desktop import keys, voice
from rtbci.events import Speech, Text
from rtbci.people.person import held
from rtbci.people.settings import settings_of
from rtbci.session.alarms import Alarms
from rtbci.session.setup import SessionSetup
from rtbci.speller import words
from rtbci.speller.copying import direction_to, explain
from rtbci.speller.japanese import kana
from rtbci.speller.japanese.reading import in_kana
from rtbci.speller.language import Language
from rtbci.speller.speller import Speller
from rtbci.values import DIRECTIONS
from rtbci.workflows.writing import Writing
from tests.rigs.commands import events, refusal
from tests.rigs.sessions import settings
from tests.rigs.spelling import labels, press

pytestmark = pytest.mark.xdist_group("japanese")  # one worker reads the dictionary


def load(**changes):
    return Language.of(SpellerSettings(**{"language": "ja", "vocabulary": ""} | changes))


@pytest.fixture(scope="module")
def japanese():
    return load()


@pytest.fixture
def speller(japanese):
    return Speller(japanese, DIRECTIONS)


def offered(speller):
    return labels(speller.rows)[0]


def cost(language, text):
    return len(explain(Speller(language, DIRECTIONS), text))


def test_the_table_runs_from_right_to_left_and_has_its_gaps(speller):
    table = labels(speller.rows)[1:6]
    columns = ["".join(label or "_" for label in column) for column in zip(*table, strict=True)][::-1]
    assert columns[:2] == ["あいうえお", "かきくけこ"]
    assert columns[7:11] == ["や_ゆ_よ", "らりるれろ", "わ_を_ん", "゛゜小ー_"]
    on_offer = sum(labels(speller.groups.values()), [])  # noqa: RUF017
    assert {*"0123456789"} <= {*on_offer} and not {"", *"ゐゑがっ"} & {*on_offer}


@pytest.mark.parametrize(
    ("pressed", "text"),
    [
        ("か ゛", "が"),
        ("は ゜", "ぱ"),
        ("は ゛ ゜", "ぱ"),
        ("き つ 小", "きっ"),
        ("あ ゛", "あ"),
        ("゛ 小 カナ", ""),
        ("か ゛ ⌫", "か"),
        ("し ゛ カナ よ カナ 小 ー", "ジョー"),
        ("う カナ ゛ け カナ 小", "ヴヶ"),
    ],
)
def test_the_marks_change_the_last_kana(speller, pressed, text):
    press(speller, *pressed.split())
    assert speller.text == text


def test_every_kana_can_be_typed_without_a_dictionary_or_its_packages(monkeypatch):
    for package in ("janome", "wordfreq"):
        monkeypatch.setitem(sys.modules, package, None)
    plain = load(language="", alphabet="hiragana")
    assert explain(Speller(plain, DIRECTIONS), kana.CHARACTERS)[-1].text == kana.CHARACTERS
    assert "lacks '水'" in refusal("spell", "--alphabet", "hiragana", "--explain", "水")


@pytest.mark.parametrize(("reading", "word", "typed"), [("みす゛", "水", "みず"), ("といれ", "トイレ", "といれ")])
def test_an_offered_word_replaces_its_reading_and_delete_brings_that_back(speller, reading, word, typed):
    press(speller, *reading)
    before = offered(speller)
    press(speller, word)
    assert speller.text == word
    press(speller, "⌫")
    assert (speller.text, offered(speller)) == (typed, before)


def test_the_key_for_conversions_pages_through_every_word_with_that_reading(japanese, speller):
    press(speller, *"こう")
    first, seen = offered(speller), set()
    for _ in range(100):
        assert len(offered(speller)) == len({*offered(speller)}) <= 8
        seen |= {key.applied_to("こう") for key in speller.rows[0]}
        press(speller, "変換")
        if offered(speller) == first:
            break
    homophones = {word.text for word in japanese.dictionary.words.by_reading.typed_by("こう")} - {"こう"}
    assert len(homophones) > 30 and homophones <= seen and offered(speller) == first


def test_several_words_can_be_converted_at_once(japanese):
    prediction = japanese.predict("みずをのみたい")
    assert "水を飲みたい" in [*prediction.offers, *prediction.conversions[:8]]


def test_words_are_offered_after_a_long_phrase_in_another_script(japanese):
    text = "Please open the window 😀😀みず"
    assert text.replace("みず", "水") in japanese.predict(text).offers


def test_common_kanji_are_known_even_out_of_context(japanese):
    assert all(japanese.spellable(text) == text for text in "後化頃達号")


def test_the_word_before_decides_what_is_expected(japanese):
    assert "開けてください" in japanese.predict("開けて", settled=3).offers
    assert japanese.predict("窓", settled=1).keys["を"] > 10 * japanese.predict("").keys["を"]


@pytest.mark.parametrize("text", ["水をください", "トイレ", "みずをください", "ヌヴォキさん、3時です。\n喀痰"])
def test_explain_writes_the_usual_spelling_and_plain_kana(text):
    assert events("spell", "--language", "ja", "--explain", text)[-1]["text"] == text


@pytest.mark.parametrize("character", ["ゐ", "𠮷", "a", "😀", "\u3099"])
def test_what_cannot_be_written_is_named(character):
    assert repr(character) in refusal("spell", "--language", "ja", "--explain", f"水{character}")


def test_a_language_model_is_refused():
    assert "spaces between words" in refusal("spell", "--language", "ja", "--language-model", "x", "--explain", "水")


@pytest.mark.long
@pytest.mark.parametrize("seed", range(8))
def test_any_words_can_be_written_in_spite_of_wrong_selections(japanese, speller, seed):
    rng = np.random.default_rng(seed)
    known = japanese.dictionary.words.by_reading.likeliest("", np.ones(len(japanese.dictionary.lifts)), 50_000)
    target = "".join(known[place].text for place in rng.choice(len(known), 3))
    while speller.text != target:
        speller.select(rng.choice(DIRECTIONS) if rng.random() < 0.1 else direction_to(speller, target))
        assert speller.selections < 600


def test_the_simulated_person_copies_a_text_with_kanji(model_file):
    found = events("spell", "--model", model_file, "--language", "ja", "--text", "水をください", "--fast", "--seed", 1)
    assert found[-1]["text"] == "水をください"


def test_the_dictionary_saves_a_third_of_the_selections(japanese):
    assert cost(japanese, "おはようございます") < 2 / 3 * cost(
        load(language="", alphabet="hiragana"), "おはようございます"
    )


def test_a_word_is_deleted_without_spaces_to_go_by(japanese):
    speller, left = Speller(japanese, DIRECTIONS, text="はい、トイレに行きたい。"), []
    for _ in range(7):
        press(speller, "⌫ word")
        left.append(speller.text)
    assert left == ["はい、トイレに行き", "はい、トイレに", "はい、トイレ", "はい、", "", "", ""]


@pytest.mark.parametrize("language", ["ja", ""])
@pytest.mark.parametrize("text", ["ヌヴォキさん", "ぬるめのおゆ"])
def test_a_vocabulary_in_either_spelling_and_a_word_list_are_learnt_from(language, text):
    words.save_vocabulary(Path("vocabulary.json"), words.count_words(f"{text}。{text} hello"))
    Path("words.txt").write_text(f"{text}\n𠮷\n", encoding="utf-8")
    unknown, written, listed = (
        cost(load(language=language, alphabet="hiragana", **source), text)
        for source in ({}, {"vocabulary": "vocabulary.json"}, {"words": "words.txt"})
    )
    assert max(written, listed) < unknown / 2


def test_a_name_is_offered_once_the_text_holds_it(japanese):
    assert any("。ヌヴォキ" in offer for offer in japanese.predict("ヌヴォキさん。ぬ", settled=7).offers)


def test_a_person_goes_on_with_a_saved_text_and_speak_says_what_is_new():
    with held("Ann", create=True) as person:
        chosen = settings_of(person, settings({"speller.language": "ja"}), {})

        def said_by(*pressed):
            writing, said = Writing(SessionSetup(chosen, person=person, alarms=Alarms(print)), DIRECTIONS, False), []
            for label in pressed:
                group = []
                while len(group) != 1:
                    groups = writing.speller.groups.items()
                    light, group = next(each for each in groups if label in [key.label for key in each[1]])
                    said += [event.text for event in writing.select(light, {}, 0, False) if event.name == "speech"]
            return said

        person.text_file().parent.mkdir(exist_ok=True)
        person.text_file().write_text("ゐど。", encoding="utf-8")
        assert said_by("はい", *"みす゛", "Speak", "水") == ["はい", "みず"]
        assert said_by("を", "Speak", "Speak") == ["水を", "水を"]
        assert person.text_file().read_text(encoding="utf-8") == "ゐど。はい水を"
        assert json.loads(person.vocabulary.read_text(encoding="utf-8"))["version"] == 1
        assert words.load_vocabulary(person.vocabulary)["はい水を"] == 1


def test_another_program_gets_backspaces_when_a_reading_is_replaced(speller, monkeypatch):
    sent = []

    keyboard = SimpleNamespace(type=sent.append, press=lambda key: sent.append({"backspace": "⌫"}[key]))
    monkeypatch.setattr(keys, "_open_keyboard", lambda: keyboard)
    typist = keys.Typist("")
    for label in [*"みす゛", "水", "⌫"]:
        press(speller, label)
        typist.update(None, [], [Text(speller.text, speller.selections)])
    assert "".join(sent) == "みす⌫ず⌫⌫水⌫みず"


def test_a_voice_that_knows_no_kanji_gets_their_readings(monkeypatch):
    assert in_kana("水とトイレ、学校 OK😀") == "みずとトイレ、がっこう OK😀"
    heard = []

    def run(command, input, **_):
        heard.append(input.decode())
        return SimpleNamespace(returncode=0, stderr=b"")

    monkeypatch.setattr(voice, "shutil", SimpleNamespace(which=bool))
    monkeypatch.setattr(voice.subprocess, "run", run)
    for platform in ("linux", "win32"):
        monkeypatch.setattr(voice, "sys", SimpleNamespace(platform=platform))
        assert voice.say(Speech("水", "ja")) is None
    assert heard == ["みず", "水"]
