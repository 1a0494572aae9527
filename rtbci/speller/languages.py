"""Alphabets and word counts of languages other than English, from wordfreq."""

import re
import unicodedata
from collections import defaultdict
from dataclasses import replace
from functools import cache
from importlib.util import find_spec
from itertools import islice
from typing import Any

from rtbci.config.settings import SpellerSettings
from rtbci.errors import SettingsError, missing_extra
from rtbci.messages import Message, suggest
from rtbci.messages.translation import languages
from rtbci.speller.alphabet import BY_LANGUAGE, DIGITS_AND_MARKS, MOST_CHARACTERS, Alphabet, find_alphabet, is_letter

_MOST_WORDS = 80_000  # as many as English has
_RAREST_LETTER = 5e-5  # as a share of the words; rarer ones come from names and loans
# wordfreq folds ß into ss. It was ß in these stems, unless the second s starts the next part of a compound.
_SHARP_S = re.compile(
    r"((?<![kp]r)(?<!bew)(?<!hinw)ei|äu|(?<!^d)ie|drau|strau|scheu|preu|^au(?=sse[nr](?!de?n?$|dung))|gr[oöuü]|stra(?!ss$)"
    r"|f[uü]|sp[aä]|sü|bl[oö](?!ssom)|st[oö]|[bm]ü(?=ssig)|bü|bu(?=ssg)|geldbu|einbu|gefä|gesä|mä"
    r"|(?:^|be)s[aä](?=ss(?:en)?$)|verga|^ru(?=ss$)|^so(?=ssen?$)|^fra(?=ss(?:en)?$)|^kl[oö]"
    r"|^ma(?=ss(?![aei]))|(?:ig|ch|ss|nd|nt|en|d)erma(?=ssen$)|(?:mut|an|aus|glied)ma|ma(?=ssnahme|ssstab|sseinheit)|(?<=.)ma(?=ss$))ss"
)
_ELIDED = {  # wordfreq counts these words without their apostrophe
    "fr": ("l", "d", "c", "j", "n", "s", "m", "t", "qu"),
    "it": ("l", "d", "c"),
    "ca": ("l", "d", "s", "m", "t", "n"),
}
_LEAST_TYPABLE = 0.97  # of a language's running words, apart from those in other scripts


def all_word_counts(language: str) -> dict[str, float]:
    """Return the frequency of each word that wordfreq has counted in a language, the commonest first."""
    try:
        import wordfreq
    except ImportError as error:
        raise missing_extra(f"speller.language = {language!r}", "words") from error
    if language not in (known := wordfreq.available_languages()):
        raise SettingsError(
            Message(
                "language-unknown",
                language=language,
                suggestion=suggest(language, [*languages(), *sorted(known.keys() - set(languages()))]),
            )
        )
    return dict(wordfreq.get_frequency_dict(language))


@cache
def word_counts(language: str) -> dict[str, float]:
    """Return the frequency of a language's commonest words, in the spelling that a user would type."""
    counts = dict(islice(all_word_counts(language).items(), _MOST_WORDS))
    respelled: dict[str, float] = defaultdict(float)
    for word, count in counts.items():
        if language == "de":
            word = _SHARP_S.sub(r"\1ß", word)
        word = re.sub(r"σ$", "ς", word)  # wordfreq folds Greek's final sigma too
        if word in _ELIDED.get(language, ()):
            word += "'"
        if not any(character.isdigit() for character in word):
            respelled[word] += count
    return dict(respelled)


def installed() -> dict[str, Any]:
    """Report which languages with a built-in alphabet are installed, and whether a neural model can be used."""
    codes = [code for code in BY_LANGUAGE if code != "en" and find_spec("wordfreq")]
    codes = [code for code in codes if code != "ja" or find_spec("janome")]
    return {"languages": codes, "language_model": bool(find_spec("transformers") and find_spec("torch"))}


def lacks_word_counts(language: str) -> bool:
    """Whether a language with a built-in alphabet has to do without its words, since the extra is not installed."""
    return language in BY_LANGUAGE and language not in ("en", *installed()["languages"])


def alphabet_for(settings: SpellerSettings) -> Alphabet:
    """Return the alphabet of the settings. If that is the default, English, a language that is set brings its own."""
    alphabet = find_alphabet(settings.alphabet)
    alphabet = _alphabet_of(settings.language) if alphabet.name == "english" and settings.language else alphabet
    return replace(alphabet, language=settings.language or alphabet.language)


def _alphabet_of(language: str) -> Alphabet:
    """Return the language's built-in alphabet, or else make one of the letters that its words are made of."""
    if language in BY_LANGUAGE:
        return find_alphabet(BY_LANGUAGE[language])
    shares: dict[str, float] = {}
    for word, share in word_counts(language).items():
        for letter in filter(is_letter, word):
            shares[letter] = shares.get(letter, 0) + share
    letters = [letter for letter, share in shares.items() if share > _RAREST_LETTER]
    if len(letters) > MOST_CHARACTERS:
        raise SettingsError(Message("script-too-large", language=language))
    own = {word: share for word, share in word_counts(language).items() if set(word) & set(letters)}
    typable = {*letters, *DIGITS_AND_MARKS}
    if sum(share for word, share in own.items() if typable >= set(word)) < _LEAST_TYPABLE * sum(own.values()):
        raise SettingsError(Message("script-needs-rare-characters", language=language))
    letters.sort(key=lambda letter: unicodedata.normalize("NFD", letter))
    return Alphabet(language, " " + "".join(letters) + DIGITS_AND_MARKS)
