"""What the page is told, as types. `make lint-page` checks its JavaScript against them, and against the commands."""

from typing import Literal, TypedDict

from rtbci.console.choices import Choices
from rtbci.console.commands import Step
from rtbci.dsp.quality import Quality
from rtbci.events import Decision, Evidence, Feedback, Layout, Prompt, Speech, Summary, Text

Status = Literal["starting", "waiting", "running", "paused", "finished"]
Hindrance = Literal[
    "paused", "lights_stopped", "acknowledged", "stopped", "calibrating", "checking", "simulator", "selecting",
    "virtual_lights", "no_model", "no_equipment",
]  # fmt: skip


# GET /state.


class CannotCall(TypedDict):
    """Why the user cannot call for help, where a carer knows of it."""

    reason: Hindrance
    left_s: float | None  # until the lights go on or the alarm sounds; None if it lasts until a carer ends it


class Leds(TypedDict):
    virtual: bool
    steady: str | None
    flickering: bool
    flash: tuple[float, str | None] | None
    options: list[str]  # those that are in use
    labels: dict[str, str]
    scanned: str | None  # the light that a press would select now


class RunState(TypedDict):
    """The session that runs, or ran last. These keys are absent before the first."""

    source: str
    simulated: bool
    elapsed: float
    has_signal: bool  # whether samples are coming
    lights: str | None  # their kind
    leds: Leds
    has_flickered: bool
    keys: bool
    scanning: bool
    prompt: Prompt | None
    prompts: int
    left_s: float | None  # of a calibration
    total_is_estimate: bool  # that of `prompt.progress`
    evidence: Evidence | None
    feedback: Feedback | None
    decisions: list[Decision]
    text: Text | None
    layout: Layout | None
    pause_hint: str | None
    notices: list[str]
    unused: str | None  # why flashes give no evidence
    is_cap_off: bool
    absent: list[str]
    waiting_for: list[str]
    wishes: list[str]  # of a simulated participant who has been steered


class Traces(TypedDict):
    channels: list[str]
    unit: str
    seconds: float
    times: list[float]
    traces: list[list[int]]
    flashes: list[tuple[float, str | None]]


class AverageResponse(TypedDict):
    channel: str
    times: list[float]
    target: list[float]
    nontarget: list[float]
    counts: dict[str, int]


class Pictures(TypedDict):
    """Comes with `?signal`, once there is a signal."""

    signal: Traces
    quality: list[Quality]
    places: list[tuple[float | None, float | None]]
    warnings: list[str]
    averages: AverageResponse | None


class PageState(TypedDict):
    status: Status
    language: str  # of all words in this state
    guided: bool  # whether this is `rtbci console`
    person: str | None
    accepted: bool  # the warning about flashing light
    alarms: list[Literal["help", "signal"]]
    cannot_call: CannotCall | None
    by_key: bool  # whether the user's switch is a key, which the page is to pass on
    switch_calls: bool  # whether three presses would sound the alarm just now
    needs_focus: bool  # the user scans by key, and no window would get it
    staged: bool  # whether the participant has something to look at, or is about to
    attended: bool  # whether any window is the participant's
    fault: str | None  # that keeps the session from running
    lasting_notices: list[str]
    speech: Speech | None
    speeches: int
    unheard: str | None  # words that nothing could say aloud
    bookmark: str | None  # the address of the present person's page, for a window that has a token
    addressed_to: str | None  # the person whose bookmark the window has, if that is not the present one


# GET /session.


class ModelInfo(TypedDict):
    name: str
    made: str
    paradigm: str  # its title
    usable: bool
    headline: str
    advice: list[str]
    whose: str
    simulated: bool
    is_switch: bool
    has_report: bool
    in_use: bool


class DayInfo(TypedDict):
    day: str
    selections: int
    seconds: float
    simulated: bool


class TextInfo(TypedDict):
    name: str
    written: str
    start: str
    open: bool


class PersonInfo(TypedDict):
    """The fields of `PersonSummary`, and what the pages Words and Progress show."""

    person: str
    folder: str
    bytes: int
    sessions: int
    last_used: str | None
    model: str | None
    headline: str | None
    simulated: bool | None
    advice: str
    promised_s: float | None
    days: list[DayInfo]
    texts: list[TextInfo]
    learnt: list[str]
    models: list[ModelInfo]  # the newest first
    can_restore: bool
    command: str


class StreamInfo(TypedDict):
    name: str
    type: str
    channels: int
    rate: float
    id: str


class PortInfo(TypedDict):
    port: str
    description: str
    arduino: bool


class DevicesInfo(TypedDict):
    streams: list[StreamInfo]
    ports: list[PortInfo]
    boards: list[str]
    products: dict[str, str]


class ParadigmInfo(TypedDict):
    name: str
    title: str
    explanation: str
    seconds: float | None  # that its protocol takes; None if it sizes itself
    range_s: tuple[float, float]  # the least and the most that it takes
    hazard: str | None  # its own warning, unless the person has accepted that or the lights are virtual
    is_switch: bool  # then no lights flash in its calibration
    has_depth: bool  # whether `leds.depth` applies to it with the present lights
    command: str


class SpellingInfo(TypedDict):
    text: str
    language: str
    language_model: str
    look_s: float


class AccessInfo(TypedDict):
    switch: Literal["none", "key", "blink"]
    scanning: bool
    step_s: float
    options: list[str]
    labels: dict[str, str]


class Installed(TypedDict):
    languages: list[str]
    language_model: bool


class CheckInfo(TypedDict):
    """These of the event `check` are shown. The others come too."""

    ready: bool
    problems: list[str]


class Results(TypedDict, total=False):
    check: CheckInfo
    summary: Summary
    text: Text


class FilesState(TypedDict):
    """The part of `SessionState` that is read from the disk."""

    people: list[str]
    person: PersonInfo | None
    models: list[ModelInfo]  # of the output folder
    model: ModelInfo | None  # in use
    calibrated: ModelInfo | None  # by the last calibration since the person was chosen
    boards: list[str]
    switches: list[str]  # the kinds of switch in the EEG that have a usable model
    installed: Installed


class SessionState(FilesState):
    step: Step
    job: Literal["watch", "check", "calibrate", "select", "spell"] | None
    goes_on: bool  # whether the user's keyboard follows the job by itself
    fault: str | None
    can_retry: bool
    perhaps_meant: str | None
    devices: DevicesInfo
    configured: Choices
    choices: Choices
    own_choices: Choices
    paradigms: list[ParadigmInfo]
    calibration_s: float
    sizes_itself: bool
    findings: list[str]
    results: Results
    spelling: SpellingInfo
    access: AccessInfo
    languages: dict[str, str]  # that can be chosen, with their own names
    phrases: list[str]
    board: str
    keep_days: int
    depth: float
    commands: dict[str, str]
