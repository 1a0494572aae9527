"""The equipment that was chosen on the page; and console.json, which keeps that and the words of a guest."""

import json
import re
import shlex
import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from rtbci.config import Settings
from rtbci.config.settings import NO_AMPLIFIER
from rtbci.errors import RtbciError, SettingsError
from rtbci.messages import Message
from rtbci.storage.files import replace_file
from rtbci.workflows.devices import Devices

VERSION = 3  # the first had no details, and the second no words
_FILE = "console.json"
_WORDS = (
    "speller.phrases", "speller.board", "speller.language", "speller.language_model", "switch.kind", "switch.scanning",
    "switch.step_s", "switch.model", "leds.options", "leds.labels",
)  # fmt: skip
_DAMAGE = (ValueError, KeyError, TypeError, AttributeError, RtbciError)
_NO_AMPLIFIERS = ("playback_file", "streaming")  # these of BrainFlow's boards take a path or an address
_DETAILS = {  # what few amplifiers need: each one's setting, and its option
    "unit": ("source.unit", "--unit {}"),
    "rate_hz": ("source.rate_hz", "--rate {}"),
    "trigger": ("source.trigger", "--trigger {}"),
    **{
        name: (f"source.brainflow.{name}", f"--board-option {name}={{}}")
        for name in ("mac_address", "serial_number", "ip_address", "ip_port")
    },
}


@dataclass(frozen=True, slots=True)
class Choices:
    source: str
    leds: str
    serial_port: str  # of a BrainFlow board
    channel_names: tuple[str, ...]
    details: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, settings: Settings) -> "Choices":
        source, changed = settings.source, settings.changed()
        details = {name: str(changed[key]) for name, (key, _) in _DETAILS.items() if key in changed}
        return cls(source.name, settings.leds.port, source.brainflow.serial_port, source.channel_names, details)

    def applied(self, settings: Settings) -> Settings:
        detail_keys = [key for key, _ in _DETAILS.values()]
        changes = {key: value for key, value in settings.changed().items() if key not in detail_keys}
        changes |= {_DETAILS[name][0]: value for name, value in self.details.items()}
        changes |= {"source.name": self.source, "leds.port": self.leds, "source.channel_names": self.channel_names}
        return Settings().replace(changes | {"source.brainflow.serial_port": self.serial_port})

    def command(self, words: Sequence[str]) -> str:
        """The command line that does the same as the page."""
        words = ["rtbci", *words, "--source", self.source, "--leds", self.leds]
        words += ["--board-option", f"serial_port={self.serial_port}"] if self.serial_port else []
        words += ["--channel-names", ",".join(self.channel_names)] if self.channel_names else []
        for name, value in self.details.items():
            words += _DETAILS[name][1].format(value).split(" ", 1)
        return quoted(words)

    def check_among(self, devices: Devices, known: Sequence["Choices"]) -> None:
        """Refuse what was neither found nor used before, since the page must not name files."""
        ports = [port["port"] for port in devices.ports]
        streams = [f"lsl:{stream[key]}" for stream in devices.streams for key in ("name", "id")]
        boards = [f"brainflow:{board}" for board in devices.boards if board not in _NO_AMPLIFIERS]
        offered = (
            (self.source, ["sim", NO_AMPLIFIER, *streams, *boards, *(each.source for each in known)]),
            (self.leds, ["virtual", "screen", "auto", *ports, *(each.leds for each in known)]),
            (self.serial_port, ["", *ports, *(each.serial_port for each in known)]),
        )
        for given, names in offered:
            if given not in names:
                raise SettingsError(Message("device-not-offered", name=given))


def quoted(words: Sequence[str]) -> str:
    if sys.platform == "win32":
        return subprocess.list2cmdline(words)
    # A name such as O'Neil is easier to read, and to type, between double quotes.
    return " ".join(f'"{word}"' if re.fullmatch(r"[\w .-]*'[\w '.-]*", word) else shlex.quote(word) for word in words)


def guest_settings(settings: Settings) -> Settings:
    """Add what the last guest in the output folder chose, wherever the settings name nothing of their own."""
    saved, named = _read(settings), settings.changed()
    # A file that is missing or damaged costs a few clicks, and is no reason to refuse.
    if Choices.of(settings) == Choices.of(Settings()):
        with suppress(*_DAMAGE):
            fields = (saved[name] for name in ("source", "leds", "serial_port", "channel_names"))
            settings = replace(Choices(*fields), details=saved.get("details", {})).applied(settings)
    with suppress(*_DAMAGE):
        settings = settings.replace({key: saved["words"].get(key) for key in _WORDS if key not in named})
    return settings


def save_guest_settings(settings: Settings, changed: Mapping[str, Any]) -> None:
    """Keep the equipment, and those of the `changed` settings that are a guest's words and way in."""
    earlier = _read(settings).get("words")
    words = (earlier if isinstance(earlier, dict) else {}) | {key: changed[key] for key in _WORDS if key in changed}
    content = {"version": VERSION, **asdict(Choices.of(settings)), "words": words}
    replace_file(Path(settings.output.folder, _FILE), json.dumps(content, indent=1).encode())


def _read(settings: Settings) -> dict[str, Any]:
    with suppress(OSError, *_DAMAGE):
        return dict(json.loads(Path(settings.output.folder, _FILE).read_bytes()))
    return {}
