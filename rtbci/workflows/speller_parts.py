"""Loads what a speller is made of. For a user who depends on it, a part that fails is left out with a notice."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from rtbci.config.settings import SpellerSettings
from rtbci.errors import FileError, RtbciError, explain
from rtbci.events import Notice
from rtbci.messages import Message
from rtbci.session.setup import SessionSetup
from rtbci.speller import keyboard, words
from rtbci.speller.board import Board
from rtbci.speller.language import AnyLanguage, Language
from rtbci.speller.languages import lacks_word_counts
from rtbci.speller.obf import board_of
from rtbci.storage.files import set_file_aside

_OF_THE_LANGUAGE = {"alphabet", "words", "vocabulary", "language", "language_model"}  # among the speller's settings


@dataclass(frozen=True, slots=True)
class SpellerParts:
    """The language, the board and the phrases, as far as they could be loaded from `settings`."""

    settings: SpellerSettings
    language: AnyLanguage
    vocabulary: Path | None  # where the user's words are saved
    board: Board | None
    phrases: tuple[str, ...]


class PartsLoader:
    """Loads the parts for a setup. Unless it waits for devices, as a person's does, any failure is raised."""

    def __init__(self, setup: SessionSetup) -> None:
        self._setup = setup

    def load(
        self, settings: SpellerSettings, earlier: SpellerParts | None = None, language: AnyLanguage | None = None
    ) -> SpellerParts:
        """Load the parts. Those of `earlier` whose settings are the same are used again."""
        vocabulary = Path(settings.vocabulary) if settings.vocabulary else None
        if earlier and settings.model_dump(include=_OF_THE_LANGUAGE) == earlier.settings.model_dump(
            include=_OF_THE_LANGUAGE
        ):
            language, vocabulary = earlier.language, earlier.vocabulary
        elif language is None:
            vocabulary = self.readable(vocabulary, words.load_vocabulary, Message("the-own-words"))
            language = self._language(settings.model_copy(update={"vocabulary": str(vocabulary or "")}))
            if lacks_word_counts(settings.language):
                self._setup.on_event(Notice(Message("word-counts-missing")))
        keyboard.urgent_sayings()  # reads the catalogues, which a call for help must not wait for
        board, phrases = None, tuple[str, ...]()
        with self._optional(Message("the-board")):
            if earlier and earlier.board and earlier.settings.board == settings.board and earlier.language is language:
                board = earlier.board
            else:
                board = board_of(settings.board, self._setup.person, language.alphabet.language)
        with self._optional(Message("the-phrases")):
            keyboard.phrase_keys(settings.phrases or (), language.alphabet)  # refuses what cannot be shown
            phrases = settings.phrases or ()
        return SpellerParts(settings, language, vocabulary, board, phrases)

    def readable(self, file: Path | None, read: Callable[[Path], object], what: Message) -> Path | None:
        """Return the path of a file that rtbci keeps, once `read` can read it. A damaged one is set aside first.

        None means that the file must be left alone.
        """
        if file is None:
            return None
        with self._optional(what):
            try:
                read(file)
            except FileError as error:
                may_move = self._setup.waits_for_devices and error.code != "format-too-new"
                if not (may_move and (kept := set_file_aside(file))):
                    raise
                self._setup.on_event(Notice(Message("file-set-aside", name=file.name, kept=kept.name)))
            return file
        return None

    def _language(self, settings: SpellerSettings) -> AnyLanguage:
        if not self._setup.waits_for_devices:
            return Language.of(settings)
        word_list = ""
        with self._optional(Message("the-word-list")):
            if settings.words:
                words.read_word_list(Path(settings.words))
            word_list = settings.words
        counted = settings.model_copy(update={"words": word_list, "language_model": ""})
        with self._optional(Message("the-language")):
            language = Language.of(counted)
            if settings.language_model and self._setup.fast:
                self._add_network(language, settings.language_model)
            elif settings.language_model:  # it may take minutes to come, and word counts serve until then
                threading.Thread(
                    target=self._add_network, args=[language, settings.language_model], daemon=True
                ).start()
            return language
        return Language.of(SpellerSettings(words=word_list, vocabulary=settings.vocabulary))

    def _add_network(self, language: AnyLanguage, name: str) -> None:
        with self._optional(Message("the-language-model")):
            language.add_network(name)

    @contextmanager
    def _optional(self, what: Message) -> Iterator[None]:
        try:
            yield
        except (RtbciError, OSError) as error:
            if not self._setup.waits_for_devices:
                raise
            self._setup.on_event(Notice(Message("going-on-without", what=what, error=explain(error))))
