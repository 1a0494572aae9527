"""Which parts of the text have been said aloud, so that Speak says what is new."""

import re
from collections.abc import Iterable

from rtbci.speller.alphabet import LETTER
from rtbci.speller.editor import common_prefix_length

_SENTENCE = re.compile(r"[^.?!。？！\n]*\w[^.?!。？！\n]*[.?!。？！]*")


class Spoken:
    """Keeps the spans of the text that have been said, each as its start and its stop, and what was said last."""

    def __init__(self, spans: Iterable[tuple[int, int]] = (), last: str = "") -> None:
        self.spans, self.last = list(spans), last

    def follow(self, before: str, after: str) -> None:
        """Take a change of the text. What was deleted no longer counts as said."""
        kept = common_prefix_length(before, after)
        self.spans = [(start, min(stop, kept)) for start, stop in self.spans if start < kept]

    def note(self, start: int, stop: int, said: str) -> None:
        """Note that this span of the text has been said, in these words."""
        earlier = [span for span in self.spans if span[0] < start]
        if earlier and earlier[-1][1] >= start:
            start = earlier.pop()[0]
        self.spans, self.last = [*earlier, (start, stop)], said

    def to_say(self, text: str, spaced: bool) -> str:
        """Return all that has not been said. If there is nothing new, return what was said last, to repeat it.

        In a `spaced` language, a word that has grown since is said whole.
        """
        pieces, start = [], 0
        for said_from, said_to in [*self.spans, (len(text), len(text))]:
            while spaced and 0 < start < said_from and re.fullmatch(f"{LETTER}{{2}}", text[start - 1 : start + 1]):
                start -= 1
            pieces.append(text[start:said_from])
            start = said_to
        if new := [piece for piece in pieces if re.search(r"\w", piece)]:
            return " ".join(" ".join(new).split())
        if self.last and " ".join(self.last.split()).casefold() in " ".join(text.split()).casefold():
            return self.last
        return next(reversed(_SENTENCE.findall(text)), "").strip()
