"""Text from four-way selections."""

import json
from collections import Counter
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rtbci
from rtbci.config.settings import SpellerSettings
from rtbci.errors import FileError
from rtbci.session.session import Session
from rtbci.session.setup import SessionSetup
from rtbci.speller import words
from rtbci.speller.alphabet import ALPHABETS
from rtbci.speller.copying import direction_to, explain
from rtbci.speller.huffman import huffman
from rtbci.speller.language import Language
from rtbci.speller.speller import Speller
from rtbci.speller.trial_prior import RestTracker
from rtbci.values import DIRECTIONS
from rtbci.workflows.spell import Spelling
from tests.rigs.commands import events, only, refusal
from tests.rigs.sessions import Tap, decisions, open_live, settings, steered
from tests.rigs.spelling import labels, press

pytestmark = pytest.mark.xdist_group("english")  # one worker reads the word counts


@pytest.fixture(scope="module")
def english():
    return Language.of(SpellerSettings(vocabulary=""))


def typed(speller, target):
    for _ in range(40 * (len(target) + len(speller.text) + 1)):
        if speller.text == target:
            break
        speller.select(direction_to(speller, target))
    return speller.text


@given(st.lists(st.floats(0.001, 1), min_size=4, max_size=6))
def test_no_other_code_is_shorter(weights):
    branches, depths = huffman(weights, 4)
    possible = (each for each in product((1, 2, 3), repeat=len(weights)) if sum(4.0**-d for d in each) <= 1)
    assert np.dot(depths, weights) == pytest.approx(min(np.dot(each, weights) for each in possible))
    assert len(branches) == 4 and sorted(sum(branches, [])) == list(range(len(weights)))  # noqa: RUF017


@given(text=st.text(ALPHABETS["english"], max_size=10), slips=st.lists(st.sampled_from(DIRECTIONS), max_size=12))
def test_any_text_can_be_typed_after_any_wrong_selections(english, text, slips):
    speller = Speller(english, DIRECTIONS)
    for direction in slips:
        speller.select(direction)
    assert typed(speller, text) == text


def test_keys_keep_their_places_and_words_have_a_row_of_their_own(english):
    speller = Speller(english, DIRECTIONS)
    before = labels(speller.rows)
    press(speller, *"tomor")
    offered, *rest = labels(speller.rows)
    assert rest == before[1:] and "tomorrow" in offered
    assert sorted(sum(labels(speller.groups.values()), [])) == sorted(sum(rest, offered))  # noqa: RUF017


def test_free_spelling_has_capitals_lines_and_deletes_a_word(english):
    speller = Speller(english, DIRECTIONS, capitals=True)
    press(speller, *"so␣i␣saw␣it.␣i'm␣", "⇧", *"bo␣xx", "⌫ word", *"↵", "⇧", *"ok")
    assert speller.text == "So I saw it. I'm Bo \nok"
    press(speller, *"⌫⌫⌫⌫")
    assert speller.text == "So I saw it. I'm Bo xx"


@given(text=st.text("abet ", max_size=6), count=st.integers(1, 3))
def test_the_first_stock_phrases_are_always_within_three_selections(english, text, count):
    phrases = ["I need help", "Yes, please", "Thank you"][:count]
    speller = Speller(english, DIRECTIONS, phrases=None if count == 1 else phrases)
    typed(speller, text)
    assert press(speller, phrases[-1]) <= 3 and speller.text.endswith(phrases[-1].lower())


@given(
    text=st.text("abet 7", max_size=5),
    count=st.integers(3, 4),
    wanted=st.sampled_from([("I need help", 3), ("Yes", 3), ("No", 3), ("c d", 3), ("Pause", 4), ("7", 5), ("0", 5)]),
)
def test_common_things_take_few_selections_whatever_has_been_typed(english, text, count, wanted):
    speller, (label, most) = Speller(english, DIRECTIONS[:count], phrases=["a b", "b c", "c d", "d e"]), wanted
    typed(speller, text)
    assert press(speller, label) <= (3 if label.isdigit() and text[-1:] == "7" else most)


