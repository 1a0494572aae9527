"""Reads the IPA dictionary that janome ships: each word's readings and classes, and which classes go together."""

import re
from collections.abc import Container, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rtbci.errors import missing_extra
from rtbci.values import Floats

BOUNDARY, BOUNDARY_NAME = 0, "BOS/EOS"  # the class of a sentence's start and end
_PARTS = 10  # janome splits its entries among this many pairs of files
_SPELLING_CLASS_COST = re.compile(r"\(u'([^']*)', *(\d+), *\d+, *(-?\d+)\)")
_SEPARATOR = b"',u'"
# Nouns and people's names are worth having however rare they are. Rare inflections, places and firms are not.
_ALWAYS_KEPT = ("名詞,一般", "名詞,サ変接続", "名詞,形容動詞語幹", "名詞,固有名詞,人名")
# A spelling, its reading in kana, its class, and a cost that is lower for a likelier entry. A class is a part of speech
# with its inflection. Each particle and auxiliary has classes of its own.
Entry = tuple[str, str, int, int]


@dataclass(frozen=True, slots=True)
class Ipadic:
    entries: list[Entry]
    classes: dict[int, str]  # each one's part of speech, conjugation and form, joined by commas
    connection_costs: Floats  # (classes, classes), of one class followed by another

    def classes_like(self, pattern: str) -> list[int]:
        return sorted(number for number, name in self.classes.items() if re.search(pattern, name))

    def class_named(self, start: str) -> int:
        """Return the general class whose name starts so. Any later ones belong to single words."""
        return self.classes_like(f"^{start}")[0]


def read(counted: Container[str]) -> Ipadic:
    """Read the entries of the `counted` words, of nouns and of single characters.

    janome can only look up one spelling at a time, which would take minutes. So its files are read as text.
    """
    try:
        from janome import sysdic
    except ImportError as error:
        raise missing_extra("Japanese", "words") from error
    entries: list[Entry] = []
    classes = {BOUNDARY: BOUNDARY_NAME}
    for text, word_class, cost, details in _rows(Path(sysdic.base_dir)):
        if word_class not in classes:
            classes[word_class] = b",".join(details.split(_SEPARATOR)[:3]).decode("unicode_escape")
        if text in counted or len(text) == 1 or classes[word_class].startswith(_ALWAYS_KEPT):
            entries.append((text, details.split(_SEPARATOR)[4].decode("unicode_escape"), word_class, int(cost)))
    return Ipadic(entries, classes, np.array(sysdic.connections, float))


def _rows(folder: Path) -> Iterator[tuple[str, int, str, bytes]]:
    """Give each entry's spelling, class and cost, and its other fields still undecoded."""
    for part in range(_PARTS):
        compact = (folder / f"entries_compact{part}.py").read_bytes().decode("unicode_escape")
        extra = (folder / f"entries_extra{part}.py").read_bytes().split(b":(u'")[1:]
        for (text, word_class, cost), details in zip(_SPELLING_CLASS_COST.findall(compact), extra, strict=True):
            yield text, int(word_class), cost, details
