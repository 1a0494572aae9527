"""The paradigms, by the names that --paradigm takes. A new one is a folder beside this file, and a row here."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING

from rtbci.errors import SettingsError
from rtbci.messages import Message, suggest

if TYPE_CHECKING:
    from rtbci.paradigms.model import Model
    from rtbci.paradigms.paradigm import Paradigm, SelectingParadigm, TrainableParadigm

# Each is imported when it is first used, so that `rtbci --help` can list them without waiting for NumPy.
PARADIGMS = {
    "p300": "rtbci.paradigms.p300.paradigm:P300",
    "flicker": "rtbci.paradigms.flicker.paradigm:Flicker",
    "imagery": "rtbci.paradigms.tasks.paradigm:Imagery",
    "mental": "rtbci.paradigms.tasks.paradigm:MentalTasks",
    "blink": "rtbci.paradigms.blink.paradigm:LongBlink",
    "erd": "rtbci.paradigms.erd.paradigm:MuRhythm",
}
DEFAULT_PARADIGM = next(iter(PARADIGMS))


def find_paradigm(name: str = DEFAULT_PARADIGM) -> "Paradigm":
    if name not in PARADIGMS:
        raise SettingsError(Message("paradigm-unknown", name=name, suggestion=suggest(name, PARADIGMS)))
    paradigm: Paradigm = resolve_name(PARADIGMS[name])(name)
    return paradigm


def paradigm_of(model: "Model") -> "TrainableParadigm":
    return find_paradigm(model.paradigm).trainable()


def selecting_paradigm_of(model: "Model") -> "SelectingParadigm":
    return find_paradigm(model.paradigm).selecting()


def is_switch(paradigm: str) -> bool:
    """Whether a paradigm's models press a switch, and select nothing by themselves."""
    from rtbci.paradigms.paradigm import SelectingParadigm, TrainableParadigm

    found = find_paradigm(paradigm)
    return isinstance(found, TrainableParadigm) and not isinstance(found, SelectingParadigm)
