"""A model's verdict in plain words."""

import statistics
from collections.abc import Sequence

from rtbci.messages import Message, joined
from rtbci.paradigms.model import Model, Verdict
from rtbci.paradigms.table import paradigm_of

_TOO_SLOW_S = 30  # for one selection; a short sentence then takes half an hour
_FEWEST_SELECTIONS = 3  # for a median
_MOST_PROMISED = 0.99  # a calibration has too few trials to show a higher accuracy
_ONE_DECIMAL_BELOW_S = 10
_MINUTES_FROM_S = 120
_ARTEFACT_WITH_A_CLASS = ("advice-blinks-with-class", "advice-muscle-with-class")


def headline(model: Model) -> Message:
    """How good a model is, and whose."""
    return joined([paradigm_of(model).verdict_in_words(model) or _verdict_in_words(model.verdict), origin(model)])


def origin(model: Model) -> Message:
    """Whose model it is, and whether it was simulated. Empty for a real one that names nobody."""
    parts = [Message("model-owner", person=model.person)] if model.person else []
    if model.simulated is None:
        parts.append(Message("model-origin-unknown"))
    elif model.simulated:
        parts.append(Message("model-from-simulator"))
    return Message("model-origin", origin=joined(parts))


def _verdict_in_words(verdict: Verdict) -> Message:
    if not verdict.usable:
        codes = [Message.of(each).code for each in verdict.advice]
        if "advice-only-artefact" in codes or (codes and codes[0] in _ARTEFACT_WITH_A_CLASS):
            return Message("verdict-rests-on-artefacts")
        if verdict.auc is None:
            measured = Message("measured-accuracy", accuracy=verdict.accuracy, chance=verdict.chance)
        else:
            measured = Message("measured-auc", auc=verdict.auc)
        return Message("verdict-unusable", measured=measured)
    detail = Message("chance-level", chance=verdict.chance)
    if verdict.auc is not None:
        detail = Message("chance-level-and-auc", chance=verdict.chance, auc=verdict.auc)
    if verdict.seconds_range and (verdict.seconds or 0) > _TOO_SLOW_S:
        return Message("verdict-too-slow", duration=_duration(verdict.seconds_range[0]), detail=detail)
    accuracy = min(verdict.accuracy or 0, _MOST_PROMISED)
    return Message("verdict-usable", accuracy=accuracy, duration=_promised_time(verdict), detail=detail)


def how_it_went(seconds: Sequence[float], verdict: Verdict, learns: bool = False) -> Message | None:
    """Compares the seconds that a session's selections took with the model's promise.

    `learns` says that the model learns from the session by itself, as a person's does.
    """
    if len(seconds) < _FEWEST_SELECTIONS or not verdict.usable:
        return None
    median = statistics.median(seconds)
    speed = Message("session-speed", count=len(seconds), median=median, promised=_promised_time(verdict))
    if verdict.seconds_range is None or median <= verdict.seconds_range[1]:
        return speed
    return Message("session-slow", speed=speed) if learns else Message("session-slow-and-unlearnt", speed=speed)


def _promised_time(verdict: Verdict) -> Message:
    if verdict.seconds_range is None:
        return Message("seconds", count=round(verdict.seconds or 0.0, 1))
    fastest, slowest = (
        round(each, 1) if each < _ONE_DECIMAL_BELOW_S else round(each) for each in verdict.seconds_range
    )
    return Message("seconds-range", fastest=fastest, slowest=slowest)


def _duration(seconds: float) -> Message:
    if seconds < _MINUTES_FROM_S:
        return Message("seconds", count=round(seconds))
    return Message("minutes", count=round(seconds / 60))
