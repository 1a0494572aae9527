"""Motor imagery and mental tasks, as the rest of rtbci sees them. They differ only in their methods and channels."""

from collections.abc import Mapping, Sequence
from typing import Any

from rtbci.config import Settings
from rtbci.config.settings import DecisionSettings
from rtbci.errors import SettingsError
from rtbci.messages import Message, listing, term
from rtbci.paradigms.decoder import Decoder
from rtbci.paradigms.method import Epochs, Progress, Training, find_method
from rtbci.paradigms.model import Model, ModelParts
from rtbci.paradigms.paradigm import SelectingParadigm
from rtbci.paradigms.tally import Tally
from rtbci.paradigms.tasks import training
from rtbci.paradigms.tasks.channels import ImageryCriterion, MentalCriterion
from rtbci.paradigms.tasks.decoder import TaskDecoder
from rtbci.paradigms.tasks.drift import REST_NAMES
from rtbci.paradigms.tasks.flat_models import task_parts
from rtbci.paradigms.tasks.methods import IMAGERY_METHODS, MENTAL_METHODS
from rtbci.paradigms.tasks.parts import TaskMethod, TaskParts
from rtbci.paradigms.tasks.protocol import TaskProtocol
from rtbci.paradigms.tasks.study import IMAGERY_MEASURES, MENTAL_MEASURES
from rtbci.paradigms.tasks.tally import WindowTally
from rtbci.values import Arrays, Recording, SignalInfo

_USUAL_DIRECTIONS = {"tongue": "up", "right": "right", "feet": "down", "left": "left"}  # of the imagery protocol
# A choice between two could never narrow the keys down, since the unlikely keys take one of the two.
_FEWEST_FOR_SPELLING = 3


class _CuedTasks(SelectingParadigm):
    """The user selects by doing one of the model's tasks. The lights stay dark."""

    protocol_class = TaskProtocol
    instruction = Message("prompt-do-a-task")
    methods: Mapping[str, TaskMethod]
    evaluation_columns = ("window_accuracy", "accuracy", "chance", "bits_per_minute", "confusion")

    def intents(self, settings: Settings, model: Model | None) -> dict[str, str | None]:
        if model is None:
            return super().intents(settings, model)
        directions = settings.decision.directions
        return {task: directions.get(task) if directions else task for task in model.classes}

    def clean_epochs(self, recordings: Sequence[Recording], settings: Settings) -> tuple[Epochs, dict[str, str]]:
        return training.clean_epochs(find_method(self.methods, settings.training.method), recordings, settings)

    def train(self, recordings: Sequence[Recording], settings: Settings, progress: Progress) -> Training:
        method = find_method(self.methods, settings.training.method)
        return training.train(self.name, method, recordings, settings, progress)

    def parts_of_flat_model(self, manifest: dict[str, Any], arrays: Arrays) -> ModelParts:
        return task_parts(manifest["method"], arrays)

    def decoder(self, model: Model, live: SignalInfo, source_name: str, settings: Settings, cued: bool) -> Decoder[Any]:
        assert isinstance(model.parts, TaskParts)
        return TaskDecoder(model, model.parts, live, source_name, settings, cued)

    def tally(self, model: Model, settings: DecisionSettings) -> Tally:
        return WindowTally(model.classes, settings.directions)

    def spelling_instruction(self, settings: Settings) -> Message:
        tasks = (
            Message("task-for-direction", task=term(task), direction=term(to))
            for task, to in settings.decision.directions.items()
        )
        return Message("prompt-find-key-and-task", tasks=listing(tasks))

    def settings_for_spelling(self, model: Model, settings: Settings) -> Settings:
        """Give each class but rest a direction, unless `decision.directions` is set already."""
        directions = settings.decision.directions or _default_directions(model.classes, settings.leds.options)
        if len(set(directions.values()) & set(settings.leds.options)) < _FEWEST_FOR_SPELLING:
            raise SettingsError(Message("spelling-needs-directions"))
        return settings.replace({"decision.directions": directions})


def _default_directions(classes: Sequence[str], options: Sequence[str]) -> dict[str, str]:
    tasks = [name for name in classes if name not in REST_NAMES]
    if all(_USUAL_DIRECTIONS.get(task) in options for task in tasks):
        return {task: _USUAL_DIRECTIONS[task] for task in tasks}
    return dict(zip(tasks, options, strict=False))


class Imagery(_CuedTasks):
    """The user imagines moving a hand, the feet or the tongue."""

    title, explanation = Message("imagery-title"), Message("imagery-explanation")
    simulated_channels = "Fz FC5 FC1 FC2 FC6 C5 C3 C1 Cz C2 C4 C6 CP3 CP4 Pz Oz"
    methods = IMAGERY_METHODS
    channel_criterion = ImageryCriterion()
    study_measures = IMAGERY_MEASURES


class MentalTasks(_CuedTasks):
    """The user calculates, rotates a figure in their mind, or rests."""

    title, explanation = Message("mental-title"), Message("mental-explanation")
    simulated_channels = "Fz F3 F4 T7 C3 Cz C4 T8 P3 Pz P4 O1 O2"
    methods = MENTAL_METHODS
    channel_criterion = MentalCriterion()
    study_measures = MENTAL_MEASURES
