"""The words of other languages. Each has a gettext catalogue in locale/, which is read as it is, without compiling."""

import re
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

ENGLISH = "en"
LOCALE = Path(__file__).with_name("locale")
PAGE = None  # the context of the words that the page's own HTML and JavaScript have
Catalogue = dict[tuple[str | None, str], str]  # by context and English words


@cache
def languages() -> tuple[str, ...]:
    """The codes of English, and of the languages that have a catalogue."""
    return (ENGLISH, *sorted(file.stem for file in LOCALE.glob("*.po")))


def best_language(wanted: Iterable[str]) -> str:
    """The first of these languages that rtbci has, or else English. Each is a code such as `de` or `es-MX;q=0.8`."""
    codes = (re.split("[-_;]", each.strip().lower())[0] for each in wanted)
    return next((code for code in codes if code in languages()), ENGLISH)


def translated(context: str | None, english: str, language: str) -> str:
    """The words in this language. Where it has none, they stay English."""
    return catalogue_of(language).get((context, english), english)


@cache
def catalogue_of(language: str) -> Catalogue:
    """A language's translations, without those that are unfinished or that name a value which the English lacks."""
    if language == ENGLISH or language not in languages():
        return {}
    from babel.messages.pofile import read_po

    with suppress(OSError, ValueError), (LOCALE / f"{language}.po").open("rb") as file:  # English beats no words at all
        return {
            (each.context, each.id): each.string
            for each in read_po(file)
            if each.id and isinstance(each.id, str) and isinstance(each.string, str) and each.string and not each.fuzzy
            if placeholders(each.string) <= placeholders(each.id)
        }
    return {}


def placeholders(template: str) -> set[str]:
    return set(re.findall(r"\{(\w*)", template.replace("{{", "")))


def own_name(language: str) -> str:
    """What a language's speakers call it, or else its code."""
    from babel import Locale, UnknownLocaleError

    with suppress(UnknownLocaleError, ValueError):
        name = Locale.parse(language).language_name or language
        return name[:1].upper() + name[1:]
    return language


@cache
def separators(language: str) -> dict[int, str]:
    """Turns the point and the commas of a number as Python writes it into those of this language."""
    from babel import UnknownLocaleError, numbers

    with suppress(UnknownLocaleError, ValueError):
        return {ord("."): numbers.get_decimal_symbol(language), ord(","): numbers.get_group_symbol(language)}
    return {}
