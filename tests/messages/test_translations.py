"""The catalogues of other languages are whole, and a slip in one costs no more than its own entry."""

import re
import shutil

import pytest

from rtbci.messages import Message, extraction, listing, term, translation
from rtbci.messages.translation import best_language, catalogue_of, languages
from tests import CHECKOUT

SOURCES = extraction.sources(CHECKOUT / "calibration")
FIELD = re.compile(r"\{\w+[^}]*\}")


@pytest.mark.parametrize("language", ["de", "es", "fr", "ja"])
def test_every_entry_is_translated_with_its_values(language):
    own = catalogue_of(language)
    assert own.keys() == {source[:2] for source in SOURCES}, "run `make translations`, and fill in what is new"
    differing = [key for key, words in own.items() if set(FIELD.findall(words)) != set(FIELD.findall(key[1]))]
    assert [code for code, _ in differing] == ["moment"]  # each language writes its dates in its own way


def test_a_message_is_translated_with_all_that_is_in_it_and_stays_english_itself():
    message = Message("measured-auc", auc=0.75).followed_by(listing([term("left"), term("my own")]))
    assert "0,75" in message.for_page("de") and message.for_page("de").endswith("links, my own")
    assert message == message.for_page("xx") == "AUC 0.75, chance 0.50 left, my own"
    assert Message.from_json(message.as_json()).for_page("de") == message.for_page("de")


@pytest.mark.parametrize(
    ("wanted", "chosen"), [(["", "pt-BR", " es-MX;q=0.8", "de"], "es"), (["it", ""], "en"), (["FR", "ja"], "fr")]
)
def test_the_first_language_that_has_a_catalogue_is_chosen(wanted, chosen):
    assert best_language(wanted) == chosen


@pytest.fixture
def locale(tmp_path, monkeypatch):
    shutil.copytree(translation.LOCALE, folder := tmp_path / "locale")
    monkeypatch.setattr(translation, "LOCALE", folder)
    yield folder
    languages.cache_clear(), catalogue_of.cache_clear()


def test_a_new_language_is_one_file_and_what_it_lacks_or_spoils_stays_english(locale):
    extraction.update(file := locale / "it.po", SOURCES)
    text = file.read_text(encoding="utf-8")
    for english, italian in {
        "Rest": "Riposo",
        "{count} seconds": "{numero} secondi",
        "{count} minutes": "{count:x",
    }.items():
        text = text.replace(f'msgid "{english}"\nmsgstr ""', f'msgid "{english}"\nmsgstr "{italian}"')
    file.write_text(text, encoding="utf-8")
    languages.cache_clear()
    messages = Message("prompt-rest"), Message("seconds", count=2), Message("minutes", count=2), Message("prompt-done")
    assert [each.for_page("it") for each in messages] == ["Riposo", "2 seconds", "2 minutes", "Done, thank you"]
