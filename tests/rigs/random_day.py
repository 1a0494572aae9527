"""A day on which anything may happen, as a state machine for hypothesis.

Two windows give any command, people change, devices fail, files are damaged, and the console is killed. All the while,
one of these must hold for a person with a usable model: they can select; they could less than 20 s ago; an alarm
sounds; or a carer knows, and the page says, that they cannot call. No text may be lost, and nobody may see or hold
another's things.
"""

import errno
import json
import math
import os
import shutil
from contextlib import ExitStack, chdir
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import quote

import pytest
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule, run_state_machine_as_test

from rtbci.config import Settings
from rtbci.console.page_state import page_state
from rtbci.people import models
from rtbci.people.home import folder_of, home
from rtbci.people.person import held
from rtbci.workflows.people import adopt
from tests.rigs.spelling import page
from tests.rigs.virtual_console import VirtualConsole

STEPS_OF_A_DAY = 50
_FIRST_WAITS_S, _SECONDS_A_STEP = 40, 3
LIGHTS = {"Ann": "screen", "Bob": "virtual"}
ANNS_NAMES = ("Ann", "Hannah")
UNABLE_S = 20 + 3  # the rule's, and the time between two trials in which nothing flashes
CAP_OFF_S = 30
RECOVERY_S = 15  # from when all is well until the alarm must be over
# A small alphabet has no word counts to load, and its keys take few selections.
SETTINGS = {
    "speller.alphabet": "abcd",
    "speller.look_s": 0.5,
    "simulation.response": 3,
    "decision.error_rate": 1e-5,
    "training.learn_from_use": False,
    "output.lsl_name": "",
}
SHORT_PROTOCOL = 'trials = ["up", "right", "down", "left", "idle"]\nflashes = 8\ncue_s = 0.5\nrest_s = 0\n'
DAMAGEABLE = ("vocabulary.json", "buttons.json", "cursor.json", "person.json", "learning.json", "words.txt")
DAMAGEABLE += ("boards/*", "sessions/*", "models/[!1]*.model", "models/*.html")
windows = st.sampled_from([0, 1])
left_alone_s = st.sampled_from([32, 0])  # after a fault; without this, the next step would nearly always come first


def secret_of(name):
    """A word that stands in all of a person's things, and nowhere else."""
    return f"{'Ann' if name in ANNS_NAMES else name or 'guest'}secret".lower()


