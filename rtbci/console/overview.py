"""What the carer's pages show of a workspace: its choices, its files, and the commands that do the same."""

import time
from contextlib import suppress
from dataclasses import asdict, replace
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any, cast

from rtbci.config import limits
from rtbci.config.textfile import read_text
from rtbci.console import states
from rtbci.console.activity import Activity
from rtbci.console.choices import quoted
from rtbci.console.commands import Step
from rtbci.console.jobs import USUAL_JOBS, Job
from rtbci.console.workspace import Workspace
from rtbci.errors import RtbciError
from rtbci.messages import Message, term, translation
from rtbci.messages.translation import own_name
from rtbci.paradigms.loading import load_model
from rtbci.paradigms.paradigm import TrainableParadigm
from rtbci.paradigms.protocol import SelfSizingProtocol
from rtbci.paradigms.table import DEFAULT_PARADIGM, PARADIGMS, find_paradigm, is_switch
from rtbci.people import diary, models
from rtbci.people.person import Person, everyone
from rtbci.recognition.brainflow_boards import product_name
from rtbci.report.words import headline
from rtbci.session.hazards import unaccepted_hazard
from rtbci.speller import languages
from rtbci.stimulus.lights import SCREEN
from rtbci.workflows.devices import Devices
from rtbci.workflows.learn import state_of_learning
from rtbci.workflows.own_model import own_model
from rtbci.workflows.people import describe

# For how long what was read from the disk is shown before it is read again. A year's diary takes a moment to read,
# which a user who is spelling should not pay for every two seconds.
_FRESH_S, _FRESH_IN_USE_S = 2, 30
_SHOWN_TEXTS, _SHOWN_CHARACTERS = 50, 120  # of the earlier texts
_SHOWN_MODELS = 12  # of a person's; learning adds one a day


