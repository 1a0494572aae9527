"""Carries out the page's commands. Which page a window shows is its own affair, and changes nothing here."""

import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from rtbci.config import Settings
from rtbci.config.settings import NO_AMPLIFIER, SpellerSettings
from rtbci.console import commands
from rtbci.console.activity import Activity
from rtbci.console.choices import Choices
from rtbci.console.commands import Command, Step, parse_command
from rtbci.console.display import Display
from rtbci.console.jobs import Job, Task
from rtbci.console.overview import Overview
from rtbci.console.states import Hindrance, SessionState
from rtbci.console.workspace import Workspace
from rtbci.errors import FileError, RtbciError, SettingsError
from rtbci.events import Notice
from rtbci.messages import Message
from rtbci.paradigms.table import find_paradigm
from rtbci.people.archive import remove_person, rename_person
from rtbci.people.home import folder_of, tidy_name
from rtbci.people.person import exists
from rtbci.people.settings import Changes
from rtbci.session.readiness import ReadinessWatch
from rtbci.session.setup import SessionSetup
from rtbci.speller import keyboard, languages
from rtbci.speller.alphabet import Alphabet
from rtbci.speller.language import AnyLanguage, Language
from rtbci.stimulus.lights import VIRTUAL
from rtbci.timing.clock import RealClock
from rtbci.workflows.devices import find_devices
from rtbci.workflows.people import note_call
from rtbci.workflows.protocol import choose_protocol
from rtbci.workflows.spell import settings_for_spelling

# Of the settings that a command line gives, the first are not saved for a person whom it does not name. If it names
# one, only the second hold for anybody else.
_OF_ONE_USER = ("speller.", "decision.", "switch.", "leds.options", "leds.labels")
_OF_THE_COMPUTER = ("output.folder", "output.lsl_name", "training.learn_from_use", "simulation.")
_LEARNING_WAIT_S = 1.0  # before a renaming or a removal is refused; the person has no lights meanwhile


@dataclass
class _Visit:
    """All that the console holds of one person, or of a guest. Changing person replaces it whole."""

    workspace: Workspace
    display: Display
    activity: Activity
    overview: Overview
    closing: ExitStack
    step: Step = "equipment"  # the page that any window turned to last, at which a new one opens


