"""Text from four-way selections."""

import json
from collections import Counter
from itertools import combinations, pairwise
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import entropy

from rtbci.config.settings import SpellerSettings
from rtbci.errors import FileError
from rtbci.session.live import open_live
from rtbci.session.spelling import Spelling
from rtbci.speller import words
from rtbci.speller.alphabet import ALPHABETS
from rtbci.speller.groups import split
from rtbci.speller.language import Language
from rtbci.speller.speller import Speller, explain
from rtbci.values import DIRECTIONS
from tests.commands import events, only, refusal
from tests.rigs import settings


@pytest.fixture(scope="module")
def english():
    return Language.of(SpellerSettings(vocabulary=""))


def typed(speller, target):
    for _ in range(40 * (len(target) + len(speller.text) + 1)):
        if speller.text == target:
            break
        speller.select(speller.direction_to(target))
    return speller.text


@given(st.lists(st.floats(0.001, 1), min_size=4, max_size=9))
def test_no_other_ranges_tell_more(weights):
    def told(cuts):
        return entropy([sum(weights[start:stop]) for start, stop in pairwise([0, *cuts, None])])

    best = max(map(told, combinations(range(1, len(weights)), 3)))
    assert told([part.start for part in split(np.array(weights), 4)[1:]]) == pytest.approx(best)


@given(text=st.text(ALPHABETS["english"], max_size=10), slips=st.lists(st.sampled_from(DIRECTIONS), max_size=12))
def test_any_text_can_be_typed_after_any_wrong_selections(english, text, slips):
    speller = Speller(english)
    for direction in slips:
        speller.select(direction)
    assert typed(speller, text) == text


def test_groups_are_ranges_of_the_alphabet_and_offer_whole_words(english):
    speller = Speller(english)
    typed(speller, "tomor")
    labels = [label for direction in DIRECTIONS for label in speller.layout[direction]]
    assert "".join(label for label in labels if len(label) == 1) == "⌫␣" + ALPHABETS["english"][1:]
    assert "tomorrow·" in labels


def test_within_an_unknown_word_delete_does_not_take_a_whole_direction(english):
    speller = Speller(english)
    typed(speller, "zxq")
    assert len(speller.layout["up"]) > 3


def test_everyday_english_takes_few_selections(english):
    text = "please open the window because it is very warm in here"
    assert len(explain(english, text)) <= 1.5 * len(text)


def test_explain_needs_no_model_and_names_what_cannot_be_typed():
    found = events("spell", "--explain", "Hello")
    assert (found[-1]["text"], found[-1]["selections"]) == ("hello", len(only("selection", found)))
    assert "'é'" in refusal("spell", "--explain", "café")


def test_hiragana_and_an_alphabet_of_ones_own_with_its_word_list():
    assert events("spell", "--alphabet", "hiragana", "--explain", "ありがとう")[-1]["text"] == "ありがとう"
    Path("words.txt").write_bytes("größe;40\r\nrose;3\r\n".encode("cp1252"))
    plain, listed = (Language.of(SpellerSettings(alphabet="egorsßö", words=file)) for file in ("", "words.txt"))
    assert len(explain(listed, "größe")) < len(explain(plain, "größe")) / 2


def test_the_users_own_words_are_learned_and_kept(model):
    def cost():
        return len(explain(Language.of(SpellerSettings()), "zyx qwv"))

    before, spelling = cost(), Spelling(settings(), model, None)
    typed(spelling._speller, "zyx qwv")
    spelling._save(Path("text.txt"))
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


def test_nothing_is_typed_while_the_user_rests(model):
    spelling = Spelling(settings(), model, None)
    with open_live(settings(), "spell", model, fast=True, seed=1) as live:
        live.engine.limit(None, 180)
        spelling.run(live.engine, Path("text.txt"))
    assert (spelling.outcome().text, spelling.outcome().selections) == ("", 0)
    assert words.load_vocabulary(Path("vocabulary.json")) == Counter()
