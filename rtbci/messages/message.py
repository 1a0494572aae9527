"""A message is a code with some values. Its words come from the catalogue."""

import logging
from collections.abc import Iterable
from contextlib import suppress
from difflib import get_close_matches
from functools import reduce
from numbers import Integral, Real
from string import Formatter
from typing import Any, Self

from rtbci.messages.catalogue import TERM, catalogue
from rtbci.messages.translation import ENGLISH, separators, translated

_POSTSCRIPT = "postscript"  # a value that any message may have


class Message(str):
    """Something that rtbci says, such as `Message("file-missing", path=path)`.

    Code that needs to know which message it has looks at `code` and `values`, never at the words. A message is also
    the string of its words for a terminal, since errors, notices and advice are strings in the Python interface.

    A value may be another message, or a list of them. An exception as a value stands for its message.
    """

    code: str
    values: dict[str, Any]

    def __new__(cls, code: str, /, **values: Any) -> Self:
        values = {name: _reason(value) if isinstance(value, BaseException) else value for name, value in values.items()}
        message = super().__new__(cls, _words(code, values, None))
        message.code, message.values = code, values
        return message

    def __getnewargs_ex__(self) -> tuple[tuple[str], dict[str, Any]]:  # lets it be copied and pickled
        return (self.code,), self.values

    @staticmethod
    def of(text: str) -> "Message":
        """The text as a message. One that is not from the catalogue gets the code `other`."""
        return text if isinstance(text, Message) else Message("other", text=text)

    def followed_by(self, postscript: "Message") -> "Message":
        """The same message under the same code, with a sentence added at its end."""
        earlier = self.values.get(_POSTSCRIPT)
        return Message(
            self.code, **self.values | {_POSTSCRIPT: earlier.followed_by(postscript) if earlier else postscript}
        )

    def for_page(self, language: str = ENGLISH) -> str:
        """The words for the console's page, where a remedy names a button and not a command."""
        return _words(self.code, self.values, language)

    def as_json(self) -> dict[str, Any]:
        """Its code and values, fit for JSON, so that it can be put into any language after it was saved."""
        return {"code": self.code, "values": {name: _to_json(value) for name, value in self.values.items()}}

    @staticmethod
    def from_json(saved: dict[str, Any]) -> "Message":
        return Message(saved["code"], **{name: _from_json(value) for name, value in saved["values"].items()})


def _to_json(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_to_json, value))
    if isinstance(value, Message):
        return value.as_json()
    return int(value) if isinstance(value, Integral) else float(value) if isinstance(value, Real) else str(value)


def _from_json(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_from_json, value))
    return Message.from_json(value) if isinstance(value, dict) else value


def _reason(error: BaseException) -> str:
    """The message that an exception carries, or else its text."""
    if isinstance(error, OSError) and error.strerror:
        return Message("list", items=[term(error.strerror), *filter(None, [error.filename])])
    return error.args[0] if error.args and isinstance(error.args[0], Message) else str(error)


def _words(code: str, values: dict[str, Any], language: str | None) -> str:
    """The words for the page in this language, or with None those for a terminal."""
    if code == TERM:
        return translated(TERM, values["text"], language or ENGLISH)
    english = catalogue()[code].template(on_page=language is not None)
    ending = f" {{{_POSTSCRIPT}}}" if _POSTSCRIPT in values else ""
    if language not in (None, ENGLISH):
        with suppress(ValueError, TypeError, LookupError):  # a translator's slip must not cost the message
            template = translated(code, english, str(language)) + ending
            return _Formatter(language).vformat(template, (), values).rstrip(" ")
    return _Formatter(language).vformat(english + ending, (), values).rstrip(" ")


class _Formatter(Formatter):
    """Fills a template in, with inner messages and numbers in its language."""

    def __init__(self, language: str | None) -> None:
        self._language = language

    def format_field(self, value: Any, format_spec: str) -> str:
        language = self._language
        if isinstance(value, list):
            return ", ".join(self.format_field(item, format_spec) for item in value)
        if language is None:
            return format(value, format_spec)
        if isinstance(value, Real) and language != ENGLISH:
            return format(value, format_spec).translate(separators(language))
        return format(value.for_page(language) if isinstance(value, Message) else value, format_spec)


def term(text: str) -> Message:
    """A word that stands in code or in a shipped file, such as a direction. A user's own word stays as it is."""
    return Message(TERM, text=text)


def joined(messages: Iterable[Message]) -> Message:
    """Several messages as one, under the code of the first. Empty ones are left out."""
    return reduce(Message.followed_by, list(filter(None, messages)) or [Message.of("")])


def listing(words: Iterable[str], most: int = 12) -> Message:
    """The words with commas between them. Any beyond `most` are only counted."""
    every = list(words)
    shown = Message("list", items=every[:most]) if every else Message("list-empty")
    return Message("list-cut-short", shown=shown, count=len(every) - most) if len(every) > most else shown


def suggest(wrong: str, known: Iterable[str]) -> Message:
    """A sentence that offers the known word nearest to a wrong one, or else lists the known words."""
    words = list(known)
    if nearest := get_close_matches(wrong.lower(), words, n=1):
        return Message("did-you-mean", nearest=nearest[0])
    return Message("choose-from", known=listing(words))


def warn(message: Message) -> None:
    """Report something through the logger `rtbci`. This is for work outside a session, such as reading a file."""
    logging.getLogger("rtbci").warning(message)
