"""What is said aloud, and what a person finds again after a restart."""

import pytest

from rtbci.people.person import held
from rtbci.people.settings import settings_of
from rtbci.session.alarms import Alarms
from rtbci.session.setup import SessionSetup
from rtbci.speller.spoken import Spoken
from rtbci.values import DIRECTIONS
from rtbci.workflows.writing import Writing
from tests.rigs.sessions import settings
from tests.rigs.spelling import labels, page


@pytest.fixture
def restart():
    """Gives Ann's speller as rtbci starts it, and a function that presses keys and returns what is said."""
    with held("Ann", create=True) as person:

        def start(given=None):
            chosen = settings_of(person, settings({"speller.alphabet": "aefhilo."}), given or {})
            writing = Writing(SessionSetup(chosen, person=person, alarms=start.alarms), DIRECTIONS, copying=False)

            def said_by(*wanted):
                said = []
                for label in wanted:
                    while True:
                        groups = writing.speller.groups
                        direction = next(name for name in groups if label in labels([groups[name]])[0])
                        events = writing.select(direction, {}, 0, by_press=False)
                        said += [event.text for event in events if event.name == "speech"]
                        if len(groups[direction]) == 1:
                            break
                return said

            return writing, said_by

        start.alarms = Alarms(lambda _: None)
        yield start


def test_speak_says_what_is_new_and_repeats_only_the_last_thing(restart):
    _, said_by = restart({"speller.phrases": ["Tea, please"]})
    assert said_by("Tea, please", "I need help", "h", "i", "Speak", "Speak") == [
        "Tea, please",
        "I need help",
        "hi",
        "hi",
    ]
    assert said_by("␣", "l", "i", "Speak", "f", "e", "Speak") == ["li", "life"]
    assert said_by("␣", "o", "Tea, please", "Speak", "⌫", "⌫", "a", "Speak") == ["Tea, please", "o", "a"]


def test_after_a_restart_a_word_is_followed_by_its_space_and_what_was_said_stays_said(restart):
    given = {"speller.phrases": ["life"]}
    restart(given)[1]("h", "i", "life")
    writing, said_by = restart(given)
    assert said_by("i", "Speak") == ["Hi i"] and writing.speller.text == "Hi life i"
    restart()[1]("f")
    assert restart()[0].speller.text == "Hi life if"


def test_trouble_breathing_sounds_the_alarm_and_a_drink_does_not(restart):
    _, said_by = restart({"speller.board": "everyday"})
    assert said_by("Drink", "Toilet", "Speak")[-1] == "I need the toilet." and not restart.alarms.active
    assert said_by("Breathing") == ["I have trouble breathing."] and restart.alarms.active == {"help"}


ANY_CHARACTERS = [
    "I’m 👨\u200d👩\u200d👧 ❤\ufe0f",  # a joined emoji, and a variation selector
    "水を\u3000ください",
    "葛\U000e0100 𠮷田",  # a name's variant of a kanji, and one beyond 16 bits
    "\U0001fa77",  # an emoji that is newer than some Pythons
    "🏴\U000e0067\U000e0062\U000e0073\U000e0063\U000e0074\U000e007f",  # a flag made of invisible tags
    "שלום\u200f!",
]


@pytest.mark.parametrize("language", ["en", "de", "tr", pytest.param("ja", marks=pytest.mark.xdist_group("japanese"))])
def test_a_phrase_with_any_characters_is_typed_and_said_in_any_language(restart, language):
    given = {"speller.phrases": ANY_CHARACTERS, "speller.language": language, "speller.alphabet": "english"}
    writing, said_by = restart(given)
    for phrase in ANY_CHARACTERS:
        assert said_by(phrase, "Speak") == [phrase, phrase] and writing.speller.text.endswith(phrase)
    assert restart(given)[0].speller.text == writing.speller.text


def test_a_call_for_help_in_kanji_sounds_the_alarm(restart):
    restart({"speller.phrases": ["助けて！"]})[1]("助けて！")
    assert restart.alarms.active == {"help"}


def test_the_words_of_a_board_are_said_together(restart, tmp_path):
    (tmp_path / "b.obf").write_text(page({"label": "I want"}, {"label": "water"}))
    assert restart({"speller.board": "b.obf"})[1]("I want", "water", "Speak")[-1] == "I want water"


def test_without_spaces_only_the_new_characters_are_said():
    assert Spoken([(0, 2)], "はい").to_say("はいみず", spaced=False) == "みず"