@given(text=st.sampled_from(["", "a", "7"]), count=st.integers(3, 4), begun=st.lists(st.integers(0, 2), max_size=6))
def test_help_takes_three_selections_even_in_the_middle_of_another_key(english, text, count, begun):
    speller = Speller(english, DIRECTIONS[:count], phrases=["a b", "b c", "c d"])
    typed(speller, text)
    for place in begun:
        speller.select(DIRECTIONS[place])
    assert press(speller, "I need help") <= (4 if speller.paused else 3)


@pytest.mark.parametrize("count", [3, 4])
def test_help_can_be_called_while_paused_and_the_pause_goes_on(english, count):
    speller = Speller(english, DIRECTIONS[:count])
    press(speller, "Pause")
    assert press(speller, "I need help") == 3 and speller.paused and speller.text == ""


def test_only_the_whole_sequence_ends_a_pause(english):
    speller = Speller(english, DIRECTIONS)
    press(speller, "Pause")
    for direction in ("left", "right", "left", "up", "right", "left", "right"):
        assert speller.select(direction) is None
    assert speller.time_out() and speller.paused
    for direction in ("left", "right", "left", "right"):
        assert speller.paused
        speller.select(direction)
    assert not speller.paused and speller.text == ""


@pytest.mark.long
@pytest.mark.parametrize(
    ("code", "text"),
    [("de", "die straße ist schön"), ("es", "hasta mañana"), ("fr", "j'aime l'été"), ("pl", "dzień dobry")],
)
def test_another_languages_counts_save_a_third_of_the_selections(code, text):
    language = Language.of(SpellerSettings(language=code))
    plain = Language(language.alphabet, {}, {}, Counter())
    assert len(explain(Speller(language, DIRECTIONS), text)) < 2 / 3 * len(explain(Speller(plain, DIRECTIONS), text))


def test_an_unknown_language_is_explained():
    assert "no word counts for the language 'xx'" in refusal("spell", "--explain", "a", "--language", "xx")


def test_a_phrase_may_hold_any_character_that_can_be_shown(english):
    speller = Speller(english, DIRECTIONS, ["I’m thirsty", "Café\u00a0& cake"], capitals=True)
    press(speller, "I’m thirsty", "Café & cake", "a")
    assert speller.text == "I’m thirsty Café & cake a"
    for phrases, cause in (
        ('"a\\u0007"', "cannot be shown"),
        ('"\\u200b"', "cannot be shown"),
        ('"a",' * 7, "room for 6"),
        (f'"{"a" * 101}"', "Shorten"),
    ):
        Path("config.toml").write_text(f"[speller]\nphrases = [{phrases}]\n")
        assert cause in refusal("spell", "--explain", "a")


def test_a_phrase_can_be_copied_though_the_alphabet_lacks_its_characters(english):
    assert explain(Speller(english, DIRECTIONS, ["It’s 水"]), "It’s 水")[-1].text == "it’s 水"
    assert typed(Speller(english, DIRECTIONS, ["It’s 水"], text="it"), "it’s 水") == "it’s 水"


def test_everyday_english_takes_few_selections(english):
    text = "please open the window because it is very warm in here"
    assert len(explain(Speller(english, DIRECTIONS), text)) <= 1.5 * len(text)


def test_explain_needs_no_model_and_names_what_cannot_be_typed():
    found = events("spell", "--explain", "Hello")
    assert (found[-1]["text"], found[-1]["selections"]) == ("hello", len(only("selection", found)))
    assert "'é'" in refusal("spell", "--explain", "café")


def test_hiragana_and_an_alphabet_of_ones_own_with_its_word_list():
    assert events("spell", "--alphabet", "hiragana", "--explain", "ありがとう")[-1]["text"] == "ありがとう"
    Path("words.txt").write_bytes("größe;40\r\nrose;3\r\n".encode("cp1252"))
    plain, listed = (Language.of(SpellerSettings(alphabet="egorsßö", words=file)) for file in ("", "words.txt"))
    assert len(explain(Speller(listed, DIRECTIONS), "größe")) < len(explain(Speller(plain, DIRECTIONS), "größe")) / 2


