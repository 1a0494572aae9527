"""Narrows what the user wants next, selection by selection, until one thing is left."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rtbci.speller.groups import split
from rtbci.speller.language import Language
from rtbci.values import DIRECTIONS

_DOUBT = 0.02  # that any one selection was wrong


@dataclass(frozen=True, slots=True)
class Item:
    label: str
    adds: str = ""
    word: bool = False


DELETE, BACK = Item("⌫"), Item("↶")


class Speller:
    """No item is ever ruled out. Those that were passed over wait behind ↶, which brings them all back."""

    def __init__(self, language: Language, directions: Sequence[str] = DIRECTIONS) -> None:
        self._language, self._directions = language, directions
        self._typed: list[Item] = []
        self._weights: dict[Item, float] = {}
        self._shown: list[Item] = []
        self._groups: dict[str, list[Item]] = {}
        self.selections = 0
        self._offer()

    @property
    def text(self) -> str:
        return "".join(item.adds for item in self._typed)

    @property
    def layout(self) -> dict[str, list[str]]:
        return {direction: [item.label for item in group] for direction, group in self._groups.items()}

    def select(self, direction: str) -> bool:
        """Take a selection. Returns whether the text changed."""
        self.selections += 1
        group = self._groups.get(direction)
        if group is None:  # there were fewer items than directions
            return False
        if len(group) == 1 and group != [BACK]:
            self._typed = self._typed[:-1] if group == [DELETE] else [*self._typed, group[0]]
            self._offer()
            return True
        for item in set(self._shown if BACK in group else self._weights) - set(group):
            self._weights[item] *= _DOUBT / max(1, len(self._groups) - 1)
        top = max(self._weights.values())
        self._weights = {item: max(weight / top, 1e-12) for item, weight in self._weights.items()}
        self._shown = list(self._weights) if group == [BACK] else [item for item in group if item != BACK]
        self._arrange()
        return False

    def direction_to(self, target: str) -> str:
        """What a user who wants to end up with `target` selects now."""
        text = self.text
        wanted = DELETE
        if target.startswith(text):
            rest = target[len(text) :]
            fitting = [item for item in self._weights if item.adds and rest.startswith(item.adds)]
            whole = [item for item in fitting if not (item.word and rest[len(item.adds) :][:1].isalnum())]
            wanted = max(whole, key=lambda item: (len(item.adds), item.word), default=DELETE)
        wanted = wanted if wanted in self._shown else BACK
        return next(direction for direction, group in self._groups.items() if wanted in group)

    def _offer(self) -> None:
        # After a whole word, the space comes with the next letter; punctuation follows without one.
        alphabet = self._language.alphabet
        gap = " " if self._typed and self._typed[-1].word and alphabet.name != "hiragana" else ""
        prediction = self._language.predict(self.text + (" " if self._typed and self._typed[-1].word else ""))
        weights = {DELETE: 1.5 * _DOUBT} if self._typed else {}
        for character, share in prediction.characters.items():
            mark = bool(gap) and character in ".,?!"
            item = Item("␣" if character == " " else character, gap * character.isalnum() + character)
            weights[item] = share + 0.008 * mark
            for word in sorted(prediction.words):
                if word[len(prediction.prefix)] == character:
                    weights[Item(word + "·", gap + word[len(prediction.prefix) :], word=True)] = prediction.words[word]
        self._weights = {item: max(weight, 1e-9) for item, weight in weights.items()}
        self._shown = list(weights)
        self._arrange()

    def _arrange(self) -> None:
        shown = {item: self._weights[item] for item in self._shown}
        if len(shown) < len(self._weights):
            shown = {BACK: sum(weight for item, weight in self._weights.items() if item not in shown)} | shown
        items = list(shown)
        ranges = split(np.array(list(shown.values())), len(self._directions))
        self._groups = {
            direction: items[part.start : part.stop] for direction, part in zip(self._directions, ranges, strict=False)
        }


@dataclass(frozen=True, slots=True)
class Step:
    direction: str
    group: list[str]
    text: str  # afterwards


def explain(language: Language, text: str) -> list[Step]:
    """The selections that type a text without an error."""
    speller, target = Speller(language), language.alphabet.spellable(text)
    steps = []
    while speller.text != target:
        direction = speller.direction_to(target)
        group = speller.layout[direction]
        speller.select(direction)
        steps.append(Step(direction, group, speller.text))
    return steps
