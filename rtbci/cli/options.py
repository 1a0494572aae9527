"""The options that commands share, and the setting that each one overrides."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import typer


@dataclass(frozen=True)
class Option:
    """An option that several commands share."""

    name: str
    kind: Any  # its type
    help: str
    metavar: str | None = None
    setting: str | None = None  # the dotted key of the setting that it overrides
    parse: Callable[[Any], Any] | None = None  # turns its value into the setting's
    negatable: bool = False  # a flag that a person keeps, and --no-… turns off again


def _parse_names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def _parse_pairs(texts: list[str]) -> dict[str, str]:
    pairs = {}
    for text in texts:
        left, _, right = text.rpartition("=")
        if not (left and right):
            raise typer.BadParameter(f"{text!r} needs a name on each side of an = sign.")
        pairs[left] = right
    return pairs


def _parse_labels(texts: list[str]) -> dict[str, str]:
    return {direction.strip(): label for direction, _, label in (text.partition("=") for text in texts)}


EVERYWHERE = (
    Option("config", Path, "Settings; else ./config.toml, else the built-in ones.", "FILE"),
    Option("json", bool, "Print JSON Lines, and nothing else, on standard output."),
    Option("verbose", bool, "Show warnings and tracebacks."),
)
SIGNAL = (
    Option("channels", str, "Use these channels.", "A,B,C", "source.channels", _parse_names),
    Option(
        "channel_names", str, "Name all the channels, in their order.", "A,B,C", "source.channel_names", _parse_names
    ),
    Option(
        "markers",
        list[str],
        "Rename markers; * and {option} match text. Repeatable.",
        "FROM=TO",
        "markers",
        _parse_pairs,
    ),
    Option("marker_file", str, "A table of markers; {stem} is the recording's name.", "FILE", "source.marker_file"),
    Option("unit", str, "The unit of the values, where it is missing or wrong.", "uV|mV|V|nV|fT|T", "source.unit"),
    Option("rate", float, "The sampling rate, where it is missing or wrong.", "HZ", "source.rate_hz"),
    Option(
        "board_option",
        list[str],
        "A BrainFlow parameter, as serial_port=COM3.",
        "KEY=VALUE",
        "source.brainflow",
        _parse_pairs,
    ),
)
SEED = (Option("seed", int, "Make the randomness repeatable.", "N", "training.seed"),)
SESSION = (
    *SEED,
    Option("fast", bool, "Run the simulator in virtual time."),
    Option("console", int, "Serve the live page on this port; 0 takes a free one.", "PORT"),
    Option("record", Path, "Where the XDF goes; else a dated file under recordings/.", "FILE"),
)
EQUIPMENT = (
    Option("source", str, "sim, sim:FILE, lsl:NAME, brainflow:BOARD or file:PATH.", "SOURCE", "source.name"),
    Option("leds", str, "The lights: screen; or the LED box: virtual, auto, or its port.", "PORT", "leds.port"),
    Option("options", str, "Use only these lights; the others stay dark.", "left,right", "leds.options", _parse_names),
    Option("label", list[str], "What a light is called. Repeatable.", "DIRECTION=TEXT", "leds.labels", _parse_labels),
    Option("marker_stream", str, "Follow another program's markers; drive no LEDs.", "NAME", "source.marker_stream"),
    Option("trigger", str, "The channel that the box's trigger is wired to.", "CHANNEL", "source.trigger"),
)
RIG = (*EQUIPMENT, *SESSION, *SIGNAL)
RULE = (
    Option("error_rate", float, "The share of wrong selections you accept.", "P", "decision.error_rate"),
    Option(
        "forced_choice", bool, "Assume that the user attends: faster, never silent.", None, "decision.forced_choice"
    ),
    Option("repetitions", int, "Decide after N flashes of each option, or N cycles.", "N", "decision.repetitions"),
)
PERSON = Option("person", str, "Use and keep this person's model, equipment, settings and texts.", "NAME")
LANGUAGE = Option(
    "language", str, "Of the keys, the prompts and the page: en, de, es, fr, ja.", "CODE", "speller.language"
)
FLICKER = (
    Option("accept_warning", bool, "Accept flicker's warning about seizures, without being asked."),
    Option("depth", float, "The brightness of flicker on a screen, from 0.2 to 1.", "SHARE", "leds.depth"),
)
SWITCH = (
    Option(
        "switch", str, "One press takes back a selection, and three call for help.", "key|blink|none", "switch.kind"
    ),
    Option(
        "scanning", bool, "Select by the switch, while the lights shine in turn.", None, "switch.scanning", None, True
    ),
    Option("step", float, "For how long each light shines in scanning; usually 1.", "S", "switch.step_s"),
    Option("switch_model", str, "The blink's model, without --person.", "MODEL", "switch.model"),
)
SCORES = Option("scores", bool, "Also print each score; with --json, the evidence too.", None, "output.scores")
KEYS = Option("keys", bool, "Press keys in the program that has the focus.", None, "output.keys")
WINDOW = (
    Option("window", float, "Seconds of signal in a window of imagery or mental tasks.", "S", "training.window_s"),
)
TRAINING = (
    Option("method", str, "default, xdawn, lda, forest, amplitude; csp-svm; fft-mlp.", "NAME", "training.method"),
    Option("ica", bool, "Put ICA in front of an imagery method.", None, "training.ica"),
    *WINDOW,
)
