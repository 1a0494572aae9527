"""One person's things: their settings, models, boards and texts. For a guest, those of the output folder.

A workspace holds its person's lock, and the only `Person` through which the console and its sessions write.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from difflib import get_close_matches
from pathlib import Path

from rtbci.config import Settings
from rtbci.config.settings import SHIPPED_BOARDS
from rtbci.console.choices import Choices, guest_settings, save_guest_settings
from rtbci.console.jobs import Job
from rtbci.errors import FileError, RtbciError, SettingsError
from rtbci.events import Event, Notice
from rtbci.messages import Message
from rtbci.paradigms.model import Model
from rtbci.paradigms.paradigm import Paradigm
from rtbci.paradigms.table import is_switch
from rtbci.people import models
from rtbci.people.person import Person, everyone, exists, held, keep_in
from rtbci.people.recordings import delete_old_recordings
from rtbci.people.settings import Changes, is_trying_the_simulator, own_source, remember
from rtbci.session.hazards import note_acceptance
from rtbci.speller import obf
from rtbci.workflows.calibrate import is_better
from rtbci.workflows.learn import learn_in_background
from rtbci.workflows.own_model import load_unchanged, own_model
from rtbci.workflows.people import adopt_model, persons_settings
from rtbci.workflows.switch_model import switch_model
from rtbci.workflows.train import report_of

_ALIKE = 0.65  # as difflib measures two names; one wrong letter among three gives this


class Workspace:
    def __init__(self, settings: Settings, given: Changes, name: str | None) -> None:
        """With a name, that person is held until `close`. They keep the `given` settings, which a command has named."""
        self._holding, self._shared_folder = ExitStack(), Path(settings.output.folder)
        self._base, self._given = settings, dict(given)
        self.configured = Choices.of(settings)
        self.person: Person | None = None
        self.perhaps_meant: str | None = None  # a person whose name is much like that of this one, who is new
        self._picked: Path | None = None  # a guest's model, or one that a person has made on the simulator
        self._accepted_by_guest: set[str] = set()  # the codes of hazards
        if name is None:
            self.settings = guest_settings(settings).replace({"source.reconnect_s": math.inf})
            return
        if not exists(name):
            known = {person.name.casefold(): person.name for person in everyone()}
            self.perhaps_meant = next(
                (known[each] for each in get_close_matches(name.casefold(), known, 1, _ALIKE)), None
            )
        with ExitStack() as stack:
            self.person = stack.enter_context(held(name, create=True))
            self.settings, own_given = persons_settings(self.person, settings, given)
            self._given = dict(own_given)
            self._holding = stack.pop_all()

    def close(self) -> None:
        self._holding.close()

    @property
    def notices(self) -> list[Message]:
        """What a carer should know from the start."""
        if self.person is None:
            return []
        alike = [
            Message("person-new-and-alike", name=self.person.name, known=name)
            for name in filter(None, [self.perhaps_meant])
        ]
        return [*self.person.notices, *alike]

    # Settings.

    @property
    def choices(self) -> Choices:
        return Choices.of(self.settings)

    @property
    def knows_equipment(self) -> bool:
        """Whether an amplifier has been chosen for this person, on the page, in an option or in config.toml."""
        is_named = "source.name" in self._given or "source.name" in self.settings.changed()
        is_named = is_named or self.settings.switch.scans_by_key  # which needs none
        return self.person is not None and (is_named or own_source(self.person) is not None)

    @property
    def is_trying_the_simulator(self) -> bool:
        return self.person is not None and is_trying_the_simulator(self.person, self.settings)

    @property
    def has_no_language_yet(self) -> bool:
        """Whether nothing shows which language the user writes."""
        return not (self.settings.changed().keys() & {"speller.language", "speller.alphabet"} or self.texts())

    def choose(self, choices: Choices) -> None:
        """Use this equipment. A person with an amplifier keeps it as their own while they try the simulator."""
        self.settings = choices.applied(self.settings)
        self._given = {key: value for key, value in self._given.items() if not key.startswith(("source.", "leds.port"))}
        self._given["source.name"] = choices.source
        if self.person is None or not self.is_trying_the_simulator:
            with self._saving():
                self._save(without=("source.",))  # what the page has emptied must not come back

    def own_choices(self) -> Choices:
        """The equipment that the person has outside a trial of the simulator."""
        return Choices.of(persons_settings(self.person, self._base, {})[0]) if self.person else self.choices

    def change(self, changes: Changes) -> None:
        """Change some settings, and keep them for the next time."""
        self.settings = self.settings.replace(changes)
        self._given |= changes
        with self._saving():
            self._save()

    def remember(self) -> None:
        """Keep a person's settings, now that they have proved to work."""
        if self.person:
            remember(self.person, self.settings, self._given)

    def accept_hazard(self, paradigm: Paradigm) -> None:
        if paradigm.hazard and self.person:
            note_acceptance(paradigm.hazard, self.person)
        elif paradigm.hazard:
            self._accepted_by_guest.add(paradigm.hazard.code)

    def guest_accepts(self, hazard: Message) -> bool:
        return hazard.code in self._accepted_by_guest

    def keep_recordings(self, days: int) -> None:
        person = self.needed_person()
        self.change({"output.keep_days": days})
        delete_old_recordings(person, days)

    def needed_person(self) -> Person:
        if self.person is None:
            raise SettingsError(Message("person-needed"))
        return self.person

    def _save(self, without: tuple[str, ...] = ()) -> None:
        if self.person:
            remember(self.person, self.settings, self._given, without)
        else:
            save_guest_settings(self.settings, self._given)

    @contextmanager
    def _saving(self) -> Iterator[None]:
        try:
            yield
        except FileError as error:
            raise FileError(Message("change-not-saved", error=error)) from error

    # Models.

    @property
    def _uses_picked(self) -> bool:
        return self.person is None or (self._picked is not None and self.is_trying_the_simulator)

    @property
    def model_file(self) -> Path | None:
        """The model in use. If none of a person's can be read, their newest."""
        if self.person is None or self._uses_picked:
            return self._picked
        with suppress(RtbciError):
            return own.file if (own := own_model(self.person)) else None
        return models.current(self.person)

    def model(self, emit: Callable[[Event], None], check: Callable[[Model], object] = lambda _: None) -> Model | None:
        """Load the model in use. For a person, that is their newest which works and which `check` does not refuse.

        A user who scans has none.
        """
        if self.settings.switch.scans:
            return None
        if self._uses_picked and self._picked:
            check(model := load_unchanged(self._picked))
            return model
        if self.person is None or (own := own_model(self.person, check)) is None:
            raise SettingsError(Message("no-model-chosen"))
        if own.passed_over:
            emit(Notice(own.passed_over))
        return own.model

    @property
    def relies_on_rtbci(self) -> bool:
        """Whether this is a person who scans or has a usable model, or had one that can no longer be read."""
        if self.person and self.settings.switch.scans:
            return True
        try:
            return self.person is not None and (own := own_model(self.person)) is not None and own.model.verdict.usable
        except RtbciError:
            return True

    def unasked_job(self) -> Job | None:
        """What a person does unless a carer asks for something else: what they did last, if they have all it needs."""
        return (
            Job(self.person.profile.activity) if self.person and self.knows_equipment and self.relies_on_rtbci else None
        )

    def take_calibrated(self, file: Path, model: Model) -> None:
        """Use a new model as a guest or on trial, unless the last is better. A person's own needs no taking."""
        if is_switch(model.paradigm):
            if self.person is None and model.verdict.usable:
                with suppress(FileError):  # then it holds for today
                    self.change({"switch.model": str(file.absolute())})
            return
        if self.person and not self.is_trying_the_simulator:
            return
        with suppress(RtbciError):
            if self._picked and is_better(load_unchanged(self._picked), model):
                return
        self._picked = file

    def shared_models(self) -> list[Path]:
        """The output folder's models, the newest first. A person who has a model is offered no other."""
        if self.person and models.current(self.person):
            return []
        return _newest_first(self._shared_folder, "*.model")

    def pick(self, name: str) -> None:
        """Use one of the output folder's models. A person adopts it."""
        model = load_unchanged(file := self._shared_model(name))
        if self.person:
            adopt_model(self.person, model, [])
        elif is_switch(model.paradigm):
            self.take_calibrated(file, model)
        else:
            self._picked = file

    def use_own_model(self, name: str) -> None:
        load_unchanged(file := self._own_model(name))  # refuses a damaged one
        models.go_to(self.needed_person(), file)

    def restore_model(self, leaving: str) -> None:
        """Go back to the model before the one in use. If `leaving` names a model, that must be the one in use."""
        person, present = self.needed_person(), self.model_file
        if leaving and present and leaving != present.name:
            raise SettingsError(Message("model-changed"))
        models.restore(person)

    def report(self, model_name: str) -> Path:
        """A model that has learnt from use shares its calibration's report."""
        if self.person is None:
            return report_of(self._shared_model(model_name))
        if switch := next(
            (file for file in models.switch_models(self.person) if self.name_of(file) == model_name), None
        ):
            return report_of(switch)
        return report_of(models.file_for(self.person, models.numbers(self._own_model(model_name))[0]))

    def name_of(self, model_file: Path) -> str:
        """The name by which the page knows a model. A person's switch models are numbered apart from the others."""
        is_switch_model = self.person is not None and model_file in models.switch_models(self.person)
        return f"{model_file.parent.name}/{model_file.name}" if is_switch_model else model_file.name

    def has_model_for(self, switch: str) -> bool:
        """Whether there is a usable model of this kind of switch."""
        with suppress(RtbciError):
            return switch_model(self.settings.replace({"switch.kind": switch}), self.person).verdict.usable
        return False

    def learn(self) -> None:
        """Let a person's model learn from their sessions so far, in the background."""
        if self.person and self.settings.training.learn_from_use:
            learn_in_background(self.person)

    def _shared_model(self, name: str) -> Path:
        if name not in [file.name for file in self._shared_folder.glob("*.model")]:
            raise FileError(Message("saved-model-unknown", name=name))
        return self._shared_folder / name

    def _own_model(self, name: str) -> Path:
        if (
            file := next((each for each in models.every_model(self.needed_person()) if each.name == name), None)
        ) is None:
            raise FileError(Message("model-name-unknown", name=name))
        return file

    # Boards and texts.

    @property
    def _boards(self) -> Path:
        return self.person.boards if self.person else self._shared_folder / "boards"

    def boards(self) -> list[str]:
        return [*SHIPPED_BOARDS, *sorted(file.name for file in self._boards.glob("*.ob[fz]"))]

    def use_board(self, name: str) -> None:
        """Show one of `boards`, or without a name the keyboard."""
        if name and name not in self.boards():
            raise SettingsError(Message("board-unknown", name=name))
        setting = name if self.person or name in ("", *SHIPPED_BOARDS) else str((self._boards / name).absolute())
        obf.board_of(setting, self.person)  # refuses a damaged one; the speller then finds it in memory
        self.change({"speller.board": setting})

    def add_board(self, file: Path) -> list[Message]:
        """Copy a board into the folder, and show it. Returns notices about what of it could not be kept."""
        if file.suffix.lower() not in obf.SUFFIXES:
            raise FileError(Message("file-is-no-board", file=file.name))
        if not file.stat().st_size:
            raise FileError(Message("board-upload-empty", file=file.name))
        notices = obf.read_board(file).notices
        self.use_board(keep_in(self._boards, file).name)
        return notices

    def texts(self) -> list[Path]:
        """A person's texts that are not empty, the newest first."""
        return _newest_first(self.person.texts, "[!.]*.txt", least_bytes=1) if self.person else []

    def open_text(self, name: str) -> None:
        """Go on with an earlier text, or without a name begin a new one. The present text stays among the earlier."""
        person = self.needed_person()
        if not name:
            person.new_text()
        elif (file := person.texts / name) in self.texts():
            person.reopen_text(file)
        else:
            raise SettingsError(Message("text-unknown", name=name))


def _newest_first(folder: Path, pattern: str, least_bytes: int = 0) -> list[Path]:
    dated = []
    for file in folder.glob(pattern):
        with suppress(OSError):
            if file.is_file() and (status := file.stat()).st_size >= least_bytes:
                dated.append((status.st_mtime, file))
    return [file for _, file in sorted(dated, reverse=True)]
