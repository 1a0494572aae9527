"""The gojūon table, and the keys that type each kana."""

import re
import unicodedata

# In a sequence of keys, these stand for the keys that change the last kana.
VOICED = "\u3099"  # か to が
HALF_VOICED = "\u309a"  # は to ぱ
SMALL = "\ue000"  # つ to っ
KATAKANA = "\ue001"  # か to カ
MARKS = VOICED + HALF_VOICED + SMALL + KATAKANA

GAP = "＿"
# As on a letter board, the columns run from right to left.
TABLE = (
    f"、{VOICED}わらやまはなたさかあ",
    f"。{HALF_VOICED}＿り＿みひにちしきい",
    f"？{SMALL}をるゆむふぬつすくう",
    "！ー＿れ＿めへねてせけえ",
    "＿＿んろよもほのとそこお",
    "＿＿1234567890",
)
KEYS = "".join(TABLE).replace(GAP, "") + " " + KATAKANA

HIRAGANA_RUN = re.compile("[ぁ-ゔー]+")
KATAKANA_RUN = re.compile("[ァ-ヶー]+")
_TO_KATAKANA = {code: code + 0x60 for code in range(ord("ぁ"), ord("ゔ") + 1)}
_SMALL_FORMS = dict(
    zip("あいうえおつやゆよわアイウエオツヤユヨワカケ", "ぁぃぅぇぉっゃゅょゎァィゥェォッャュョヮヵヶ", strict=True)
)


def _sequences() -> dict[str, str]:
    """Return the keys that type each character."""
    plain = {key: key for key in KEYS if key not in MARKS}
    plain |= {key.translate(_TO_KATAKANA): key + KATAKANA for key in plain if ord(key) in _TO_KATAKANA}
    voiced = {
        unicodedata.normalize("NFC", kana + mark): keys + mark
        for kana, keys in plain.items()
        for mark in (VOICED, HALF_VOICED)
        if kana not in "ワヲ"  # whose voiced forms are obsolete
    }
    small = {form: plain[kana] + SMALL for kana, form in _SMALL_FORMS.items()}
    return plain | small | {kana: keys for kana, keys in voiced.items() if len(kana) == 1}


_SEQUENCES = _sequences()
_BY_SEQUENCE = {keys: character for character, keys in _SEQUENCES.items()}
_TYPABLE = frozenset(_SEQUENCES)
_TO_KEYS = str.maketrans(_SEQUENCES)
_TO_KEYS_IN_HIRAGANA = {code: keys.replace(KATAKANA, "") for code, keys in _TO_KEYS.items()}
_TO_KEYS_IN_HIRAGANA |= {ord("ヵ"): "か", ord("ヶ"): "け"}  # which have no small hiragana
CHARACTERS = "".join(sorted(_SEQUENCES))  # all that can be typed without a conversion; the space comes first


def keys_of(text: str) -> str:
    """Return the keys that type a text. A character that no key types, such as a kanji, stands for itself."""
    return text.translate(_TO_KEYS)


def text_of(keys: str) -> str:
    """Return what these keys type."""
    return re.sub(f".[{MARKS}]+", lambda match: _BY_SEQUENCE[match[0]], keys)


def is_typable(text: str) -> bool:
    return _TYPABLE.issuperset(text)


def keys_in_hiragana(text: str) -> str:
    """Return the keys that type a text with hiragana in place of its katakana."""
    return text.translate(_TO_KEYS_IN_HIRAGANA)


def are_keys(keys: str) -> bool:
    return all(key in KEYS for key in keys)


def marked(kana: str, mark: str) -> str:
    """Return the kana with this mark in place of any other, or as it is if the mark does not fit."""
    if mark == KATAKANA:
        return kana.translate(_TO_KATAKANA)
    return _BY_SEQUENCE.get(keys_of(kana).rstrip(VOICED + HALF_VOICED + SMALL) + mark, kana)