class RandomDay(RuleBasedStateMachine):
    steps = 0  # of all days
    seconds = 0.0

    def __init__(self, model_file):
        super().__init__()
        self._cleanup, self._patches = ExitStack(), pytest.MonkeyPatch()
        self._cleanup.enter_context(chdir(folder := self._cleanup.enter_context(TemporaryDirectory())))
        self._cleanup.callback(self._patches.undo)
        self._patches.setenv("RTBCI_HOME", str(Path(folder, "people")))
        self._patches.setattr("rtbci.console.speaker.say", lambda speech: None)
        self._patches.setattr("os.fsync", self._sync)
        Path("calibration").mkdir()
        Path("calibration/default.toml").write_text(SHORT_PROTOCOL)
        self.is_disk_full = self.has_unsaved_text = self.has_calibrated = False
        self.ann, self.bookmarks, self.texts = "Ann", {}, {}
        for name, lights in LIGHTS.items():
            self._make_person(name, lights, model_file)
        self.broken, self._looked_at = [], 0.0
        self.rig = VirtualConsole(Settings().replace(SETTINGS), self._watch_the_rule)
        self._cleanup.callback(self.rig.close)
        self._began, self._steps_today = self.rig.clock.now(), 0
        self._start("Ann")
        self.rig.open_window()
        self.rig.open_window().view = "session"

    def _make_person(self, name, lights, model_file):
        adopt(name, [model_file])
        with held(name) as person:
            person.text_file().write_text(secret_of(name))
            (person.folder / "words.txt").write_text("abba\n")
            shutil.copy(models.current(person), models.file_for(person, 2))  # the first is never damaged
            own = {"source.name": "sim", "leds.port": lights, "speller.words": "words.txt"}
            person.update(warning_accepted=True, settings=own | {"speller.phrases": [secret_of(name)]})
        self.texts[secret_of(name)] = {secret_of(name)}

    def _sync(self, _):
        if self.is_disk_full:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def _start(self, name):
        self._excused_at = self._troubled_at = self.rig.clock.now()
        self._cap_off_at, self._person = -math.inf, None
        self.rig.start(name)

    def teardown(self):
        with self._cleanup:
            RandomDay.seconds += self.rig.clock.now() - self._began
            self.rig.end()
            self._check_folders("**/*")

    # What happens.

    @rule(seconds=st.sampled_from([0.3, 1, 2, 4, 8, 24]))
    def time_passes(self, seconds):
        self.rig.clock.advance(max(seconds if self._has_time() else min(seconds, 1), 0.1))

    @rule(key=st.sampled_from(["a", "b", "Yes", "I need help", "Speak", "Pause", "Resume", "Keyboard", "up"]))
    def the_participant_goes_for(self, key):
        if key != "up" or self._state()["layout"] is None:  # in the speller, a direction may press Delete
            self._some_window().post(f"/steer?wish={quote(key)}")
        self.time_passes(8)

    @rule(window=windows, step=st.sampled_from(["equipment", "electrodes", "calibrate", "use", "words", "progress"]))
    def a_carer_looks_at(self, window, step):
        self.rig.windows[window].view = "session"
        self._order(window, do="step", step=step)

    @rule(
        window=windows,
        do=st.sampled_from(
            ["spell", "go_on", "select", "check", "stop", "retry", "scan", "restore", "text", "own_equipment"]
        ),
    )
    def a_carer_presses(self, window, do):
        self._order(window, do=do)

    @rule(
        window=windows,
        path=st.sampled_from(
            [
                "pause",
                "pause?seconds=10",
                "pause?seconds=10&lights_stopped",
                "pause?seconds=inf",
                "resume",
                "resume",
                "acknowledge",
                "stop",
                "dismiss",
                "speak",
            ]
        ),
    )
    def a_carer_controls(self, window, path):
        self.rig.windows[window].post(f"/{path}")

    @rule(window=windows, leds=st.sampled_from(["screen", "screen", "virtual", "auto"]), seconds=left_alone_s)
    def a_carer_connects(self, window, leds, seconds):
        self._order(window, do="connect", source="sim", leds=leds)  # "auto" finds no box
        self.time_passes(seconds)

    @rule(window=windows, switch=st.sampled_from(["none", "key", "blink"]), lights=st.sampled_from([2, 3, 4]))
    def a_carer_chooses_the_way_in(self, window, switch, lights):
        self._order(window, do="access", switch=switch, options=["left", "right", "up", "down"][:lights])

    @precondition(lambda self: self._state()["by_key"])
    @rule()
    def the_participant_calls_by_switch(self):
        self.rig.clock.advance(3.1)  # which ends any series of presses
        for _ in range(3):
            self.rig.ask(self.rig.console.url, "POST", "/switch")
        assert "help" in self._state()["alarms"] and self.rig.siren_sounds

    @rule(window=windows, names=st.sampled_from([[], ["Cz", "Cz"], ["Cz"]]))
    def a_carer_names_channels(self, window, names):
        self._order(window, do="name", channel_names=names)

    @rule(
        window=windows, at_once=st.booleans(), paradigm=st.sampled_from(["p300", "p300", "flicker", "imagery", "erd"])
    )
    def a_carer_calibrates(self, window, at_once, paradigm):
        at_once = at_once and paradigm in ("p300", "flicker") and not self.has_calibrated  # each training takes seconds
        self.has_calibrated |= at_once
        if paradigm == "flicker":
            self._order(window, do="accept_hazard", paradigm=paradigm)
        self._order(window, do="calibrate", at_once=at_once, paradigm=paradigm)

    @rule(window=windows, text=st.sampled_from(["ab", "not in the alphabet"]))
    def a_carer_has_a_text_copied(self, window, text):
        self._order(window, do="spell", text=text)

    @rule(window=windows, count=st.sampled_from([0, 1, 3, 7]))
    def a_carer_saves_phrases(self, window, count):
        secret = secret_of(self.rig.windows[window].whose)
        self._order(window, do="phrases", phrases=[f"{secret} é{number}" for number in range(count)])

    @rule(window=windows, name=st.sampled_from(["", "everyday", "own.obf", "upload", "empty upload"]))
    def a_carer_chooses_a_board(self, window, name):
        whose = self.rig.windows[window].whose
        if "upload" not in name:
            self._order(window, do="board", name=name)
        elif whose is not None:
            board = page(*({"label": f"{secret_of(whose)} {number}"} for number in range(12)))
            self.rig.windows[window].post(
                f"/session/board?name=own.obf&whose={whose}", board if name == "upload" else ""
            )

    @rule(window=windows, kind=st.sampled_from(["texts", "models"]), place=st.integers(0, 2))
    def a_carer_goes_back_to(self, window, kind, place):
        person = (self.rig.windows[window].session() or {}).get("person")
        if person and (listed := person[kind]):
            self._order(window, do=kind[:-1], name=listed[place % len(listed)]["name"])

    @rule(window=windows, command=st.sampled_from([{"do": "keep", "days": 7}, {"do": "pick", "name": "x.model"}]))
    def a_carer_tries(self, window, command):
        self._order(window, **command)

    @rule(window=windows, name=st.sampled_from(["Ann", "Ann", "Bob", "Bob", "Cy", ""]), other_looks=st.booleans())
    def a_carer_changes_to(self, window, name, other_looks):
        """If the other window does not look at once, its next command is one for the person before."""
        self._order(window, do="person", name=self.ann if name == "Ann" else name)
        for each in self.rig.windows if other_looks else [self.rig.windows[window]]:
            if each.whose is not None:
                each.look()

    @rule(window=windows)
    def a_carer_renames_or_removes(self, window):
        whose = self.rig.windows[window].whose
        if whose == "Cy":
            self._order(window, do="remove", name="Cy")
            self.texts.pop(secret_of("Cy"), None)
        elif whose == self.ann:
            other = ANNS_NAMES[self.ann == ANNS_NAMES[0]]
            self._order(window, do="rename", name=other)
            self.ann = other if folder_of(other).exists() else self.ann

    @rule(
        window=windows, what=st.sampled_from(["reload", "close", "hide", "show", "take", "participant", "Ann", "Bob"])
    )
    def a_window(self, window, what):
        window = self.rig.windows[window]
        if what in LIGHTS:
            window.view, window.is_hidden = "participant", False
            window.load(self.bookmarks.get(secret_of(what)))
        elif what in ("hide", "show"):
            window.is_hidden = what == "hide"
        elif what == "participant":
            window.view = what
        else:
            {"reload": window.load, "close": window.close, "take": window.take_the_lights}[what]()

    @rule()
    def both_windows_are_closed_for_a_while(self):
        for window in self.rig.windows:
            window.close()
        self.time_passes(26)
        self.rig.windows[0].load()

    @rule(fault=st.sampled_from(["off", "cap off", "frozen", None, None, None]), seconds=left_alone_s)
    def the_amplifier_is(self, fault, seconds):
        self.rig.fault = fault
        self.time_passes(seconds)

    @rule(is_full=st.sampled_from([False, False, True]))
    def the_disk_is(self, is_full):
        self.is_disk_full = is_full
        self.has_unsaved_text |= is_full

    @rule(
        name=st.sampled_from(list(LIGHTS)),
        pattern=st.sampled_from(DAMAGEABLE),
        content=st.sampled_from([b"", b"\0" * 40, b'{"version": 1', b"[]", None]),
    )
    def a_file_is_damaged(self, name, pattern, content):
        for file in folder_of(self.ann if name == "Ann" else name).glob(pattern):
            file.unlink() if content is None else file.write_bytes(content)

    @precondition(lambda self: not self.is_disk_full)
    @rule(name=st.sampled_from(list(LIGHTS)), is_killed=st.booleans(), is_on=st.booleans(), seconds=left_alone_s)
    def the_console_starts_again(self, name, is_killed, is_on, seconds):
        """A kill leaves the files as they were at that moment."""
        self.rig.clock.advance(0.1)
        small = (file for file in home().rglob("*") if file.is_file() and file.suffix not in (".xdf", ".lock"))
        before = {file: file.read_bytes() for file in small}
        self.rig.end()
        for file, content in before.items() if is_killed else ():
            if not file.exists() or file.read_bytes() != content:
                file.write_bytes(content)
        self.has_unsaved_text, self.rig.fault = False, None if is_on else "off"
        self._start(self.ann if name == "Ann" else name)
        self.rig.windows[0].load(self.rig.console.url)
        self.rig.windows[1].load()
        self.time_passes(seconds)

    @rule()
    def a_carer_puts_everything_right(self):
        """Whatever went before, the person can then call for help."""
        if not self._has_time():  # as a precondition, it would make what hypothesis draws depend on the threads
            return
        rig, window = self.rig, self.rig.windows[0]
        rig.fault, window.is_hidden, self.is_disk_full = None, False, False
        window.load(self._state()["bookmark"])
        if window.whose not in (self.ann, "Bob"):
            assert window.order(do="person", name="Bob") is None and window.look()
        for command in ({"do": "connect", "source": "sim", "leds": "screen"}, {"do": "spell"}):
            assert window.order(**command) is None
        window.take_the_lights()
        window.post("/resume")
        rig.wait_until(lambda: (state := self._state())["status"] == "running" and state["layout"])
        for path in ("/acknowledge", "/steer", f"/steer?wish={quote('I need help')}"):
            window.post(path)
        rig.wait_until(lambda: "help" in self._state()["alarms"], 200)
        assert rig.siren_sounds

    def _has_time(self):
        """Whether the day can afford another long wait. Hypothesis likes to repeat a rule, and waits cost the most."""
        return self.rig.clock.now() - self._began < _FIRST_WAITS_S + _SECONDS_A_STEP * self._steps_today

    def _order(self, window, **command):
        if self.rig.windows[window].whose is not None:
            refusal = self.rig.windows[window].order(**command)
            assert "Unexpected" not in (refusal or "")
            if command["do"] in ("check", "calibrate", "retry") and not refusal:
                self._excused_at = self.rig.clock.now()  # it may be over before the rule is next looked at

    def _some_window(self):
        return next((each for each in self.rig.windows if each.whose is not None), self.rig.windows[0])

    def _state(self):
        return {"layout": None, "text": None} | self.rig.ask(self.rig.console.url, "GET", "/state")

    # What must hold.

    def _watch_the_rule(self):
        """This runs in the activity's thread, twice a virtual second, and leaves what it finds for the invariant."""
        rig, now = self.rig, self.rig.clock.now()
        if now - self._looked_at < 0.5:
            return
        self._looked_at = now
        display = rig.console._routes.display
        state = page_state(display, rig.controller, rig.console.windows, has_ended=False)
        # The first model of Ann and of Bob is never damaged, so they always have a usable one.
        is_told = state["cannot_call"] is not None and state["cannot_call"]["reason"] != "no_model"
        if state["person"] not in (*ANNS_NAMES, "Bob") or is_told or secret_of(state["person"]) != self._person:
            self._excused_at = self._troubled_at = now
        self._person = secret_of(state["person"])
        self._cap_off_at = now if rig.fault == "cap off" else self._cap_off_at
        is_shown = any(window.shows_keyboard for window in rig.windows if window.has_lights)
        if rig.fault or not is_shown or rig.controller._visit.workspace.choices.leds == "auto":
            self._troubled_at = now
        unable_s = now - max(rig.saw_flash_at, self._excused_at)
        longest_s = CAP_OFF_S if now - self._cap_off_at < CAP_OFF_S else UNABLE_S
        if unable_s > longest_s and not (state["alarms"] and rig.siren_sounds):
            self.broken.append(("stranded", unable_s, state))
        if now - self._troubled_at > RECOVERY_S and ("signal" in state["alarms"] or unable_s > RECOVERY_S):
            self.broken.append(("no lights, or an alarm, though all is well", unable_s, state))

    @invariant()
    def all_is_as_it_must_be(self):
        RandomDay.steps += 1
        self._steps_today += 1
        self.rig.clock.advance(0.2)
        assert not self.broken, self.broken[0]
        state = self._state()
        assert "Unexpected" not in (state["fault"] or "")
        self.bookmarks[secret_of(state["person"])] = state["bookmark"]
        self._check_texts(state)
        self._check_what_is_shown(state["person"], state, self.rig.ask(self.rig.console.url, "GET", "/session"))
        for window in self.rig.windows:
            if window.whose is None and (seen := self.rig.ask(window.url, "GET", "/state?window")):
                self._check_what_is_shown(seen["addressed_to"] or seen["person"], seen)
        self._check_folders("**/*[!fl]")  # without the recordings and the models, which are large

    def _check_texts(self, state):
        """What the page shows is on the disk, and what was on the disk once is the start of a text there still."""
        for name in (self.ann, "Bob"):
            saved = {file.read_text(encoding="utf-8") for file in (folder_of(name) / "texts").glob("*.txt")}
            for text in self.texts[secret_of(name)]:
                assert any(each.startswith(text) for each in saved), f"{text!r} of {name} is lost"
            self.texts[secret_of(name)] = saved
            task = self.rig.controller.task
            if name == state["person"] and state["text"] and task and task.job == "spell" and not self.has_unsaved_text:
                assert any(each.startswith(state["text"]["text"]) for each in saved | {""})

    def _check_what_is_shown(self, name, *states):
        shown = json.dumps(states).lower()
        for other in {secret_of(each) for each in ("Ann", "Bob", "Cy", "")} - {secret_of(name)}:
            assert other not in shown, f"{name} sees {other}"

    def _check_folders(self, pattern):
        folders = {secret_of(name): folder_of(name) for name in (self.ann, "Bob", "Cy")} | {
            secret_of(""): Path("recordings")
        }
        for own, folder in folders.items():
            for file in filter(Path.is_file, folder.glob(pattern)):
                if file.name != ".reserve":
                    content = file.read_bytes().lower()
                    assert [other for other in folders if other != own and other.encode() in content] == [], file


def run_days(model_file, days, first_seed):
    """Returns the steps that were taken, and the virtual seconds that they took."""
    RandomDay.steps, RandomDay.seconds = 0, 0.0
    chosen = settings(
        max_examples=days,
        stateful_step_count=STEPS_OF_A_DAY,
        phases=[Phase.generate],  # threads make a day differ a little each time, so it cannot be shrunk
        derandomize=False,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(seed(first_seed)(lambda: RandomDay(Path(model_file))), settings=chosen)
    return RandomDay.steps, RandomDay.seconds