class Controller:
    """Turns each command into a change of the workspace, or a request to the activity. A refused one ends nothing."""

    def __init__(
        self, setup: SessionSetup, workspace: Workspace, given: Changes, show: Callable[[SessionSetup], Display]
    ) -> None:
        """`given` are the settings that the command line has named. `show` makes the page show a setup's person."""
        self._watch = ReadinessWatch(setup.alarms, setup.pause, setup.clock or RealClock())
        self._setup, self._show = replace(setup, watch=self._watch), show
        self._given = given
        self._named = workspace.person.folder if workspace.person else None  # on the command line
        self._devices = find_devices()
        self._handling = threading.Lock()
        self._visit = self._open(workspace)

    def begin(self) -> None:
        """Give a person who has been here before their keyboard, with the call that nobody has answered yet."""
        visit = self._visit
        for notice in visit.workspace.notices:
            visit.display.setup.on_event(Notice(notice))
        if person := visit.workspace.person:
            self._setup.alarms.set("help", person.profile.calling)
        visit.workspace.learn()  # from a session that was killed
        visit.activity.begin()
        if visit.activity.task:
            visit.step = "use"

    def close(self) -> None:
        with self._handling:
            self._visit.activity.close()
            self._setup.alarms.silence()
            self._visit.workspace.learn()
            self._visit.closing.close()

    def state(self) -> SessionState:
        visit = self._visit
        return visit.overview.state(visit.step, self._devices)

    @property
    def task(self) -> Task | None:
        return self._visit.activity.task

    @property
    def settings(self) -> Settings:
        return self._visit.workspace.settings

    @property
    def fault(self) -> Message | None:
        return self._visit.activity.present_fault

    @property
    def hindrance(self) -> Hindrance | None:
        """What keeps the person from calling for help, of the things that a carer has chosen or must choose."""
        workspace, activity = self._visit.workspace, self._visit.activity
        job = task.job if (task := activity.task) else None
        if workspace.person is None:
            return None
        if job in (Job.CALIBRATE, Job.CHECK):
            return "calibrating" if job == Job.CALIBRATE else "checking"
        if workspace.is_trying_the_simulator:
            return "simulator"
        if activity.is_stopped:  # at once, though the job may take seconds to end
            return "stopped" if workspace.relies_on_rtbci else "no_model"
        is_in_use = job in (Job.SPELL, Job.COPY, Job.SELECT)
        needs_real_lights = not (workspace.settings.switch.scans or workspace.choices.source.startswith("sim"))
        if is_in_use and workspace.choices.leds == VIRTUAL and needs_real_lights:
            return "virtual_lights"
        if job in (Job.SPELL, Job.COPY):
            return "selecting" if workspace.person.profile.activity == "select" and not activity.present_fault else None
        if job == Job.SELECT:
            return "selecting"
        if not workspace.relies_on_rtbci:
            return "no_model"
        return None if workspace.knows_equipment else "no_equipment"

    def report(self, model_name: str) -> bytes:
        return self._visit.workspace.report(model_name).read_bytes()

    def add_board(self, file: Path, whose: str | None = None) -> None:
        with self._handling:
            self._check_whose(whose)
            for notice in self._visit.workspace.add_board(file):
                self._visit.display.setup.on_event(Notice(notice))
            self._visit.overview.changed()

    def handle(self, given: Any) -> None:
        """Carry out a command, given as JSON's values."""
        command = parse_command(given)
        with self._handling:
            self._check_whose(command.whose)
            try:
                self._carry_out(command, self._visit)
            finally:
                self._visit.overview.changed()

    def _check_whose(self, whose: str | None) -> None:
        person = self._visit.workspace.person
        if whose not in (None, person.name if person else ""):
            raise SettingsError(Message("person-changed"))

    def _carry_out(self, command: Command, visit: _Visit) -> None:
        workspace, activity = visit.workspace, visit.activity
        match command:
            case commands.LookAt():
                visit.step = command.step
                if command.step != "electrodes":
                    activity.end_electrodes()
                elif activity.task is None:
                    activity.start(Task(Job.ELECTRODES))
            case commands.Scan():
                self._devices = find_devices()
            case commands.Connect():
                self._connect(self._chosen_equipment(command))
            case commands.ReturnToOwnEquipment():
                self._connect(workspace.own_choices())
            case commands.NameChannels():
                self._connect(replace(workspace.choices, channel_names=command.channel_names))
            case commands.Check():
                self._start(Task(Job.CHECK), "calibrate")
            case commands.Calibrate():
                protocol = choose_protocol(None, workspace.settings, command.paradigm or None)
                if command.at_once and not workspace.choices.source.startswith("sim"):
                    raise SettingsError(Message("fast-needs-simulator"))
                if command.depth not in (None, workspace.settings.leds.depth):
                    with suppress(FileError):  # the calibration's own error tells of a full disk
                        workspace.change({"leds.depth": command.depth})
                self._start(Task(Job.CALIBRATE, command.name, protocol, command.at_once), "calibrate")
            case commands.AcceptHazard():
                workspace.accept_hazard(find_paradigm(command.paradigm))
                activity.restart()  # with the model that was passed over for its warning, if there is one
            case commands.Select():
                self._use(Job.SELECT)
            case commands.Spell():
                self._spell(command)
            case commands.GoOn():
                self._use(Job(workspace.person.profile.activity) if workspace.person else Job.SPELL)
            case commands.Retry():
                if failure := activity.failure:
                    self._start(failure[0], visit.step)
            case commands.Stop():
                activity.stop()
                self._setup.pause.end_unless_lights_stopped()
            case commands.PickModel() | commands.UseOwnModel() | commands.RestoreModel():
                self._change_model(command)
            case commands.SetPhrases():
                changes = {"speller.phrases": command.phrases}
                keyboard.phrase_keys(command.phrases, _alphabet_after(workspace.settings, changes))
                workspace.change(changes)
            case commands.SetBoard():
                workspace.use_board(command.name)
            case commands.SetAccess():
                self._set_access(command)
            case commands.SetLanguage():
                if not command.is_guess or workspace.has_no_language_yet:
                    self._change_language({"speller.language": command.language})
            case commands.OpenText():
                workspace.open_text(command.name)
            case commands.KeepRecordings():
                workspace.keep_recordings(command.days)
            case commands.SwitchPerson():
                self._switch_person(command.name or None)
            case commands.RenamePerson():
                self._rename(command.name)
            case commands.RemovePerson():
                self._remove(command.name, command.then or None)

    # Equipment and jobs.

    def _chosen_equipment(self, command: commands.Connect) -> Choices:
        workspace = self._visit.workspace
        known = (workspace.configured, workspace.own_choices(), workspace.choices)
        same = next((each for each in reversed(known) if each.source == command.source), None)
        details = {str(name): value for name, value in (command.details or {}).items() if value}
        if same and command.details is None:
            details = same.details
        names = same.channel_names if same else ()
        choices = Choices(command.source, command.leds, command.serial_port, names, details)
        choices.check_among(self._devices, known)
        return choices

    def _connect(self, choices: Choices) -> None:
        visit = self._visit
        workspace, task = visit.workspace, visit.activity.task
        choices.applied(workspace.settings)  # refuses a name that stands twice
        needs_no_eeg = choices.source == NO_AMPLIFIER
        visit.step = "use" if needs_no_eeg else "electrodes"
        was_trying, is_same = workspace.is_trying_the_simulator, choices == workspace.choices
        try:
            if needs_no_eeg:
                with suppress(FileError):  # saving the equipment fails alike, and tells
                    workspace.change({"switch.kind": "key", "switch.scanning": True})
            workspace.choose(choices)
        finally:  # it holds even if it could not be saved
            if not (is_same and task and task.job in (Job.SPELL, Job.SELECT) and visit.activity.present_fault is None):
                visit.activity.work.check = None
                visit.activity.restart(new_equipment=True, new_text=was_trying != workspace.is_trying_the_simulator)

    def _set_access(self, command: commands.SetAccess) -> None:
        workspace, activity = self._visit.workspace, self._visit.activity
        changes = {
            "switch.kind": command.switch,
            "switch.scanning": command.scanning and command.switch != "none",
            "switch.step_s": command.step_s,
            "leds.options": command.options,
            "leds.labels": command.labels,
        }
        switch = _after(workspace.settings, changes).switch
        if switch.paradigm and not workspace.has_model_for(switch.paradigm):
            raise SettingsError(Message("switch-needs-model"))
        if workspace.choices.source == NO_AMPLIFIER and not switch.scans_by_key:
            raise SettingsError(Message("amplifier-needed"))
        before = workspace.settings
        try:
            workspace.change({key: value for key, value in changes.items() if value is not None})
        finally:  # it holds even if it could not be saved
            if workspace.settings != before:
                activity.restart(new_equipment=not (switch.scans or workspace.model_file))

    def _start(self, task: Task, step: Step) -> None:
        self._setup.pause.end_unless_lights_stopped()
        self._visit.step = step
        self._visit.activity.start(task)

    def _use(self, job: Job, anew: bool = False) -> None:
        visit = self._visit
        visit.workspace.model(visit.display.setup.on_event)  # refuses if there is none
        if person := visit.workspace.person:
            with suppress(FileError):
                person.update(activity=job.value)
        if not anew and (task := visit.activity.task) and task.job == job and visit.activity.present_fault is None:
            self._setup.pause.end_unless_lights_stopped()  # it runs already
            visit.step = "use"
        else:
            self._start(Task(job), "use")

    def _spell(self, command: commands.Spell) -> None:
        workspace = self._visit.workspace
        workspace.model(self._visit.display.setup.on_event, partial(settings_for_spelling, workspace.settings))
        if command.language_model and Path(command.language_model).exists():
            raise SettingsError(Message("language-model-name-needed"))
        changes: dict[str, object] = {"speller.language_model": command.language_model}
        if "language" in command.model_fields_set:
            changes["speller.language"] = command.language
        if has_new_pace := command.look_s not in (None, workspace.settings.speller.look_s):
            changes["speller.look_s"] = command.look_s
        if Path(workspace.settings.speller.language_model or "?").exists():  # the page cannot name a folder
            del changes["speller.language_model"]
        speller = _after(workspace.settings, changes).speller
        if command.text and not (speller.board or command.text in (speller.phrases or ())):
            _loaded_language(speller).spellable(command.text)  # refuses a text that cannot be copied
        self._change_language(changes)
        if command.text:
            self._start(Task(Job.COPY, command.text), "use")
        else:
            self._use(Job.SPELL, anew=has_new_pace)

    def _change_language(self, changes: Changes) -> None:
        workspace = self._visit.workspace
        if (speller := _after(workspace.settings, changes).speller).language != workspace.settings.speller.language:
            _loaded_language(speller)
        with suppress(FileError):  # the session's own notices tell of a full disk
            workspace.change(changes)

    def _change_model(self, command: commands.PickModel | commands.UseOwnModel | commands.RestoreModel) -> None:
        workspace, activity = self._visit.workspace, self._visit.activity
        before = workspace.model_file
        try:
            match command:
                case commands.PickModel():
                    workspace.pick(command.name)
                case commands.UseOwnModel():
                    workspace.use_own_model(command.name)
                case commands.RestoreModel():
                    workspace.restore_model(command.name)
        finally:  # it holds even if it could not be saved
            if workspace.model_file != before:
                activity.work.forget_results()  # for a guest, they may be another person's
                activity.restart(new_text=workspace.person is None)

    # People.

    def _open(self, workspace: Workspace) -> _Visit:
        setup, closing = replace(self._setup, settings=workspace.settings, person=workspace.person), ExitStack()
        if workspace.person:
            setup = setup.with_listener(partial(note_call, workspace.person))
        display = self._show(setup)
        closing.callback(workspace.close)
        closing.enter_context(setup.alarms.reporting_to(display.setup.on_event, audible=True))
        activity = Activity(display.setup, self._watch, workspace, display.clear)
        return _Visit(workspace, display, activity, Overview(workspace, activity), closing)

    def _workspace_of(self, name: str | None) -> Workspace:
        """The command line's settings go to the person that it names. Without one, anybody gets its equipment."""
        settings, given = self._setup.settings, self._given
        if name and self._named == folder_of(name):
            return Workspace(settings, given, name)
        if self._named is None:
            return Workspace(
                settings, {key: value for key, value in given.items() if not key.startswith(_OF_ONE_USER)}, name
            )
        changed = settings.changed().items()
        shared = {key: value for key, value in changed if key not in given or key.startswith(_OF_THE_COMPUTER)}
        return Workspace(Settings().replace(shared), {}, name)

    def _switch_person(self, name: str | None) -> None:
        present = self._visit.workspace.person
        if (present.folder if present else None) != (folder_of(name) if name else None):
            is_new, language = name is not None and not exists(name), self.settings.speller.language
            workspace = self._workspace_of(name)  # first, since it may be refused
            if is_new and language:  # the carer who adds them reads this one
                with suppress(FileError):
                    workspace.change({"speller.language": language})
            self._leave(answers_the_call=True)
            self._visit.workspace.learn()
            self._enter(workspace)

    def _rename(self, new_name: str) -> None:
        person, new_name = self._visit.workspace.needed_person(), tidy_name(new_name)
        if folder_of(new_name) != person.folder and exists(new_name):
            raise FileError(Message("person-exists", name=new_name))
        name = person.name
        self._leave(answers_the_call=False)
        try:
            rename_person(name, new_name, _LEARNING_WAIT_S)
        finally:
            name = new_name if exists(new_name) else name
            self._named = folder_of(name) if self._named == person.folder else self._named
            self._enter_or_guest(name, is_same_person=True)

    def _remove(self, name: str, then: str | None) -> None:
        person = self._visit.workspace.needed_person()
        if folder_of(name) != person.folder:
            raise SettingsError(Message("person-changed"))
        self._leave(answers_the_call=True)
        try:
            remove_person(name, _LEARNING_WAIT_S)
        finally:
            self._enter_or_guest(name if exists(name) else then, is_same_person=exists(name))

    def _leave(self, answers_the_call: bool) -> None:
        self._visit.activity.close()
        if answers_the_call:  # whoever changes the person is there
            self._watch.go_off_duty()
            self._setup.alarms.acknowledge()
            self._setup.pause.end_unless_lights_stopped()
        self._visit.closing.close()

    def _enter(self, workspace: Workspace, is_stopped: bool = False) -> None:
        self._visit = self._open(workspace)
        self._visit.activity.is_stopped = is_stopped
        self.begin()

    def _enter_or_guest(self, name: str | None, is_same_person: bool) -> None:
        try:
            workspace = self._workspace_of(name)
        except RtbciError:
            self._enter(self._workspace_of(None))
            raise
        self._enter(workspace, is_stopped=is_same_person and self._visit.activity.is_stopped)


def _loaded_language(speller: SpellerSettings) -> AnyLanguage:
    """Load a language's words. The first time, that takes seconds, which a running speller must not wait for."""
    return Language.of(SpellerSettings(alphabet=speller.alphabet, language=speller.language, vocabulary=""))


def _alphabet_after(settings: Settings, changes: Changes) -> Alphabet:
    return languages.alphabet_for(_after(settings, changes).speller)


def _after(settings: Settings, changes: Changes) -> Settings:
    """The settings once these have changed. A refusal says what is wrong, and not in which option."""
    try:
        return settings.replace(changes)
    except SettingsError as error:
        raise SettingsError(error.message.values.get("problem", error.message)) from error
