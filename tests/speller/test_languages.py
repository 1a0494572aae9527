"""The alphabets and word counts of other languages."""

import re

import pytest
import wordfreq

from rtbci.config.settings import SpellerSettings
from rtbci.speller import copying, languages, words
from rtbci.speller.keyboard import Key, calls_for_help
from rtbci.speller.language import Language
from rtbci.speller.obf import board_of, read_board
from rtbci.speller.speller import Speller
from rtbci.values import DIRECTIONS
from tests.rigs.commands import events, only, refusal
from tests.rigs.spelling import press


def test_german_words_have_their_sharp_s_and_no_other():
    right = "aussehen aussage ausstellung massage kreissparkasse außer draußen weiß saß ausmaß gefäß straße muss masse"
    assert set(right.split()) <= set(languages.word_counts("de"))
    assert not [word for word in languages.word_counts("de") if re.match("auß(?!e[nr])|außehen", word)]


@pytest.mark.long
@pytest.mark.parametrize("code", sorted(set(wordfreq.available_languages()) - {"ja"}))  # which is typed by its readings
def test_every_language_can_type_its_common_words_or_is_refused_with_the_reason(code):
    if code in ("zh", "ko"):
        assert "too many characters" in refusal("spell", "--explain", "a", "--language", code)
    else:
        alphabet = languages.alphabet_for(SpellerSettings(language=code))
        common = [word for word in wordfreq.top_n_list(code, 1000) if words.WORD.fullmatch(word)]
        assert len(common) > 900 and sum(bool(alphabet.lacking(word)) for word in common) <= 5
    languages.word_counts.cache_clear()
    wordfreq.get_frequency_dict.cache_clear()


def test_vowel_signs_are_letters_and_turkish_has_its_own_capital():
    hindi, text = Language.of(SpellerSettings(language="hi", vocabulary="")), "मुझे पानी चाहिए"
    steps = copying.explain(Speller(hindi, DIRECTIONS), text)
    assert steps[-1].text == text and len(steps) < 2 * len(text) and words.count_words(text)["पानी"] == 1
    press(
        speller := Speller(Language.of(SpellerSettings(language="tr", vocabulary="")), DIRECTIONS, capitals=True),
        *"iyi",
    )
    assert speller.text == "İyi"


CALLS = {"de": "Ich brauche Hilfe", "es": "Necesito ayuda", "fr": "J'ai besoin d'aide", "ja": "たすけてください"}


@pytest.mark.parametrize(("language", "call"), CALLS.items())
def test_each_language_has_its_call_and_its_boards_also_without_word_counts(language, call, monkeypatch):
    monkeypatch.setattr("rtbci.speller.languages.find_spec", lambda name: None)
    plain = Language.of(SpellerSettings(language=language, vocabulary=""))
    for name, calling in (("everyday", 1), ("yes-no", 0)):
        speller = Speller(plain, DIRECTIONS, capitals=True, board=board_of(name, None, language))
        english = {text for key in read_board(name).pages[""].buttons() for text in (key.label, key.adds)}
        buttons = list(speller.page.buttons())
        assert {key.adds for key in buttons} & english <= {"No."}
        assert speller.help_key.label == speller.help_key.adds == call
        assert sum(map(calls_for_help, buttons)) == calling
    assert calls_for_help(Key(call, "phrase", call + "!"))
    found = events("spell", "--language", language, "--explain", call[-2:].lower())
    assert only("notice", found)[0]["code"] == "word-counts-missing" and found[-1]["text"] == call[-2:].lower()


def test_a_press_takes_back_a_conversion_and_leaves_its_reading():
    speller = Speller(Language.of(SpellerSettings(language="ja", vocabulary="")), DIRECTIONS)
    press(speller, "み", "す", "゛")
    before = speller.copy()
    press(speller, "水")
    assert (speller.text, before.text) == ("水", "みず")
    press(before, "水")
    assert before.text == "水"
