"""Which model sees a switch in the EEG."""

from contextlib import suppress
from pathlib import Path

from rtbci.config import Settings
from rtbci.errors import RtbciError, SettingsError
from rtbci.messages import Message
from rtbci.paradigms.model import Model
from rtbci.people import models
from rtbci.people.person import Person
from rtbci.workflows.own_model import load_unchanged


def switch_model(settings: Settings, person: Person | None) -> Model:
    """The model that the settings name, or else the person's. Raises an error if there is no usable one."""
    paradigm = settings.switch.paradigm
    if settings.switch.model:
        model = load_unchanged(Path(settings.switch.model))
        if model.paradigm != paradigm:
            raise SettingsError(Message("model-of-another-paradigm", own=model.paradigm, paradigm=paradigm))
        if not model.verdict.usable:  # it would never press
            raise SettingsError(Message("switch-needs-model"))
        return model
    own = []
    for file in reversed(models.switch_models(person) if person else []):
        with suppress(RtbciError):  # an older one may do
            own.append(load_unchanged(file))
    is_simulated = settings.source.name.startswith("sim")
    usable = [model for model in own if model.verdict.usable and model.paradigm == paradigm]
    if not usable:
        raise SettingsError(Message("switch-needs-model"))
    return next((model for model in usable if bool(model.simulated) == is_simulated), usable[0])
