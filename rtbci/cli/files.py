"""The commands that work on one recording or model."""

from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from rtbci.cli.app import Call, command
from rtbci.cli.options import RULE, SCORES, SIGNAL
from rtbci.cli.rig import ModelFile
from rtbci.messages import Message

File = Annotated[Path, typer.Argument(metavar="FILE", show_default=False)]
_MOST_MARKER_KINDS = 40  # that `info` lists


@command(SCORES, *RULE, *SIGNAL)
def replay(call: Call, file: File, model: ModelFile) -> None:
    """Run a recording through the live pipeline, in virtual time."""
    from rtbci.paradigms.loading import load_model
    from rtbci.paradigms.mismatch import refuse_other_stimuli
    from rtbci.paradigms.table import paradigm_of
    from rtbci.session.scorekeeper import Scorekeeper
    from rtbci.storage.readers import read_recording
    from rtbci.workflows import replay as replaying

    opened, recording = load_model(model), read_recording(file, call.settings)
    refuse_other_stimuli(recording, paradigm_of(opened))
    paradigm_of(opened).check_replayable(recording)
    call.terminal.scores = call.settings.output.scores
    scorekeeper = Scorekeeper(call.settings.decision, opened)
    replaying.replay(recording, opened, call.settings, [call.terminal, scorekeeper])
    call.terminal.show(scorekeeper.summary())


@command(*SIGNAL)
def stream(
    call: Call,
    file: File,
    name: Annotated[str, typer.Option(help="Publish as NAME and NAME-markers.", metavar="NAME")],
    speed: Annotated[float, typer.Option(min=0.01, max=1000, metavar="X", help="Times real time.")] = 1.0,
    wait: Annotated[bool, typer.Option(help="Start when a receiver has connected.")] = True,
) -> None:
    """Publish a recording as LSL streams."""
    from rtbci.acquisition import liblsl
    from rtbci.storage.readers import read_recording
    from rtbci.workflows.publish import publish

    recording = read_recording(file, call.settings)
    liblsl.configure()
    when = ", once a receiver connects" if wait else ""
    call.terminal.say(f"Publishing {file} as {name} and {name}-markers{when}")
    publish(recording, name, speed, wait)


@command(*SIGNAL)
def info(call: Call, file: File) -> None:
    """Describe a recording or a model."""
    from rtbci.storage.model_file import looks_like_model

    if looks_like_model(file):
        _describe_model(call, file)
    else:
        _describe_recording(call, file)


def _describe_model(call: Call, file: Path) -> None:
    from rtbci.paradigms.loading import load_model
    from rtbci.report.words import headline

    model = load_model(file)
    signal = model.info
    fields = {"channels": signal.channels, "rate": signal.rate_hz, "unit": signal.unit, "classes": model.classes}
    fields |= {"person": model.person, "simulated": model.simulated}
    fields |= {"paradigm": model.paradigm, "method": model.method, "lights": model.lights}
    if not call.terminal.result("info", fields | asdict(model.verdict)):
        call.terminal.say(
            f"{file}: a {model.paradigm} model of {', '.join(model.classes)}; method {model.method}", "bold"
        )
        call.terminal.say(f"Trained at {signal.rate_hz:g} Hz on {', '.join(signal.channels)}\n{headline(model)}")


def _describe_recording(call: Call, file: Path) -> None:
    import numpy as np

    from rtbci.storage.readers import read_recording

    recording = read_recording(file, call.settings)
    signal, count = recording.info, len(recording.times)
    spreads = [float(np.nanstd(column.astype(float))) for column in recording.samples.T]
    markers = Counter(marker.label for marker in recording.markers)
    fields = {"channels": signal.channels, "rate": signal.rate_hz, "samples": count, "unit": signal.unit}
    fields |= {"simulated": recording.simulated}
    if call.terminal.result("info", fields | {"std": spreads, "markers": markers, "notices": recording.notices}):
        return
    seconds = recording.times[-1] - recording.times[0]
    call.terminal.say(
        f"{file}: {len(spreads)} channels, {count:,} samples at {signal.rate_hz:g} Hz, {seconds:.1f} s", "bold"
    )
    if recording.simulated:
        call.terminal.say("Simulated: no person was recorded.")
    call.terminal.table(
        ["channel", f"std ({signal.unit})"], zip(signal.channels, (f"{s:.1f}" for s in spreads), strict=True)
    )
    if markers:
        rows = [(label, str(times)) for label, times in markers.most_common(_MOST_MARKER_KINDS)]
        call.terminal.table(["marker", "count"], rows)
    call.terminal.say(f"{markers.total()} markers of {len(markers)} kinds")


@command(*SIGNAL)
def export(
    call: Call,
    file: File,
    output: Annotated[Path, typer.Option("--output", "-o", help="A .fif, .edf, .vhdr or .csv file, or a BIDS folder.")],
    subject: Annotated[
        str | None, typer.Option(metavar="LABEL", help="Add it to the BIDS folder as this subject.")
    ] = None,
    session: Annotated[str | None, typer.Option(metavar="LABEL", help="Its session in BIDS.")] = None,
    task: Annotated[str | None, typer.Option(metavar="LABEL", help="Its task in BIDS; by default rtbci.")] = None,
    run: Annotated[int | None, typer.Option(min=0, metavar="N", help="Its run in BIDS.")] = None,
) -> None:
    """Write a recording as FIF, EDF, BrainVision or CSV, or add it to a BIDS dataset."""
    from rtbci.storage import export as exporting
    from rtbci.storage.bids_export import Entities
    from rtbci.storage.readers import read_recording

    entities = Entities(subject and subject.removeprefix("sub-"), session and session.removeprefix("ses-"), task, run)
    exporting.export(read_recording(file, call.settings), output, None if entities == Entities() else entities)
    if not call.terminal.result("export", {"path": str(output)}):
        call.terminal.say(f"Wrote {output}")


@command()
def init(call: Call) -> None:
    """Write a config.toml here, to edit."""
    from rtbci.config import shipped
    from rtbci.errors import FileError
    from rtbci.storage.files import replace_file

    path = Path("config.toml")
    if path.exists():
        raise FileError(Message("config-exists"))
    replace_file(path, shipped.CONFIG.read_bytes())
    call.terminal.say("Wrote config.toml. Set your amplifier and LED box in it, then run `rtbci check`.")


@command()
def firmware(call: Call, folder: Annotated[Path, typer.Argument(metavar="FOLDER")] = Path()) -> None:
    """Write the LED box's sketch here, for the Arduino IDE."""
    import shutil

    from rtbci.config import shipped
    from rtbci.errors import FileError
    from rtbci.storage.files import writing

    if (sketch := folder / shipped.SKETCH.name).exists():  # the IDE needs the folder to have the sketch's name
        raise FileError(Message("sketch-exists", sketch=sketch))
    with writing(sketch):
        shutil.copytree(shipped.SKETCH, sketch, copy_function=shutil.copyfile)
    if not call.terminal.result("firmware", {"path": str(sketch / "led_box.ino")}):
        call.terminal.say(f"Open {sketch / 'led_box.ino'} in the Arduino IDE, choose your board, and press Upload.")