class Overview:
    def __init__(self, workspace: Workspace, activity: Activity) -> None:
        self._workspace, self._activity = workspace, activity
        self._changes = 0
        self._read: tuple[object, float, states.FilesState] | None = None  # under which conditions, when, and what
        self._durations = {name: self._duration_of(name) for name in PARADIGMS}

    def changed(self) -> None:
        """Something on the disk is new."""
        self._changes += 1

    def state(self, step: Step, devices: Devices) -> states.SessionState:
        workspace, activity, speller = self._workspace, self._activity, self._workspace.settings.speller
        switch, leds = workspace.settings.switch, workspace.settings.leds
        task, fault = activity.task, activity.fault
        job = None if task is None else Job.SPELL if task.job == Job.COPY else task.job
        to_copy = task.text if task and task.job == Job.COPY else ""
        products = {board: product for board in devices.boards if (product := product_name(board))}
        seconds, sizes_itself, _ = self._durations[DEFAULT_PARADIGM]
        return {
            **self._files(),
            "step": step,
            "job": job.value if job else None,  # type: ignore[typeddict-item]
            "goes_on": job not in (None, *USUAL_JOBS)
            and not activity.is_stopped
            and workspace.unasked_job() is not None,
            "fault": fault,
            "can_retry": activity.failure is not None and activity.failure[1] == fault,
            "perhaps_meant": workspace.perhaps_meant,
            "devices": cast(states.DevicesInfo, asdict(devices) | {"boards": list(products), "products": products}),
            "configured": workspace.configured,
            "choices": workspace.choices,
            "own_choices": workspace.own_choices() if workspace.is_trying_the_simulator else workspace.choices,
            "paradigms": list(map(self._paradigm, PARADIGMS)),
            "calibration_s": seconds,
            "sizes_itself": sizes_itself,
            "findings": list(activity.work.findings),
            "results": self._results(),
            "spelling": {
                "text": to_copy,
                "language": speller.language,
                "language_model": speller.language_model,
                "look_s": speller.look_s,
            },
            "access": {
                "switch": "key" if switch.by_key else switch.kind or "none",
                "scanning": switch.scans,
                "step_s": switch.step_s,
                "options": list(leds.options),
                "labels": dict[Any, str](leds.labels),
            },
            "languages": {code: own_name(code) for code in (*translation.languages(), speller.language) if code},
            "phrases": list(speller.phrases or ()),
            "board": Path(speller.board).name,
            "keep_days": workspace.settings.output.keep_days,
            "depth": workspace.settings.leds.depth,
            "commands": self._commands(to_copy),
        }

    def _files(self) -> states.FilesState:
        work, task, now = self._activity.work, self._activity.task, time.monotonic()
        conditions = (self._changes, task, work.trained, work.text)
        fresh_s = _FRESH_IN_USE_S if task and task.job in USUAL_JOBS else _FRESH_S
        if (read := self._read) is None or read[0] != conditions or now - read[1] > fresh_s:
            read = self._read = (conditions, now, self._read_files())
        return read[2]

    def _read_files(self) -> states.FilesState:
        workspace, trained = self._workspace, self._activity.work.trained
        in_use = workspace.model_file
        return {
            "people": sorted(person.name for person in everyone()),
            "person": self._person(workspace.person, in_use) if workspace.person else None,
            "models": [self._model(file, in_use) for file in workspace.shared_models()],
            "model": self._model(in_use, in_use) if in_use else None,
            "calibrated": self._model(trained, in_use) if trained else None,
            "boards": workspace.boards(),
            "switches": [name for name in PARADIGMS if is_switch(name) and workspace.has_model_for(name)],
            "installed": cast(states.Installed, languages.installed()),
        }

    def _model(self, file: Path, in_use: Path | None) -> states.ModelInfo:
        changed, has_report, person, name = 0.0, False, self._workspace.person, self._workspace.name_of(file)
        with suppress(OSError, RtbciError):
            changed = file.stat().st_mtime
            has_report = self._workspace.report(name).is_file()
        owner = person.name if person and file.is_relative_to(person.folder) else None
        return {**_described(file, changed, owner), "name": name, "has_report": has_report, "in_use": file == in_use}

    def _person(self, person: Person, in_use: Path | None) -> states.PersonInfo:
        entries, learnt, promised = diary.entries(person), [], None
        with suppress(RtbciError):
            if own := own_model(person):
                learnt, promised = state_of_learning(person, own, entries), own.model.verdict.seconds_range
        summary = describe(person, entries)
        every = models.every_model(person)
        # The newest of each calibration too, so that learning does not push out the model of another paradigm.
        newest_of_each = list({models.numbers(file)[0]: file for file in every}.values())
        listed = sorted({*every[-_SHOWN_MODELS:], *newest_of_each[-_SHOWN_MODELS:]}, key=models.numbers)
        details = {
            "promised_s": promised[1] if promised else None,
            "days": [asdict(day) | {"day": day.day.isoformat()} for day in diary.days(entries)],
            "texts": self._texts(person),
            "learnt": learnt,
            "models": [self._model(file, in_use) for file in reversed(listed)],
            "can_restore": len(models.kept_models(person)) > 1,
            "command": quoted(["rtbci", "console", "--person", person.name]),
        }
        return cast(states.PersonInfo, asdict(summary) | details)

    def _texts(self, person: Person) -> list[states.TextInfo]:
        texts: list[states.TextInfo] = []
        for file in self._workspace.texts()[:_SHOWN_TEXTS]:
            with suppress(OSError, RtbciError):
                start, written = read_text(file, limits.WORDS_BYTES)[:_SHOWN_CHARACTERS], _date(file.stat().st_mtime)
                texts.append(
                    {"name": file.name, "written": written, "start": start, "open": file.name == person.profile.text}
                )
        return texts

    def _results(self) -> states.Results:
        work, results = self._activity.work, states.Results()
        if check := work.check:
            results["check"] = cast(states.CheckInfo, asdict(check))
        if summary := work.summary:
            results["summary"] = summary
        if text := work.text:
            results["text"] = text
        return results

    def _duration_of(self, paradigm: str) -> tuple[float, bool, tuple[float, float]]:
        """The usual seconds of a paradigm's protocol, whether it sizes itself, and its least and most seconds."""
        settings = self._workspace.settings
        with suppress(RtbciError):  # a damaged protocol is reported when someone calibrates with it
            protocol = find_paradigm(paradigm).default_protocol(settings)
            usual_s = protocol.seconds_left(settings)
            if isinstance(protocol, SelfSizingProtocol):
                return usual_s, True, (protocol.seconds_left(settings, 0, protocol.fewest_trials), protocol.longest_s)
            return usual_s, False, (usual_s, usual_s)
        return 0.0, True, (0.0, 0.0)

    def _paradigm(self, name: str) -> states.ParadigmInfo:
        paradigm, (seconds, sizes_itself, range_s) = find_paradigm(name), self._durations[name]
        settings = self._workspace.settings
        words = [name, "--live"]  # a paradigm without a model has a command of its own
        if isinstance(paradigm, TrainableParadigm):
            words = [*self._calibrating(), *([] if name == DEFAULT_PARADIGM else ["--paradigm", name])]
        if paradigm.has_depth and settings.leds.depth < 1:
            words += ["--depth", f"{settings.leds.depth:g}"]
        return {
            "name": name,
            "title": paradigm.title,
            "explanation": paradigm.explanation,
            "seconds": None if sizes_itself else seconds,
            "range_s": range_s,
            "hazard": unaccepted_hazard(paradigm, settings, self._workspace.person),
            "is_switch": is_switch(name),
            "has_depth": paradigm.has_depth and settings.leds.port == SCREEN,
            "command": self._workspace.choices.command(words),
        }

    def _calibrating(self) -> list[str]:
        person, folder = self._workspace.person, self._workspace.settings.output.folder
        return ["calibrate", "--person", person.name] if person else ["calibrate", "-o", str(Path(folder, "me.model"))]

    def _commands(self, to_copy: str) -> dict[str, str]:
        workspace, speller = self._workspace, self._workspace.settings.speller
        options = {"--text": to_copy, "--language": speller.language, "--language-model": speller.language_model}
        options["--board"] = speller.board
        spelling = [word for option, value in options.items() if value for word in (option, value)]
        switch, leds = workspace.settings.switch, workspace.settings.leds
        if workspace.person:
            whose = ["--person", workspace.person.name]
        elif switch.scans:
            whose = []
        else:
            whose = ["--model", str(workspace.model_file or Path(workspace.settings.output.folder, "me.model"))]
        if switch.by_key or switch.paradigm:
            whose += ["--switch", switch.kind or "key", *(["--scanning"] if switch.scans else [])]
            whose += ["--switch-model", switch.model] if switch.paradigm and switch.model else []
        whose += ["--options", ",".join(leds.options)] if "leds.options" in workspace.settings.changed() else []
        commands = {
            "check": ["check"],
            "calibrate": self._calibrating(),
            "select": ["run", *whose],
            "spell": ["spell", *whose, *spelling],
        }
        return {name: workspace.choices.command(words) for name, words in commands.items()}


def _date(time: float) -> str:
    return Message("moment", time=datetime.fromtimestamp(time))


@lru_cache(maxsize=1024)
def _described(file: Path, changed: float, owner: str | None) -> states.ModelInfo:
    """Describe a model as it was at the time `changed`. `owner` is the present name of the person who has it."""
    described: states.ModelInfo = {
        "name": file.name,
        "made": _date(changed),
        "paradigm": "",
        "usable": False,
        "headline": "",
        "advice": [],
        "whose": "damaged",
        "simulated": False,
        "is_switch": False,
        "has_report": False,
        "in_use": False,
    }
    try:
        model = load_model(file)
    except RtbciError as error:
        return {**described, "headline": error.message}
    model = replace(model, person=owner or model.person)
    kind = {True: term("simulated"), False: "", None: Message("origin-not-known")}[model.simulated]
    return {
        **described,
        "paradigm": find_paradigm(model.paradigm).title,
        "usable": model.verdict.usable,
        "headline": headline(model),
        "advice": list(model.verdict.advice),
        "whose": Message("list", items=[word for word in (model.person, kind) if word]),
        "simulated": bool(model.simulated),
        "is_switch": is_switch(model.paradigm),
    }
