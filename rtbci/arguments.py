"""What the functions of the Python interface take, and the error for anything else."""

import sys
from collections.abc import Callable, Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from rtbci.config import Settings, load_settings
from rtbci.config.argument_types import as_path, wrong_type
from rtbci.messages import Message
from rtbci.paradigms.loading import load_model
from rtbci.paradigms.model import Model
from rtbci.storage import readers
from rtbci.values import Recording

_KEYWORDS: tuple[tuple[str, Callable[[Any], bool], str], ...] = (
    ("expected-text", lambda value: isinstance(value, str), "paradigm person text"),
    ("expected-number", lambda value: isinstance(value, Real), "seconds"),
    ("expected-whole-number", lambda value: isinstance(value, Integral), "trials seed console jobs"),
    ("expected-function", callable, "on_event"),
)


def _is_raw(given: object) -> bool:
    mne = sys.modules.get("mne")  # it is slow to import, and whoever has a Raw has imported it
    return mne is not None and isinstance(given, mne.io.BaseRaw)


def check_keywords(**given: object) -> None:
    """Refuse a keyword of the wrong type. None is its default, and a keyword that is only true or false is free."""
    for expected, is_right, names in _KEYWORDS:
        for name in names.split():
            if given.get(name) is not None and not is_right(given[name]):
                raise wrong_type(given[name], Message(expected, argument=name))


def as_settings(config: object, changes: object) -> Settings:
    if changes is not None and not (isinstance(changes, Mapping) and all(isinstance(key, str) for key in changes)):
        raise wrong_type(changes, Message("expected-settings"))
    return load_settings(as_path(config) if config else None).replace(changes or {})


def as_recording_or_path(given: object, settings: Settings) -> Recording | Path:
    """A recording, or the path of one that is yet to be read."""
    if _is_raw(given):
        return readers.recording_of_raw(given, settings)
    return given if isinstance(given, Recording) else as_path(given, Message("expected-recording"))


def as_recording(given: object, settings: Settings) -> Recording:
    found = as_recording_or_path(given, settings)
    return found if isinstance(found, Recording) else readers.read_recording(found, settings)


def as_model(given: object) -> Model:
    return given if isinstance(given, Model) else load_model(as_path(given, Message("expected-model")))


def as_estimator(given: Any) -> object:
    """Check that a method which is no name is a scikit-learn classifier that gives scores."""
    can_be_fitted = not isinstance(given, type) and hasattr(given, "fit") and hasattr(given, "get_params")
    if not (can_be_fitted and (hasattr(given, "decision_function") or hasattr(given, "predict_proba"))):
        raise wrong_type(given, Message("expected-method"))
    return given


def as_methods(given: object) -> tuple[list[str], dict[str, object]]:
    """The names of the methods to compare, and the estimators among them by those names.

    One may be given, a list, or a dictionary of estimators. An estimator without a name gets that of its last step.
    """
    if isinstance(given, Mapping):
        own = {str(name): as_estimator(each) for name, each in given.items() if not isinstance(each, str)}
        return [each if isinstance(each, str) else str(name) for name, each in given.items()], own
    names: list[str] = []
    estimators = {}
    for each in given if isinstance(given, list | tuple) else [given]:
        if isinstance(each, str):
            names.append(each)
        else:
            name = type(each.steps[-1][1] if hasattr(each, "steps") else each).__name__
            names.append(f"{name} {len(names) + 1}" if name in names else name)
            estimators[names[-1]] = as_estimator(each)
    return names, estimators
