"""Results and events on the terminal, for people or as JSON Lines."""

import logging
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING, Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text as Styled

from rtbci.cli import wording
from rtbci.cli.background_printer import BackgroundPrinter
from rtbci.desktop.terminal_keys import listen_for_enter
from rtbci.events import (
    Alarm,
    Decision,
    Event,
    Evidence,
    FlashScore,
    Layout,
    Notice,
    Prompt,
    Remark,
    Scan,
    Served,
    Text,
    Window,
    json_line,
)
from rtbci.messages import Message
from rtbci.messages.catalogue import catalogue
from rtbci.messages.repeats import RepeatLimit
from rtbci.values import Chunk, Marker

if TYPE_CHECKING:  # slow to import
    from rtbci.workflows.check import CheckResult
    from rtbci.workflows.devices import Devices
    from rtbci.workflows.people import PersonSummary
    from rtbci.workflows.train import Trained

_RESULTS = {  # the names of the events that are always shown
    "decision",
    "status",
    "summary",
    "text",
    "feedback",
    "speech",
    "alarm",
    "switch",
    "model",
    "check",
    "devices",
    "person",
}
_KEY_STYLES = {  # the page's colours, which differ in lightness too
    "up": "bold #10161b on #f4f6f7",
    "right": "bold #10161b on #f0a92e",
    "down": "bold #ffffff on #1747a6",
    "left": "bold #ffffff on #0c8468",
}
_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f]")  # a name from a file must not steer the terminal
_SCAN_ARROWS = 5
_BAR_WIDTH = 20  # characters of the progress bar


class _LogHandler(logging.Handler):
    """Turns what is logged, such as a reader's assumptions about a file, into notices."""

    def __init__(self, show: Callable[[Event], None]) -> None:
        super().__init__()
        self._show, self._repeats = show, RepeatLimit()

    def emit(self, record: logging.LogRecord) -> None:
        if message := self._repeats.admit(Message.of(record.msg), record.created):
            self._show(Notice(message))


