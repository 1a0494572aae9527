"""The paradigms, by the names that --paradigm takes. A new one is a folder beside this file, and a row here."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING

from rtbci.errors import SettingsError
from rtbci.messages import Message, suggest

if TYPE_CHECKING:
    from rtbci.paradigms.model import Model
    from rtbci.paradigms.paradigm import Paradigm, TrainableParadigm

# Each is imported when it is first used, so that `rtbci --help` can list them without waiting for NumPy.
PARADIGMS = {
    "p300": "rtbci.paradigms.p300.paradigm:P300",
    "flicker": "rtbci.paradigms.flicker.paradigm:Flicker",
    "imagery": "rtbci.paradigms.tasks.paradigm:Imagery",
    "mental": "rtbci.paradigms.tasks.paradigm:MentalTasks",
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