def test_the_users_own_words_are_learned_and_kept(model):
    def cost():
        return len(explain(Speller(Language.of(SpellerSettings()), DIRECTIONS), "zyx qwv"))

    before, spelling = cost(), Spelling(Session(SessionSetup(settings())), model, None)
    press(spelling.speller, *"zyx␣qwv")
    spelling.writing.text_store.begin(Path("text.txt"))
    spelling.writing.save()
    assert json.loads(Path("vocabulary.json").read_text())["counts"] == {"zyx": 1, "qwv": 1, "zyx qwv": 1}
    assert cost() < before


@given(st.binary(max_size=60) | st.sampled_from([b'{"version": 1, "counts": [1]}', b'{"version": 2}', b"[]"]))
def test_any_word_list_is_read_and_a_damaged_vocabulary_is_refused_untouched(content):
    Path("file").write_bytes(content)
    assert all(count > 0 for count in words.read_word_list(Path("file")).values())
    with pytest.raises(FileError):
        words.load_vocabulary(Path("file"))
    assert Path("file").read_bytes() == content


def test_the_simulated_person_copies_a_phrase_with_errors_and_corrections(model_file):
    options = ["--fast", "--seed", 1, "--error-rate", 0.4, "--forced-choice", "--record", "r.xdf"]
    found = events("spell", "--model", model_file, "--text", "I am thirsty", *options)
    assert found[-1]["text"] == Path("r.txt").read_text() == "i am thirsty"
    assert 0.6 < found[-1]["accuracy"] < 1 and found[-1]["characters_per_minute"] > 0
    assert found[-1]["selections"] == len(only("decision", found))


@pytest.mark.long
def test_nothing_is_typed_while_the_user_rests(model):
    spelling = Spelling(Session(SessionSetup(settings())), model, None)
    with open_live(settings(), "spell", model, fast=True, seed=1) as engine:
        engine.limit(None, 180)
        spelling.run(engine, Path("text.txt"))
    assert (spelling.outcome().text, spelling.outcome().selections) == ("", 0)
    assert words.load_vocabulary(Path("vocabulary.json")) == Counter()


def test_the_next_flash_comes_two_seconds_after_a_decision_and_a_replay_knows_the_priors(model):
    tap = Tap()
    outcome = rtbci.spell(model, text="the end", record="r.xdf", fast=True, seed=1, on_event=tap.events.append)
    recording, made, layouts = rtbci.read_recording("r.xdf"), tap.named("decision"), tap.named("layout")
    onsets = np.array([m.time for m in recording.markers if m.label.startswith("flash/")]) - recording.times[0]
    chosen = [decision for decision in made if decision.choice]
    gaps = [onsets[onsets > decision.time + 0.1][0] - decision.time for decision in chosen[:-1]]
    assert outcome.text == "the end" and gaps == pytest.approx([2] * len(gaps), abs=0.05)
    assert len(layouts) == len(chosen) and "the" in layouts[0].groups[layouts[0].wanted]
    assert decisions(recording, model) == made
    assert max(next(m.priors for m in recording.markers if m.priors).values()) > 0.25


def test_speaking_and_a_stock_phrase_reach_the_outputs(model):
    user, keys = Tap(), ["o", "k", "Speak", "I need help"]
    rtbci.spell(model, fast=True, seed=1, seconds=90, on_event=user.events.append, settings=steered(keys))
    assert [(speech.text, speech.language) for speech in user.named("speech")] == [("Ok", "en"), ("I need help", "en")]
    assert [(alarm.reason, alarm.active) for alarm in user.named("alarm")] == [("help", True)]


def test_a_keys_steps_keep_their_evidence_and_only_the_last_has_to_be_sure(english):
    speller, attention = Speller(english, DIRECTIONS), RestTracker(0.01)
    assert max(attention.trial_prior(speller).error_rates.values()) <= 0.01  # out of rest, every selection is sure
    attention.follow({"up": 0.995, "idle": 0.001}, selected=True, pressed=False)
    first, second = [name for name, keys in speller.groups.items() if len(keys) > 1][:2]
    runners_up = set(speller.groups[second])
    speller.select(first, dict.fromkeys(DIRECTIONS, 0.001) | {first: 0.55, second: 0.448})
    rates = attention.trial_prior(speller).error_rates
    assert all((rates[name] == 0.01) == (len(keys) == 1) for name, keys in speller.groups.items())
    assert sum(speller.priors[name] for name, keys in speller.groups.items() if runners_up & set(keys)) > 0.4
