"""The commands that run a rig."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from rtbci.cli.app import Call, command, wrong_usage
from rtbci.cli.options import (
    EQUIPMENT,
    FLICKER,
    KEYS,
    LANGUAGE,
    PERSON,
    RIG,
    RULE,
    SCORES,
    SEED,
    SESSION,
    SIGNAL,
    SWITCH,
    TRAINING,
)
from rtbci.messages import Message, joined
from rtbci.paradigms.table import find_paradigm

_MODEL = typer.Option("--model", metavar="MODEL", help="From calibrate or train.")
ModelFile = Annotated[Path, _MODEL]
OptionalModel = Annotated[Path | None, _MODEL]
Trials = Annotated[int | None, typer.Option(min=1, metavar="N", help="Stop after N trials.")]
Seconds = Annotated[float | None, typer.Option(min=0.1, metavar="S", help="Stop after S seconds.")]
OwnParadigm = Annotated[str | None, typer.Option(metavar="NAME", help="Use the person's model of this paradigm.")]
_DEMO_INTENTS = ("up", "left", "idle", "down")
_DEMO_WORD = "please"
_DEMO_SETTINGS = {
    "simulation.response": 1.2,
    "decision.trial_s": 12,
    "decision.pause_s": 1,
    "speller.vocabulary": "",
    "speller.look_s": 1.5,
}


@command(*SESSION, *RULE)
def demo(call: Call) -> None:
    """Calibrate the simulated rig, then watch it select and spell."""
    from rtbci.cli.sessions import setup_of, stoppable
    from rtbci.config import Settings
    from rtbci.config.shipped import PROTOCOLS
    from rtbci.paradigms.protocol import load_protocol
    from rtbci.storage.files import dated_path
    from rtbci.workflows.calibrate import calibrate
    from rtbci.workflows.select import select
    from rtbci.workflows.spell import spell

    # Whatever rig the settings describe, the demo's is simulated.
    kept = {"decision": call.settings.decision.model_dump(), "output": call.settings.output.model_dump()}
    settings = Settings().replace(kept | _DEMO_SETTINGS)
    terminal, given = call.terminal, call.options
    options = given | {"seed": given["seed"] or 0, "record": None}
    if given["console"] is None and not given["fast"]:
        options["console"] = 0
    with setup_of(Call(settings, terminal, options), loopback=True, browse=given["console"] is None) as setup:
        terminal.say("1. Calibrating a simulated participant: three minutes, in virtual time.", "bold")
        terminal.quiet = True
        with stoppable(replace(setup, fast=True)) as session:
            output = dated_path(settings.output.folder, "demo", ".model")
            model = calibrate(session, load_protocol(PROTOCOLS / "default.toml"), output)
        terminal.say("\n2. Selecting. The decoder sees the EEG alone, never the wish.", "bold")
        terminal.quiet = False
        steered = settings.replace({"simulation.intents": _DEMO_INTENTS})
        with stoppable(replace(setup, settings=steered, record=given["record"])) as session:
            summary = select(session, model, len(_DEMO_INTENTS))
        if not session.stopped:
            terminal.say(f"\n3. Spelling {_DEMO_WORD!r}.", "bold")
            with stoppable(setup) as session:
                spell(session, model, _DEMO_WORD, seconds=60)
        terminal.say("\nAll of this was simulated. The selections of part 2:", "bold")
        terminal.show(summary)


@command(PERSON, LANGUAGE, *EQUIPMENT, *SEED, *SIGNAL, *RULE, *SWITCH)
def console(
    call: Call,
    port: Annotated[int | None, typer.Option("--port", "--console", metavar="PORT", help="0 takes a free one.")] = None,
    browser: Annotated[bool, typer.Option(help="Open the page.")] = True,
) -> None:
    """Run a whole session from a page in the browser."""
    from rtbci.cli.sessions import run_console

    run_console(call, port, browser)


@command()
def devices(call: Call) -> None:
    """List LSL streams, serial ports and BrainFlow boards."""
    from rtbci.acquisition import liblsl
    from rtbci.workflows.devices import find_devices

    liblsl.configure()
    call.terminal.show(find_devices())


@command(LANGUAGE, *RIG)
def check(
    call: Call, seconds: Annotated[float, typer.Option(min=2, max=600, help="Listen at least this long.")] = 10
) -> None:
    """Say whether electrodes, rate, LEDs and timing are ready."""
    from rtbci.cli.sessions import session_of
    from rtbci.errors import DeviceError
    from rtbci.workflows.check import check

    with session_of(call) as session:
        result = check(session, seconds)
    if not result.ready:
        raise DeviceError(Message("rig-not-ready", problems=joined(result.problems)))


@command(PERSON, LANGUAGE, *RIG, *TRAINING, *RULE, *FLICKER)
def calibrate(
    call: Call,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="MODEL", help="Where the model goes.")
    ] = None,
    protocol: Annotated[
        str | None,
        typer.Option(
            metavar="NAME|FILE",
            help="default, centre, published, flicker, imagery, mental, blink. Without one, it sizes itself.",
        ),
    ] = None,
    paradigm: Annotated[
        str | None, typer.Option(metavar="NAME", help="p300, flicker, imagery, mental or blink.")
    ] = None,
    seconds: Seconds = None,
) -> None:
    """Guide a calibration, record it, train a model and report on it."""
    from rtbci.cli.sessions import session_of
    from rtbci.workflows.calibrate import calibrate
    from rtbci.workflows.protocol import choose_protocol

    _require_file_or_person(output, call, "--output MODEL")
    plan = choose_protocol(protocol, call.settings, None if protocol else paradigm)
    with wrong_usage():
        find_paradigm(plan.paradigm).trainable()
        choose_protocol(protocol, call.settings, paradigm)  # refuses a protocol of another paradigm
    with session_of(call, create=True) as session:
        calibrate(session, plan, output, seconds)


@command(PERSON, LANGUAGE, *RIG, *RULE, SCORES, KEYS, *SWITCH, *FLICKER)
def run(
    call: Call,
    model: OptionalModel = None,
    trials: Trials = None,
    seconds: Seconds = None,
    paradigm: OwnParadigm = None,
) -> None:
    """Emit decisions live. Ctrl-C ends it."""
    _require_file_or_person(model or call.settings.switch.scans, call, "--model MODEL, --scanning")
    from rtbci.cli.sessions import session_of
    from rtbci.paradigms.loading import load_model
    from rtbci.workflows.people import model_for
    from rtbci.workflows.select import select

    opened = load_model(model) if model else None
    with session_of(call, create=opened is not None or call.settings.switch.scans) as session:
        session.emit(select(session, model_for(session, opened, paradigm=paradigm), trials, seconds))


@command(PERSON, LANGUAGE, *RIG, *RULE, SCORES, KEYS, *SWITCH, *FLICKER)
def spell(
    call: Call,
    model: OptionalModel = None,
    board: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="In place of the keyboard: everyday, yes-no, an .obf or .obz."),
    ] = None,
    text: Annotated[str | None, typer.Option(help="Copy this text, and report accuracy and speed.")] = None,
    explain: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Print the selections that type it, or press it.")
    ] = None,
    alphabet: Annotated[str | None, typer.Option(metavar="NAME", help="english, hiragana, or the characters.")] = None,
    language_model: Annotated[
        str | None, typer.Option(metavar="NAME|FOLDER", help="A causal model, such as distilbert/distilgpt2.")
    ] = None,
    look: Annotated[
        float | None, typer.Option(min=0, metavar="S", help="Seconds to find a key before the lights start; usually 2.")
    ] = None,
    trials: Trials = None,
    seconds: Seconds = None,
    paradigm: OwnParadigm = None,
) -> None:
    """Spell text, freely or by copying."""
    changes = {"speller.alphabet": alphabet, "speller.language_model": language_model}
    call = call.changing(changes | {"speller.board": board, "speller.look_s": look})
    if explain is not None:
        from rtbci.cli.results import show_explanation

        show_explanation(call, explain)
        return
    _require_file_or_person(model or call.settings.switch.scans, call, "--model MODEL, --scanning, --explain TEXT")
    from rtbci.cli.sessions import session_of
    from rtbci.paradigms.loading import load_model
    from rtbci.workflows.people import model_for
    from rtbci.workflows.spell import settings_for_spelling, spell

    opened = load_model(model) if model else None
    with session_of(call, create=opened is not None or call.settings.switch.scans) as session:
        chosen = model_for(session, opened, partial(settings_for_spelling, session.settings), paradigm)
        spell(session, chosen, text, trials, seconds)


def _require_file_or_person(file: Path | bool | None, call: Call, option: str) -> None:
    if not file and call.options["person"] is None:
        raise typer.BadParameter(f"Give {option}, or --person NAME.")
