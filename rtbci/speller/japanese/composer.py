"""The gojūon keyboard, and what its keys do to the text."""

from copy import copy
from dataclasses import dataclass
from typing import NamedTuple

from rtbci.speller.editor import Editor, common_prefix_length
from rtbci.speller.japanese import kana, lattice
from rtbci.speller.japanese.language import Japanese, KanaPrediction
from rtbci.speller.japanese.offers import OFFERS
from rtbci.speller.keyboard import DELETE, DELETE_WORD, NEW_LINE, SPEAK, Key, character_key

GAP = Key("", "character")  # a place in the table that has no kana
CONVERT = Key("変換", "command")
MARKS = {
    kana.VOICED: Key("゛", "character"),
    kana.HALF_VOICED: Key("゜", "character"),
    kana.SMALL: Key("小", "character"),
    kana.KATAKANA: Key("カナ", "command"),
}
KEYS = {key: character_key(key) for key in kana.KEYS} | MARKS | {lattice.CONVERT: CONVERT}
_MARK_OF = {key: mark for mark, key in MARKS.items()}
_KEPT_STATES = 100  # as many as the editor can undo
_KEPT_OFFERS = 8 * OFFERS  # that were declined; older ones belong to earlier words
# While the user pages through conversions: the weight of each, and of the key that turns the page.
_CONVERSION, _NEXT_PAGE = 1.0, 2.0


@dataclass(frozen=True, slots=True)
class Offer(Key):
    """An offered word. What it `adds` takes the place of the text from `start` on."""

    start: int = 0

    def applied_to(self, text: str) -> str:
        return text[: self.start] + self.adds


class _State(NamedTuple):
    """What is known of how a text came about."""

    settled: int  # characters that were chosen as they stand
    declined: tuple[str, ...] = ()  # the texts that earlier offers would have led to


class Composer:
    """Does what an input method does: it changes the last kana, and replaces a reading with a word."""

    def __init__(self, language: Japanese, editor: Editor) -> None:
        self._language, self._editor = language, editor
        self._states: dict[str, _State] = {}  # by text, so that Delete brings the same offers back
        self._offers: list[Offer] = []
        self._page = 0  # of conversions, counted from 1. Page 0 has the predicted words

    def copy_for(self, editor: Editor) -> "Composer":
        """A composer in the same state, for a copy of its editor."""
        other = copy(self)
        other._editor, other._states, other._offers = editor, self._states.copy(), self._offers.copy()
        return other

    @property
    def rows(self) -> list[list[Key]]:
        """The table, and a row of commands."""
        table = [[KEYS.get(key, GAP) for key in row] for row in kana.TABLE]
        return [*table, [KEYS[" "], DELETE, DELETE_WORD, KEYS[kana.KATAKANA], CONVERT, NEW_LINE, SPEAK]]

    def weights(self, usual: dict[Key, float]) -> dict[Key, float]:
        """Weigh the offers and the keyboard's keys. The commands and phrases keep their `usual` weights."""
        prediction = self._language.predict(self._editor.text, *self._state)
        weights = usual | {KEYS[key]: probability for key, probability in prediction.keys.items()}
        offered = prediction.offers
        further = [text for text in prediction.conversions if text not in offered]
        if self._page and (page := further[(self._page - 1) * OFFERS :][:OFFERS]):
            offered, weights[CONVERT] = dict.fromkeys(page, _CONVERSION), _NEXT_PAGE
        else:
            self._page, offered = 0, dict(sorted(offered.items()))
        self._offers = self._keys_for(list(offered), prediction)
        return {**dict(zip(self._offers, offered.values(), strict=True)), **weights}

    def press(self, key: Key) -> bool:
        """Take note of any pressed key, and carry it out if it is one for Japanese. Return whether it was."""
        editor, text = self._editor, self._editor.text
        self._page = self._page + 1 if key == CONVERT else 0
        settled, declined = self._state
        if isinstance(key, Offer):
            editor.replace(key.start, key.adds, word=True)
            settled = len(editor.text)
        elif key in _MARK_OF:
            if (changed := kana.marked(text[-1:], _MARK_OF[key])) != text[-1:]:
                editor.replace(len(text) - 1, changed, word=False)
                settled = min(settled, len(text) - 1)
        elif key.kind == "character":
            editor.append(key.adds, word=False)
        else:
            return key == CONVERT
        if editor.text != text:
            declined += tuple(offer.applied_to(text) for offer in self._offers if offer != key)
            self._states.pop(editor.text, None)
            kept = list(self._states.items())[-_KEPT_STATES:]
            self._states = dict(kept) | {editor.text: _State(settled, declined[-_KEPT_OFFERS:])}
        return True

    @property
    def _state(self) -> _State:
        text = self._editor.text
        return self._states.get(text, _State(len(text) if self._editor.after_word else 0))

    def _keys_for(self, texts: list[str], prediction: KanaPrediction) -> list[Offer]:
        """Make the keys that lead to these texts.

        All replace the text from the same place, or else は and 母 would not show whether 母 follows は or replaces it.
        """
        text, settled = self._editor.text, self._state.settled
        start = min(
            (min(common_prefix_length(text, each), max(settled, prediction.starts[each])) for each in texts), default=0
        )
        labels = {key.label for key in KEYS.values()}
        words = [each[start:] for each in texts]
        return [Offer(f"{word}·" if word in labels else word, "word", word, start) for word in words]
