"""Keeps the text that is being spelled, and the words that it teaches, on the disk after every key."""

from collections import Counter
from contextlib import suppress
from datetime import date
from pathlib import Path

from pydantic import BaseModel, Field, NonNegativeInt

from rtbci.config import limits
from rtbci.config.textfile import read_text
from rtbci.errors import FileError
from rtbci.messages import Message
from rtbci.people.person import Person, read_json, write_json
from rtbci.speller import words
from rtbci.speller.alphabet import Alphabet
from rtbci.storage.files import replace_file

_FULL_PAGE = 2000  # characters; on a new day, a longer text stays among the earlier ones
_RESERVE_BYTES = 2**20  # given back when another program has filled the disk; enough for months of text


class Cursor(BaseModel):
    """Where a person was in their text, as kept in cursor.json. It holds only for a text of this name and length."""

    name: str = ""
    length: int = 0
    after_word: bool = False  # the text ends with a word that was selected whole, so a space is owed
    spoken: list[tuple[NonNegativeInt, NonNegativeInt]] = Field(default_factory=list)  # spans that were said aloud
    last_said: str = ""


class TextStore:
    """Saves the text and the vocabulary. A person goes on with the text that their profile names."""

    def __init__(
        self, person: Person | None, vocabulary: Path | None, counts: Counter[str], alphabet: Alphabet
    ) -> None:
        """`counts` are those in the file `vocabulary`. Without that file, no words are learnt."""
        self._person, self._vocabulary, self._alphabet = person, vocabulary, alphabet
        self.file: Path | None = None
        self.text, self._saved_text = "", ""
        self.notices: list[Message] = []
        self._other_words = counts  # than those of this text
        if person:
            self.open_persons_text()
            with suppress(FileError):
                if not (reserve := person.folder / ".reserve").exists():
                    replace_file(reserve, bytes(_RESERVE_BYTES))

    @property
    def is_outdated(self) -> bool:
        """Whether a carer has opened another of the person's texts."""
        return self._person is not None and self.file is not None and self._person.profile.text != self.file.name

    def open_persons_text(self) -> None:
        """Read the text that the profile names. If it cannot be read, or is long and old, begin another."""
        person = self._person
        assert person is not None
        file, text = person.text_file(), ""
        try:
            text = read_text(file, limits.WORDS_BYTES) if file.exists() else ""
            if len(text) > _FULL_PAGE and date.fromtimestamp(file.stat().st_mtime) < date.today():
                file, text = person.new_text(), ""
        except (FileError, OSError) as error:
            self.notices.append(Message("text-unreadable", error=error))
            file, text = person.new_text(), ""
        self._other_words = self._other_words + self._words_of(self.text) - self._words_of(text)
        self.file, self.text, self._saved_text = file, text, text

    def use_alphabet(self, alphabet: Alphabet) -> None:
        """Learn words in this alphabet's case from now on."""
        self._alphabet = alphabet

    def cursor(self) -> Cursor:
        """Where the person was in this text. Where that is not known, all of it counts as said."""
        if self._person and self.file:
            with suppress(FileError):
                saved = read_json(self._person.folder / "cursor.json", Cursor)
                if (saved.name, saved.length) == (self.file.name, len(self.text)):
                    return saved
        return Cursor(spoken=[(0, len(self.text))])

    def begin(self, file: Path) -> Path:
        """Return the text's file. A text that has none yet gets `file`."""
        self.file = self.file or file
        return self.file

    def save(self, text: str, cursor: Cursor | None = None, cleared: bool = False) -> None:
        """Write the text, if it is not on the disk yet, and then the vocabulary and the cursor.

        If a person has `cleared` their text, the old one stays in its file and a new file begins.
        """
        assert self.file is not None
        if cleared and self._person and self.text:
            self._other_words += self._words_of(self.text)
            self.file, self._saved_text = self._person.new_text(), ""
        self.text = text
        if text != self._saved_text:
            self._write_text(self.file)
            self._saved_text = text
            if self._vocabulary:  # from the text as it stands, so a deleted word is unlearned
                with suppress(FileError):  # the next key writes all of it again
                    words.save_vocabulary(self._vocabulary, self._other_words + self._words_of(text))
        if self._person and cursor:
            with suppress(FileError):
                place = {"name": self.file.name, "length": len(text)}
                write_json(self._person.folder / "cursor.json", cursor.model_copy(update=place))

    def _write_text(self, file: Path) -> None:
        try:
            replace_file(file, self.text.encode())
        except FileError:
            if self._person is None:
                raise
            with suppress(OSError):
                (self._person.folder / ".reserve").unlink()
            replace_file(file, self.text.encode())

    def _words_of(self, text: str) -> Counter[str]:
        return words.count_words(self._alphabet.folded(text))
