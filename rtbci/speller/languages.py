"""Alphabets and word counts of languages other than English, from wordfreq."""

import re
import unicodedata
from collections import Counter
from functools import cache
from importlib.util import find_spec
from itertools import islice
from typing import Any

from rtbci.config.settings import SpellerSettings
from rtbci.errors import SettingsError, missing_extra
from rtbci.messages import Message, suggest
from rtbci.speller.alphabet import BY_LANGUAGE, DIGITS_AND_MARKS, MOST_CHARACTERS, Alphabet, find_alphabet, is_letter

_MOST_WORDS = 80_000  # as many as English has
_MOST_READINGS = 20_000  # looking each up takes a quarter of a millisecond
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
_TO_HIRAGANA = {code: code - 0x60 for code in range(0x30A1, 0x30F5)}  # from katakana
HELP_YES_NO = {
    "english": ("I need help", "Yes", "No"),
    "german": ("Ich brauche Hilfe", "Ja", "Nein"),
    "spanish": ("Necesito ayuda", "Sí", "No"),
    "french": ("J'ai besoin d'aide", "Oui", "Non"),
    "hiragana": ("たすけてください", "はい", "いいえ"),
}


@cache
def word_counts(language: str) -> dict[str, float]:
    """Return the frequency of a language's commonest words, in the spelling that a user would type."""
    try:
        import wordfreq
    except ImportError as error:
        raise missing_extra(f"speller.language = {language!r}", "words") from error
    if language not in (known := wordfreq.available_languages()):
        raise SettingsError(Message("language-unknown", language=language, suggestion=suggest(language, known)))
    counts = dict(islice(wordfreq.get_frequency_dict(language).items(), _MOST_WORDS))
    if language == "ja":
        return _readings(counts)
    respelled: Counter[str] = Counter()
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


def alphabet_for(settings: SpellerSettings) -> Alphabet:
    """Return the alphabet of the settings. If that is the default, English, a language that is set brings its own."""
    alphabet = find_alphabet(settings.alphabet)
    return _alphabet_of(settings.language) if alphabet.name == "english" and settings.language else alphabet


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


def _readings(counts: dict[str, float]) -> dict[str, float]:
    """Turn counts of Japanese words into counts of their readings in hiragana."""
    try:
        from janome.tokenizer import Tokenizer
    except ImportError as error:
        raise missing_extra("Japanese", "words") from error
    tokenizer = Tokenizer()
    readings: dict[str, float] = {}
    for word, count in islice(counts.items(), _MOST_READINGS):
        if re.search("[一-龯]", word):  # it has kanji
            word = "".join(token.reading for token in tokenizer.tokenize(word))
        reading = word.translate(_TO_HIRAGANA)
        readings[reading] = readings.get(reading, 0) + count
    return readings


def prepare(settings: SpellerSettings) -> None:
    """Load a language's word counts, which takes seconds that a running speller must not wait for."""
    alphabet_for(settings)
    if settings.language not in ("", "en"):
        word_counts(settings.language)


NO_WORD_COUNTS = Message("word-counts-missing")
