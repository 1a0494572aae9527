"""Every setting, with its default and its range. docs/settings.md explains them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, field_validator, model_validator

from rtbci.config import limits
from rtbci.config.schema import LOWER, Section, any_case, read_toml, validate
from rtbci.errors import SettingsError
from rtbci.messages import Message, listing, suggest
from rtbci.values import DIRECTIONS

Direction = Annotated[Literal["up", "right", "down", "left"], LOWER]
FlashOrder = Annotated[Literal["adaptive", "shuffled"], LOWER]
Unit = Literal["", "uV", "mV", "V", "nV", "fT", "T"]
Seconds = Annotated[float, Field(ge=0, le=3600)]
Rate = Annotated[float, Field(gt=0, le=limits.RATE_HZ)]
YES_NO_BOARD = "yes-no"
SHIPPED_BOARDS = ("everyday", YES_NO_BOARD)  # as `speller.board`
NO_AMPLIFIER = "none"  # as `source.name`
SOURCE_KINDS = ("sim", "lsl", "brainflow", "file", NO_AMPLIFIER)


class BrainFlowSettings(Section):
    serial_port: str = ""
    mac_address: str = ""
    serial_number: str = ""
    ip_address: str = ""
    ip_port: int = 0
    ip_protocol: int = 0
    other_info: str = ""
    timeout: int = 0
    file: str = ""
    master_board: str = ""
    commands: tuple[str, ...] = ()  # sent before streaming starts: later, a Cyton would lose packets

    @field_validator("commands", mode="before")
    @classmethod
    def _one_or_several(cls, given: Any) -> Any:
        return [given] if isinstance(given, str) else given


class SourceSettings(Section):
    name: str = "sim"
    channel_names: tuple[str, ...] = ()
    channels: tuple[str, ...] = ()
    mains_hz: tuple[Annotated[float, Field(ge=10)], ...] = (50, 60)
    unit: Annotated[Unit, any_case(*get_args(Unit))] = ""
    rate_hz: Rate | None = None
    trigger: str = ""
    delay_s: float = Field(default=0.0, ge=-0.5, le=0.5)
    marker_stream: str = ""
    marker_file: str = ""
    reconnect_s: float = Field(default=15, ge=0, allow_inf_nan=True)
    brainflow: BrainFlowSettings = BrainFlowSettings()

    @field_validator("name")
    @classmethod
    def _known_kind(cls, name: str) -> str:
        kind, _, rest = name.partition(":")
        if kind.lower() not in SOURCE_KINDS:
            raise ValueError(Message("source-kind-unknown", name=name, suggestion=suggest(kind, SOURCE_KINDS)))
        if kind.lower() not in ("sim", NO_AMPLIFIER) and not rest:
            raise ValueError(Message("source-without-name", kind=kind))
        return kind.lower() + name[len(kind) :]

    @field_validator("mains_hz", mode="before")
    @classmethod
    def _one_or_several(cls, given: Any) -> Any:
        if isinstance(given, int | float):
            return [given] if given else []  # 0 turns the notch off
        return given

    @field_validator("channels", "channel_names")
    @classmethod
    def _no_repeats(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        if len({name.casefold() for name in names}) < len(names):
            raise ValueError(Message("channel-named-twice", names=", ".join(names)))
        return names


class LedSettings(Section):
    port: Annotated[str, any_case("virtual", "auto", "screen")] = "virtual"
    flash_s: float = Field(default=0.1, ge=0.005, le=1)
    interval_s: float = Field(default=0.3, ge=0.05, le=2)
    jitter_s: float = Field(default=0.005, ge=0, le=0.1)
    order: FlashOrder = "adaptive"
    depth: float = Field(default=1, ge=0.2, le=1)  # the brightness of flicker on a screen, as a share of white
    options: tuple[Direction, ...] = ("up", "right", "down", "left")  # the lights that are used; others stay dark
    labels: dict[Direction, Annotated[str, Field(min_length=1, max_length=limits.LABEL_CHARACTERS)]] = {}

    def with_all_lights(self) -> Self:
        return self.model_copy(update={"options": DIRECTIONS})

    def label_of(self, option: str) -> str:
        """What a light is called. Without a label, that is its direction."""
        return dict[Any, str](self.labels).get(option, option)

    @field_validator("options")
    @classmethod
    def _two_or_more_clockwise(cls, options: tuple[str, ...]) -> tuple[str, ...]:
        if len(set(options)) < max(2, len(options)):
            raise ValueError(Message("lights-too-few", options=listing(options)))
        return tuple(sorted(options, key=DIRECTIONS.index))

    @model_validator(mode="after")
    def _dark_between_flashes(self) -> Self:
        if self.flash_s >= self.interval_s - self.jitter_s:
            raise ValueError(Message("flash-longer-than-interval"))
        return self


class DecisionSettings(Section):
    error_rate: float = Field(default=0.01, gt=0, lt=1)
    forced_choice: bool = False
    repetitions: int | None = Field(default=None, ge=1, le=1000)
    pause_s: Seconds = 1.5
    trial_s: float = Field(default=20, ge=2, le=3600)
    directions: dict[str, Direction] = {}  # for imagery and mental tasks


_DARK_STEPS, _SHORTEST_DARK_S = 2, 1.5  # someone who needs a slow scan cannot press again quickly either


class SwitchSettings(Section):
    kind: Annotated[Literal["", "none", "key", "blink"], LOWER] = ""  # if it is empty, scanning is by key
    scanning: bool = False
    step_s: float = Field(default=1.0, ge=0.3, le=10)  # for which each light is on
    model: str = ""  # the file of a blink's model; a person has their own

    @property
    def scans(self) -> bool:
        return self.scanning and self.kind != "none"

    @property
    def dark_s(self) -> float:
        """For how long scanning waits after a press, at the least. Presses in that time take back, and call."""
        return max(_SHORTEST_DARK_S, _DARK_STEPS * self.step_s) if self.scans else 0.0

    @property
    def by_key(self) -> bool:
        return self.kind == "key" or (self.scanning and not self.kind)

    @property
    def scans_by_key(self) -> bool:
        """Whether the user selects without any EEG."""
        return self.scans and self.by_key

    @property
    def paradigm(self) -> str | None:
        """The paradigm that sees the switch in the EEG, if it is not a key."""
        return None if self.kind in ("", "none", "key") else self.kind


class TrainingSettings(Section):
    method: Annotated[str, LOWER] = "default"
    window_s: float | None = Field(default=None, ge=0.5, le=10)
    ica: bool = False
    align: bool = True  # shifts pooled P300 calibrations to one delay, which is right only for one person
    prior: Annotated[str, any_case("none")] = ""
    drift_s: Seconds = 40
    learn_from_use: bool = True  # for a person
    seed: int = Field(default=0, ge=0, lt=2**32)
    tree_size: Annotated[Literal["leaf_count", "leaf_size"], LOWER] = "leaf_count"
    svm_features: Annotated[Literal["all", "pair"], LOWER] = "all"


class SpellerSettings(Section):
    alphabet: str = "english"
    words: str = ""
    vocabulary: str = "vocabulary.json"
    look_s: Seconds = 2.0
    language: Annotated[str, LOWER] = ""
    language_model: str = ""
    board: str = ""
    phrases: tuple[Annotated[str, Field(min_length=1)], ...] | None = None

    @field_validator("language")
    @classmethod
    def _without_a_region(cls, code: str) -> str:
        return code.replace("_", "-").partition("-")[0]

    @field_validator("phrases")
    @classmethod
    def _fit_on_the_keyboard(cls, phrases: tuple[str, ...] | None) -> tuple[str, ...] | None:
        if phrases and len(phrases) > limits.PHRASES:
            raise ValueError(Message("phrases-too-many", count=len(phrases), limit=limits.PHRASES))
        for phrase in phrases or ():
            if len(phrase) > limits.PHRASE_CHARACTERS:
                raise ValueError(Message("phrase-too-long", start=phrase[:20], limit=limits.PHRASE_CHARACTERS))
        return phrases


class SimulationSettings(Section):
    channels: tuple[str, ...] = ()
    layout: str = ""  # a recording whose sensors the participant wears
    rate_hz: Rate = 250
    response: float = Field(default=1, ge=0, le=10)
    recovery: float = Field(default=1, gt=0, le=10)  # of a participant who is made from a file
    look_s: Seconds = 0
    reaction_s: float = Field(default=0.6, gt=0, le=10)  # in scanning, from a light to the press
    slips: float = Field(default=0, ge=0, le=1)  # the share of those presses that go to a wrong light
    intents: tuple[Annotated[str, Field(min_length=1)], ...] = ()


class OutputSettings(Section):
    folder: str = "recordings"
    lsl_name: str = "rtbci-decisions"
    scores: bool = False  # print scores and evidence, and publish the evidence
    keys: bool = False
    key_map: dict[Direction, str] = {}
    keep_days: int = Field(default=0, ge=0, le=36_500)  # a person's recordings of use; 0 keeps them for ever


class Settings(Section):
    source: SourceSettings = SourceSettings()
    leds: LedSettings = LedSettings()
    decision: DecisionSettings = DecisionSettings()
    switch: SwitchSettings = SwitchSettings()
    training: TrainingSettings = TrainingSettings()
    markers: dict[str, str] = {}
    speller: SpellerSettings = SpellerSettings()
    simulation: SimulationSettings = SimulationSettings()
    output: OutputSettings = OutputSettings()

    def replace(self, changes: Mapping[str, Any]) -> "Settings":
        """Return a copy with some settings changed, by dotted key. A None changes nothing."""
        table = self.model_dump()
        for dotted, value in changes.items():
            if value is not None:
                *sections, key = dotted.split(".")
                section = table
                for name in sections:
                    section = section.setdefault(name, {})
                section[key] = value
        return validate(Settings, table, Message("name-options"))

    def changed(self) -> dict[str, Any]:
        """Return the settings that differ from the built-in ones, by dotted key."""
        return _changed(self, "")

    def for_files(self, count: int) -> "Settings":
        """Return these settings, after checking that they do not give several recordings one marker file."""
        if count > 1 and self.source.marker_file and "{stem}" not in self.source.marker_file:
            raise SettingsError(Message("marker-file-for-several"))
        return self

    def as_recorded(self) -> "Settings":
        """Return the settings for reading a session's own recording, whose names and units are final already."""
        return self.replace({"source.channel_names": (), "source.unit": "", "source.marker_file": "", "markers": {}})


def _changed(section: Section, prefix: str) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    for name, field in type(section).model_fields.items():
        if isinstance(value := getattr(section, name), Section):
            changes |= _changed(value, f"{prefix}{name}.")
        elif value != field.default:
            changes[prefix + name] = value
    return changes


def load_settings(path: str | Path | None = None) -> Settings:
    """Read the settings in `path`, or else in ./config.toml. Without either, return the built-in ones."""
    file = Path(path or "config.toml")
    return validate(Settings, read_toml(file), str(file)) if path or file.exists() else Settings()