class Terminal:
    """Prints results and events, as words or as JSON Lines. With JSON, the words go to standard error."""

    def __init__(self, json: bool) -> None:
        self.json = json
        self.scores = False  # whether to show the score of each flash and window
        self.quiet = False  # whether to hide prompts and keyboards
        self.acknowledge: Callable[[], None] | None = None  # silences the alarms
        self.language = ""  # of the participant's prompts and keys
        self.acknowledging_key = ""  # in place of Enter, where something else reads the keys
        self._has_concluded = False  # whether the last result was a summary or a check's
        self._enter_acknowledges = False  # `show` starts to read the keyboard at the first alarm
        self._print: Callable[[Event], None] = self._print_now
        self._console = self._new_console()

    def _new_console(self) -> Console:
        return Console(stderr=self.json, markup=False, highlight=False, emoji=False)

    def show_the_log(self) -> None:
        logging.getLogger("rtbci").handlers = [_LogHandler(self.show)]

    def show_failure(self, message: Message) -> None:
        """Say why the command ends. In JSON, a summary or a check's result stays the last line."""
        if not self._has_concluded:
            self._print_notices(message)
        print(f"rtbci: {message}", file=sys.stderr)

    def say(self, text: str, style: str | None = None) -> None:
        self._console.print(_CONTROL.sub("?", text), style=style, soft_wrap=True)

    def asks_to_accept(self, warning: Message) -> bool:
        """Show a warning, and return whether the user accepts it. Without a keyboard, nobody does."""
        if not (sys.stdin and sys.stdin.isatty()):
            return False
        self.say(warning, "bold yellow")
        self.say("Type yes to accept this, and to start the lights:")
        return sys.stdin.readline().strip().lower() in ("y", "yes")

    def result(self, event: str, fields: dict[str, Any]) -> bool:
        """Print a result as a line of JSON if JSON is wanted. Returns False if the caller is to print it in words."""
        if self.json:
            print(json_line(event, fields), flush=True)
        return self.json

    def table(self, header: Sequence[str], rows: Iterable[Sequence[str]], title: str | None = None) -> None:
        table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
        for name in header:
            table.add_column(_CONTROL.sub("?", name), overflow="fold")
        for row in rows:
            table.add_row(*(_CONTROL.sub("?", cell) for cell in row))
        if title:
            self.say(title, "bold")
        self._console.print(table)

    def update(self, chunk: Chunk | None, markers: Sequence[Marker], events: Sequence[Event]) -> None:
        for event in events:
            self.show(event)

    @contextmanager
    def printing_in_background(self, needs_reader: bool) -> Iterator[None]:
        """Within this block, `show` never waits for the output. The block ends when all has been printed.

        `needs_reader` is as for `BackgroundPrinter`. It is for a command that a program may end by closing its pipe.
        """
        try:
            with closing(BackgroundPrinter(self._print_or_drop, needs_reader)) as printer:
                self._print = printer.add
                yield
        finally:
            self._print = self._print_now

    def show(self, event: Event) -> None:
        if isinstance(event, Alarm) and event.active:
            self._let_enter_acknowledge()  # before printing, which may have to wait
        if self._is_shown(event):
            self._print(event)

    def _let_enter_acknowledge(self) -> None:
        if self.acknowledge and not self.acknowledging_key and not self._enter_acknowledges:
            self._enter_acknowledges = listen_for_enter(self.acknowledge)

    def _is_shown(self, event: Event) -> bool:
        if isinstance(event, Prompt):
            return not self.quiet
        if isinstance(event, Evidence):
            return self.scores and self.json  # several a flash are too many to read
        if isinstance(event, FlashScore | Window):
            return self.scores
        if isinstance(event, Layout | Scan):
            return self.json or not self.quiet
        return isinstance(event, Notice | Remark | Served) or event.name in _RESULTS

    def _print_or_drop(self, event: Event) -> None:
        try:
            self._print_now(event)
        except OSError:
            self._console = self._new_console()  # rich keeps all that it could not write, without a limit
            raise

    def _print_now(self, event: Event) -> None:
        if isinstance(event, Notice):
            self._print_notices(event.message)
            print(_CONTROL.sub("?", event.message), file=sys.stderr, flush=True)
        elif isinstance(event, Layout) and not self.json:
            self._show_keyboard(event)
        elif isinstance(event, Scan):
            if not self.result(event.name, {"direction": event.direction}):
                self._show_scan(event.direction)
        elif isinstance(event, Served):
            self.result(event.name, {"url": event.url})
        elif isinstance(event, Remark):
            self._print_notices(event.text)
            self.say(event.text, "yellow" if event.warning else "dim")
        elif isinstance(event, Prompt):
            self._show_prompt(event)
        elif isinstance(event, Evidence):
            print(event.json(), flush=True)
        else:
            self._print_notices(*event.messages)
            self._has_concluded = event.name in ("summary", "check")
            if self.json:
                print(event.json(), flush=True)
            if not self.json or event.name in ("model", "alarm"):
                self._show_in_words(event)

    def _print_notices(self, *messages: Message) -> None:
        """With JSON, print each message as a `notice` event, unless it is routine."""
        for message in messages:
            if self.json and not catalogue()[message.code].routine:
                print(Notice(message).json(), flush=True)

    def _show_in_words(self, event: Event) -> None:
        by_name: dict[str, Callable[[Any], None]] = {
            "model": self._show_model,
            "check": self._show_check,
            "devices": self._show_devices,
            "person": self._show_person,
            "alarm": self._show_alarm,
        }
        if event.name in by_name:
            by_name[event.name](event)
        else:
            self.say(wording.in_words(event), "bold" if isinstance(event, Decision | Text) else None)

    def _show_prompt(self, prompt: Prompt) -> None:
        if prompt.sound:
            self._console.bell()
        if self.json and not prompt.progress:
            return
        bar = ""
        if prompt.progress:
            done, total = prompt.progress
            filled = "█" * (_BAR_WIDTH * done // total)
            bar = f"{filled:░<{_BAR_WIDTH}} {done:>{len(str(total))}}/{total}  "
        self.say(
            f"{bar}{self._for_participant(prompt.text)} {wording.ARROWS.get(prompt.direction or '', '')}".rstrip(),
            None if bar else "dim",
        )

    def _for_participant(self, text: str) -> str:
        return text.for_page(self.language) if isinstance(text, Message) and self.language else text

    def _show_scan(self, direction: str) -> None:
        """Show the light that is on. In a terminal, each takes the place of the one before."""
        arrows = Styled(f" {wording.ARROWS[direction] * _SCAN_ARROWS} ", _KEY_STYLES[direction])
        self._console.print(arrows, end="\r" if self._console.is_terminal else "\n")

    def _show_keyboard(self, layout: Layout) -> None:
        for row, captions in zip(layout.rows, layout.captions, strict=True):
            line = Styled(" ")
            for (label, direction), caption in zip(row, map(self._for_participant, captions), strict=True):
                style = "dim" if label in layout.passed_over else _KEY_STYLES.get(direction or "", "")
                arrow = wording.ARROWS.get(direction or "", " ")
                line.append(" ").append(f" {_CONTROL.sub('?', caption)}{arrow} ", style)
            self._console.print(line, soft_wrap=True)

    def _show_model(self, trained: "Trained") -> None:
        self.say(trained.headline, "bold green" if trained.usable else "bold red")
        for line in trained.advice:
            self.say(f"  - {line}")
        self.say(f"Saved the model as {trained.model}, and its report as {trained.report}")

    def _show_devices(self, devices: "Devices") -> None:
        kinds = {"LSL streams (--source lsl:NAME)": devices.streams, "Serial ports (--leds PORT)": devices.ports}
        for title, found in kinds.items():
            if found:
                self.table(list(found[0]), [list(map(str, row.values())) for row in found], title)
            else:
                self.say(f"{title}: none", "bold")
        self.say("BrainFlow boards (--source brainflow:BOARD)", "bold")
        self.say(", ".join(devices.boards))

    def _show_check(self, result: "CheckResult") -> None:
        rows = [(each.channel, f"{each.noise:.1f}", f"{each.hum:.1f}", each.verdict) for each in result.electrodes]
        self.table(["electrode", f"noise ({result.unit})", f"mains hum ({result.unit})", "verdict"], rows)
        self.say(
            f"Rate: {result.rate:.2f} Hz (nominal {result.nominal_rate:g}); {result.dropped_samples} samples dropped"
        )
        if result.leds:
            self.say("LEDs: " + ", ".join(f"{name} {'fired' if ok else 'FAILED'}" for name, ok in result.leds.items()))
        if (timing := result.timing) and timing.delay_s is not None:
            self.say(
                f"Light to sample: {1000 * timing.delay_s:.1f} ms, jitter {1000 * (timing.jitter_s or 0):.1f} ms "
                f"({timing.pulses} of {timing.flashes} pulses). For sessions without the trigger wire, set "
                f"delay_s = {timing.delay_s:.4f} under [source] in config.toml."
            )
        for warning in result.warnings:
            self.say(warning, "yellow")
        if result.ready:
            self.say("The rig is ready.", "bold green")

    def _show_person(self, person: "PersonSummary") -> None:
        used = f", last on {person.last_used}" if person.last_used else ""
        self.say(f"{person.person}: {person.sessions} sessions{used}; {person.bytes / 1e6:.1f} MB", "bold")
        for line in (person.headline or "No model yet.", person.advice, person.folder):
            if line:
                self.say(f"  {line}")

    def _show_alarm(self, alarm: Alarm) -> None:
        what = "The user calls for help" if alarm.reason == "help" else "There is no usable signal"
        if not alarm.active:
            self.say(f"The alarm is over ({alarm.reason}).", "bold")
        elif self.acknowledging_key:
            self.say(f"ALARM: {what}. Press {self.acknowledging_key} to acknowledge.", "bold white on red")
        elif self._enter_acknowledges:
            self.say(f"ALARM: {what}. Press Enter to acknowledge.", "bold white on red")
        else:
            self.say(f"ALARM: {what}.", "bold white on red")
