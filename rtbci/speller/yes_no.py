"""The yes/no board, on which an answer is one selection of a light that never changes."""

from collections.abc import Mapping, Sequence

from rtbci.speller.keyboard import Key, means
from rtbci.speller.pause import SelectionSequence

_USUAL_LIGHTS = (("left", "down"), ("right", "up"))  # of No and of Yes, the best first
_CALLING_PAIRS = 2  # of No and Yes; fewer would often be the answers to questions


def answer_lights(answers: Sequence[Key], directions: Sequence[str], labels: Mapping[str, str]) -> dict[str, Key]:
    """Give No and Yes a direction each, in that order. A light that is labelled as an answer gets that answer."""
    chosen = {  # a label need not be in the session's language, which may have changed since it was given
        key: next((light for light in directions if means(labels.get(light, ""), english)), "")
        for key, english in zip(answers, ("No", "Yes"), strict=True)
    }
    for key, usual in zip(answers, _USUAL_LIGHTS, strict=True):
        free = (each for each in (*usual, *directions) if each in directions and each not in chosen.values())
        chosen[key] = chosen[key] or next(free)
    return {direction: key for key, direction in chosen.items()}


def calling_by_answers(lights: Mapping[str, Key]) -> SelectionSequence:
    """Where the answers take the only two lights, No, Yes, No, Yes calls for help."""
    return SelectionSequence(tuple(lights) * _CALLING_PAIRS)
