"""A report is saved in English, with the message behind each sentence, so that the page can translate it."""

import json
import re
from base64 import b64decode, b64encode
from html import escape, unescape

from rtbci.messages import Message, term
from rtbci.messages.translation import ENGLISH

_SENTENCE = re.compile(r'<span data-message="([^"]*)">[^<]*</span>')
_FIGURE = re.compile(r"(?<=data:image/svg\+xml;base64,)[\w+/=]+")
_LABEL = re.compile(r"(?<=>)[^<>]+(?=</text>)")


def worded(message: Message) -> str:
    """A message as HTML."""
    return f'<span data-message="{escape(json.dumps(message.as_json()))}">{escape(message)}</span>'


def in_language(report: bytes, language: str) -> bytes:
    """A saved report with its sentences and the labels of its figures translated, as far as they can be."""
    if language == ENGLISH:
        return report

    def sentence(found: re.Match[str]) -> str:
        try:
            return escape(Message.from_json(json.loads(unescape(found[1]))).for_page(language))
        except (ValueError, LookupError, TypeError, AttributeError):
            return found[0]

    def figure(found: re.Match[str]) -> str:
        drawing = b64decode(found[0] + "==").decode(errors="replace")
        return b64encode(
            _LABEL.sub(lambda label: escape(term(unescape(label[0])).for_page(language)), drawing).encode()
        ).decode()

    page = _FIGURE.sub(figure, _SENTENCE.sub(sentence, report.decode(errors="replace")))
    return page.replace(f'<html lang="{ENGLISH}">', f'<html lang="{language}">', 1).encode()
