"""What a user who makes no error selects, to copy a text or to reach a button."""

from dataclasses import dataclass

from rtbci.errors import SettingsError
from rtbci.messages import Message
from rtbci.speller.board import Board, Button
from rtbci.speller.japanese.copying import key_toward
from rtbci.speller.japanese.language import Japanese
from rtbci.speller.keyboard import BACK, DELETE, KEYBOARD, MORE, RESUME, SHIFT, Key, tidied
from rtbci.speller.speller import Speller


@dataclass(frozen=True, slots=True)
class Step:
    """One selection: the direction, the labels of the keys that it held, and the text afterwards."""

    direction: str
    group: list[str]
    text: str


def route_to_label(board: Board, label: str) -> list[Button]:
    """Find the buttons that lead from the home page to the one with this label, preferring an exact match of case."""
    exact = board.route(board.home, lambda route: route[-1].label == label)
    return exact or board.route(board.home, lambda route: route[-1].label.casefold() == label.strip().casefold())


def target_for(speller: Speller, text: str) -> str:
    """Return what the speller must hold once `text` is copied.

    That is what the board's buttons say on the way to the one with this label, or the user's phrase with this label,
    or else the text in the alphabet's case.
    """
    route = route_to_label(speller.board, text) if speller.board else []
    if route and route[-1].adds:
        return _text_after(speller, "", route)
    phrases = {key.label: key.adds for key in speller.own_phrases}
    return phrases.get(tidied(text)) or speller.language.spellable(text)


def _text_after(speller: Speller, text: str, route: list[Button]) -> str:
    """The text once these buttons have been pressed. One that opens a page may say something too."""
    for button in route:
        text += speller.typed_by(button, after=text)
    return text


def direction_to(speller: Speller, target: str) -> str:
    """Return the direction that a user who wants to end up with `target` selects now."""
    return _direction_of(speller, _key_toward(speller, target))


def _direction_of(speller: Speller, key: Key) -> str:
    if key == speller.help_key and speller.way_to_help:
        return speller.way_to_help[0]
    if (direction := next((name for name, keys in speller.groups.items() if key in keys), None)) is None:
        raise SettingsError(Message("yes-no-cannot-type"))
    return direction


def explain(speller: Speller, text: str) -> list[Step]:
    """Make the selections that press the board's button with this label, or else type the text, and list them."""
    steps: list[Step] = []

    def select(direction: str) -> Key | None:
        group = [key.dotted for key in speller.groups[direction]]
        pressed = speller.select(direction)
        steps.append(Step(direction, group, speller.text))
        return pressed

    route: list[Key] = [*route_to_label(speller.board, text)] if speller.board else []
    if speller.board and not route:  # one of the keys that are always beside the board
        route = [key for row in speller.rows[-2:] for key in row if key.label.casefold() == text.casefold()]
    for key in route:
        while select(_direction_of(speller, key)) != key:
            pass
    if not route:
        target = target_for(speller, text)
        while speller.text != target:
            speller.is_ready(wait=True)
            select(direction_to(speller, target))
    return steps


def _key_toward(speller: Speller, target: str) -> Key:
    """Choose the key that brings the text nearest to `target`: the one that adds the most, or one that undoes."""
    if speller.paused:
        return RESUME
    phrases = (key for key in speller.grouping.weights if key.kind == "phrase" and key.adds == target)
    if (phrase := next(phrases, None)) and (not speller.text or speller.language.alphabet.lacking(target)):
        return DELETE if speller.text else phrase
    if isinstance(speller.language, Japanese) and not speller.on_board:
        return key_toward(speller.language, speller.text, target, speller.grouping.weights)
    if not target.startswith(speller.text):
        return DELETE if DELETE in speller.grouping.weights else KEYBOARD
    rest = target[len(speller.text) :]
    if (board := speller.board) and speller.on_board:
        if route := board.route(speller.trail[-1], lambda route: _text_after(speller, speller.text, route) == target):
            return route[0] if route[0] in speller.grouping.weights else MORE
        return BACK if len(speller.trail) > 1 else KEYBOARD
    if speller.editor.shift:
        return SHIFT
    typed = {key: speller.typed_by(key) for key in speller.grouping.weights if key.adds}
    fitting = [
        key
        for key, text in typed.items()
        if key.kind != "phrase" and rest.startswith(text) and _can_follow(speller, key, rest[len(text) :])
    ]
    return max(fitting, key=lambda key: (len(typed[key]), key.kind == "word"), default=DELETE)


def _can_follow(speller: Speller, key: Key, rest: str) -> bool:
    """Whether `rest` can be typed after this key. After a word's key, a letter or digit would bring a space with it."""
    spaced = key.kind == "word" and speller.language.alphabet.spaced and not key.adds.endswith("'")
    return not (spaced and rest[:1].isalnum())
