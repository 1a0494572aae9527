"""The error for a Python argument of the wrong type, and the check of a path."""

import os
from pathlib import Path

from rtbci.errors import SettingsError
from rtbci.messages import Message


def wrong_type(given: object, expected: Message) -> SettingsError:
    found = f"the class {given.__name__}" if isinstance(given, type) else type(given).__name__
    return SettingsError(Message("argument-of-wrong-type", expected=expected, found=found))


def as_path(given: object, expected: Message | None = None) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise wrong_type(given, expected or Message("expected-path"))
    return Path(given)
