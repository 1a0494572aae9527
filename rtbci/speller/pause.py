"""Sequences of selections. While the speller is paused, only a whole one does anything."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

from rtbci.messages import Message, listing, term
from rtbci.speller.keyboard import RESUME, Key

# Places among the directions. Chance gives the first once in 256 tries.
_RESUMING = (-1, 1, -1, 1)  # left, right, left, right
_CALLING = (0, -2, 0)  # up, down, up


@dataclass(frozen=True, slots=True)
class SelectionSequence:
    """Directions that must be selected in this order, and how many of them have been."""

    directions: tuple[str, ...]
    done: int = 0

    @property
    def remaining(self) -> tuple[str, ...]:
        return self.directions[self.done :]

    @property
    def in_words(self) -> Message:
        """What remains of it."""
        return listing(map(term, self.remaining))

    def is_completed_by(self, direction: str) -> bool:
        return self.remaining == (direction,)

    def after(self, direction: str | None) -> "SelectionSequence":
        """The sequence after a selection. It starts over once it is complete, at a wrong direction, and at None."""
        if direction == self.remaining[0]:
            return replace(self, done=(self.done + 1) % len(self.directions))
        return replace(self, done=int(direction == self.directions[0]))


@dataclass(frozen=True, slots=True)
class Pause:
    """Follows the user through two sequences of directions: one resumes, and the other calls for help."""

    resuming: SelectionSequence
    calling: SelectionSequence

    @classmethod
    def of(cls, directions: Sequence[str]) -> "Pause":
        sequences = (tuple(directions[place] for place in places) for places in (_RESUMING, _CALLING))
        return cls(*map(SelectionSequence, sequences))

    def groups(self, directions: Sequence[str], help_key: Key) -> dict[str, list[Key]]:
        """For each direction, the key whose sequence it continues or starts, if there is one."""
        following = {self.resuming.remaining[0]: RESUME, self.calling.remaining[0]: help_key}
        return {name: [following[name]] if name in following else [] for name in directions}

    @property
    def hint(self) -> Message:
        """The prompt that tells what is left of each sequence."""
        steps = map(term, self.resuming.remaining)
        resuming = reduce(lambda first, then: Message("first-then", first=first, then=then), steps)
        return Message("prompt-paused", hint=Message("pause-hint", resuming=resuming, calling=self.calling.in_words))

    def after(self, direction: str | None) -> "Pause":
        return Pause(self.resuming.after(direction), self.calling.after(direction))
