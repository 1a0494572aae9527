"""All that a page may ask of `rtbci console`. A command names things that were offered to it, and never a path."""

from typing import Annotated, Any, Literal, get_args

from pydantic import Field

from rtbci.config.schema import Section, validate
from rtbci.errors import SettingsError
from rtbci.messages import Message, suggest

_HUB_NAME = r"^(\w[\w.-]*(/\w[\w.-]*)?)?$"
Short = Annotated[str, Field(max_length=200)]
Step = Literal["equipment", "electrodes", "calibrate", "use", "words", "progress"]
Detail = Literal["unit", "rate_hz", "trigger", "mac_address", "serial_number", "ip_address", "ip_port"]


class _Command(Section):
    whose: Short | None = None  # the person that the window shows, or "" for a guest; it is refused for any other


class LookAt(_Command):
    """A window has turned to this page. It changes nothing that the participant does."""

    do: Literal["step"]
    step: Step = "equipment"


class Scan(_Command):
    do: Literal["scan"]


class Connect(_Command):
    do: Literal["connect"]
    source: Short = ""
    leds: Short = ""
    serial_port: Short = ""
    details: dict[Detail, Short] | None = None  # without them, those that this amplifier had before


class ReturnToOwnEquipment(_Command):
    """End a trial of the simulator."""

    do: Literal["own_equipment"]


class NameChannels(_Command):
    do: Literal["name"]
    channel_names: tuple[Annotated[str, Field(min_length=1, max_length=40)], ...] = ()


class Check(_Command):
    do: Literal["check"]


class AcceptHazard(_Command):
    """Accept a paradigm's own warning: a person for good, and a guest until the console ends or the person changes."""

    do: Literal["accept_hazard"]
    paradigm: Short


class Calibrate(_Command):
    do: Literal["calibrate"]
    name: Short = ""  # of a guest's model
    paradigm: Short = ""
    at_once: bool = False  # on the simulator, in virtual time
    depth: float | None = None  # of flicker on the screen; it holds from now on


class Select(_Command):
    do: Literal["select"]


class Spell(_Command):
    do: Literal["spell"]
    text: Annotated[str, Field(max_length=2000)] = ""  # to copy
    language: Annotated[str, Field(max_length=8)] = ""
    language_model: Annotated[str, Field(pattern=_HUB_NAME, max_length=200)] = ""
    look_s: float | None = None


class GoOn(_Command):
    """Spell or select, whichever the person did last."""

    do: Literal["go_on"]


class Retry(_Command):
    """Start the job that has failed again."""

    do: Literal["retry"]


class Stop(_Command):
    do: Literal["stop"]


class PickModel(_Command):
    """Use one of the output folder's models. A person adopts it."""

    do: Literal["pick"]
    name: Short = ""


class UseOwnModel(_Command):
    """Use one of the person's models, also one that was set aside."""

    do: Literal["model"]
    name: Short


class RestoreModel(_Command):
    """Go back to the model before."""

    do: Literal["restore"]
    name: Short = ""  # of the model to leave, so that a command that comes twice acts once


class SetPhrases(_Command):
    do: Literal["phrases"]
    phrases: tuple[str, ...] = ()


class SetBoard(_Command):
    do: Literal["board"]
    name: Short = ""


class SetLanguage(_Command):
    """Choose the language of the pages and of the keyboard."""

    do: Literal["language"]
    language: Annotated[str, Field(max_length=8)]
    is_guess: bool = False  # it is the browser's, which holds only for someone who has chosen none and written nothing


class SetAccess(_Command):
    """Choose the user's switch, and the lights that are used."""

    do: Literal["access"]
    switch: Literal["none", "key", "blink"] = "none"
    scanning: bool = False
    step_s: float | None = None
    options: tuple[Short, ...] | None = None
    labels: dict[Short, Short] | None = None


class OpenText(_Command):
    do: Literal["text"]
    name: Short = ""  # without one, a new text


class KeepRecordings(_Command):
    do: Literal["keep"]
    days: int


class SwitchPerson(_Command):
    do: Literal["person"]
    name: Short = ""  # without one, a guest


class RenamePerson(_Command):
    do: Literal["rename"]
    name: Short


class RemovePerson(_Command):
    do: Literal["remove"]
    name: Short  # must be that of the present person
    then: Short = ""  # who is chosen afterwards


Command = (
    LookAt | Scan | Connect | ReturnToOwnEquipment | NameChannels | Check | Calibrate | Select | Spell | GoOn | Retry
    | Stop | PickModel | UseOwnModel | RestoreModel | SetPhrases | SetBoard | OpenText | KeepRecordings | SwitchPerson
    | RenamePerson | RemovePerson | AcceptHazard | SetAccess | SetLanguage
)  # fmt: skip
_BY_NAME: dict[str, type[Command]] = {
    get_args(kind.model_fields["do"].annotation)[0]: kind for kind in get_args(Command)
}
_EVERY_FIELD = {name for kind in _BY_NAME.values() for name in kind.model_fields}


def parse_command(given: Any) -> Command:
    """Check a command's JSON. Fields that belong to other commands are ignored, as they always were."""
    fields = {str(key).lower(): value for key, value in given.items()} if isinstance(given, dict) else {}
    if (kind := _BY_NAME.get(name := str(fields.get("do")))) is None:
        raise SettingsError(Message("command-unknown", name=name, suggestion=suggest(name, _BY_NAME)))
    own = {key: value for key, value in fields.items() if key in kind.model_fields or key not in _EVERY_FIELD}
    return validate(kind, own, Message("name-request"))
