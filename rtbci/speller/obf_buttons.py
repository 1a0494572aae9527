"""What a button of the Open Board Format types and does, as its author meant it.

Besides the specification, this follows what Cboard, CoughDrop and AsTeRICS Grid write.
"""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

Json = dict[str, Any]
_MOVING = (":home", ":back", ":speak")  # actions beside which a button may also say something
_EDITING = (":clear", ":space", ":backspace", ":deleteword")
_LOOKS_LIKE_AN_ACTION = re.compile(r":[A-Za-z][\w-]+(\(.*\))?|\+\S+")  # and not like a smiley or a sum
_SPEAKS_AND_LINKS = ("ext_coughdrop_add_to_vocalization", "ext_coughdrop_add_vocalization")


class Meaning(NamedTuple):
    """What a button shows, types and does, apart from opening a page."""

    label: str
    adds: str
    actions: tuple[str, ...]  # in the format's own words, as ":clear" or "+ing"
    is_unsupported: bool  # whether its author gave it something to do that rtbci cannot


def clean_text(value: object) -> str:
    """Return any JSON value as one line of valid Unicode."""
    return "" if value is None else " ".join(str(value).encode(errors="replace").decode().split())


def strings_of(page: Json) -> Mapping[str, Any]:
    """The page's string list in its own language, or else in the nearest that it has."""
    lists = {str(code).lower().replace("_", "-"): each for code, each in (page.get("strings") or {}).items()}
    locale = str(page.get("locale") or "en").lower().replace("_", "-")
    language = locale.partition("-")[0]
    nearest = [locale, *(code for code in lists if code.partition("-")[0] == language), *lists]
    return next((lists[code] for code in nearest if code in lists), {})


def text_of(value: object, strings: Mapping[str, Any]) -> str:
    """A label, a name or a vocalization, looked up in the string list if it stands there."""
    return clean_text(strings.get(value, value) if isinstance(value, str) else value)


def is_hidden(button: Json) -> bool:
    return button.get("hidden") is True or button.get("ext_cboard_hidden") is True


def link_of(button: Json) -> Json | None:
    return None if button.get("ext_coughdrop_link_disabled") else button.get("load_board") or None


def meaning_of(button: Json, strings: Mapping[str, Any]) -> Meaning:
    """A plain button types its vocalization, or else its label. Any other's label only names what it does."""
    label, given = text_of(button.get("label"), strings), button.get("vocalization")
    vocalization = text_of(given, strings)
    named = [each for each in map(clean_text, button.get("actions") or [button.get("action")]) if each]
    parts = [part.strip() for part in vocalization.split("&&")]
    if all(map(_LOOKS_LIKE_AN_ACTION.fullmatch, parts)):  # CoughDrop keeps its actions there
        named, vocalization = named or parts, ""
    elif isinstance(given, str) and given.isspace():
        named = named or [":space"]
    actions = tuple(each for each in named if each in (*_MOVING, *_EDITING) or each.startswith("+"))
    opens_a_website = bool(button.get("url")) and not button.get("ext_coughdrop_link_disabled")
    if not all(each in _MOVING for each in named):
        adds = ""  # a vocalization is then only how the key's name is spoken
    elif named or link_of(button) or opens_a_website:
        speaks = next((button[flag] for flag in _SPEAKS_AND_LINKS if flag in button), bool(vocalization))
        adds = (vocalization or label) if speaks else ""
    else:
        adds = vocalization or label
    return Meaning(
        label or vocalization or " ".join(named), adds, actions, opens_a_website or len(actions) < len(named)
    )
