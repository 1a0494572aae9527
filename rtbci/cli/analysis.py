"""The commands that learn from recordings."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated

import typer

from rtbci.cli.app import Call, command, wrong_usage
from rtbci.cli.options import RIG, RULE, SEED, SIGNAL, TRAINING, WINDOW
from rtbci.paradigms.table import DEFAULT_PARADIGM, PARADIGMS, find_paradigm

Files = Annotated[list[Path], typer.Argument(metavar="FILE...", show_default=False)]
ParadigmName = Annotated[str, typer.Option(metavar="|".join(PARADIGMS), help="What the recordings hold.")]
Plot = Annotated[Path | None, typer.Option("--plot", "--output", "-o", help="Where the plot goes: .png, .svg or .pdf.")]


@command(*TRAINING, *SEED, *SIGNAL)
def train(
    call: Call,
    files: Files,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="MODEL", help="Where the model goes.")],
    paradigm: ParadigmName = DEFAULT_PARADIGM,
) -> None:
    """Train a model from calibrations, and from any sessions of use after them."""
    from rtbci.workflows.train import train

    train(files, paradigm, output, call.settings, call.terminal.show)


@command(*RULE, *WINDOW, *SEED, *SIGNAL)
def evaluate(
    call: Call,
    files: Files,
    paradigm: ParadigmName = DEFAULT_PARADIGM,
    method: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Repeatable; all if left out.")] = None,
    ica: Annotated[bool, typer.Option("--ica", help="Also try each imagery method behind ICA.")] = False,
    jobs: Annotated[int, typer.Option(min=1, metavar="N", help="Processes to use.")] = 1,
) -> None:
    """Compare methods on one person, with whole runs held out."""
    from rtbci.cli.results import show_evaluations
    from rtbci.storage.readers import read_recording
    from rtbci.workflows import evaluate as evaluation

    trainable = find_paradigm(paradigm).selecting()
    if ica and not any(each.takes_ica for each in trainable.methods.values()):
        raise typer.BadParameter("--ica goes with --paradigm imagery.")
    methods = method or list(trainable.methods)
    if ica:
        methods += [f"{name}+ica" for name in methods]
    recordings = [read_recording(file, call.settings.for_files(len(files))) for file in files]
    call.terminal.say(f"Training and testing {', '.join(methods)}", "dim")
    results = evaluation.evaluate(recordings, paradigm, methods, call.settings, jobs)
    for result in results:
        call.terminal.result("evaluation", asdict(result))
    if not call.terminal.json:
        show_evaluations(call.terminal, results, trainable.evaluation_columns)


@command(*RULE, *WINDOW, *SEED, *SIGNAL)
def study(
    call: Call,
    data: Annotated[Path, typer.Argument(metavar="DATA", help="A BIDS dataset, or a folder with one for each person.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FOLDER", help="Where the results go.")],
    paradigm: ParadigmName = DEFAULT_PARADIGM,
    method: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Repeatable; the default and the published if left out.")
    ] = None,
    task: Annotated[str | None, typer.Option(metavar="LABEL", help="The task to use, of a BIDS dataset.")] = None,
    jobs: Annotated[int | None, typer.Option(min=1, metavar="N", help="People at once; by default one a core.")] = None,
) -> None:
    """Score methods on a group, from set to set and across people, and write a report."""
    from rtbci.cli.results import progress_bar, show_study
    from rtbci.study.run import design_of, run_study

    design = design_of(paradigm, method or (), call.settings)
    with progress_bar(", ".join(design.methods)) as progress:
        results = run_study(data, output, design, task, jobs or -1, progress)
    show_study(call.terminal, results, output)


@command(*TRAINING, *SEED, *SIGNAL)
def channels(
    call: Call,
    files: Files,
    paradigm: ParadigmName = DEFAULT_PARADIGM,
    count: Annotated[int, typer.Option(min=1, metavar="N", help="How many to keep.")] = 8,
    strategy: Annotated[str, typer.Option(metavar="ranking|search|layouts", help="How to choose.")] = "ranking",
    plot: Plot = None,
) -> None:
    """Find the electrodes worth keeping."""
    from rtbci.cli.results import show_selection
    from rtbci.paradigms.channels.selection import select_channels
    from rtbci.storage.readers import read_recording

    recordings = [read_recording(file, call.settings.for_files(len(files))) for file in files]
    selection = select_channels(
        recordings, paradigm, count, call.settings, strategy, lambda s: call.terminal.say(s, "dim")
    )
    show_selection(call, selection, plot)


@command(*RIG)
def erd(
    call: Call,
    files: Annotated[list[Path] | None, typer.Argument(metavar="FILE...", show_default=False)] = None,
    cue: Annotated[str | None, typer.Option(metavar="CLASS", help="Movements start at these cues.")] = None,
    emg: Annotated[str | None, typer.Option(metavar="CHANNEL", help="Movements start where this muscle does.")] = None,
    live: Annotated[bool, typer.Option("--live", help="Record a protocol first, with live feedback.")] = False,
    protocol: Annotated[str, typer.Option(metavar="NAME|FILE", help="The protocol for --live.")] = "grip",
    plot: Plot = None,
) -> None:
    """Measure the mu rhythm's decrease, with and without ICA. Onsets come from --cue, --trigger or --emg."""
    from rtbci.cli.results import show_desynchronisation
    from rtbci.paradigms.erd import analysis, onsets
    from rtbci.storage.readers import read_recording

    trigger, settings = call.options["trigger"], call.settings
    if live == bool(files) or not (live or cue or emg or trigger):
        raise typer.BadParameter("Give recordings with one of --cue, --trigger and --emg; or give --live alone.")
    if live:
        from rtbci.cli.sessions import session_of
        from rtbci.paradigms.erd.paradigm import with_feedback
        from rtbci.paradigms.protocol import load_protocol
        from rtbci.workflows.calibrate import record

        plan = load_protocol(protocol)
        with wrong_usage():
            plan = with_feedback(plan)
        with session_of(call) as session:
            files = [record(session, plan)]
        cue, settings = cue or next(iter(plan.tasks)), settings.as_recorded()
    recordings = [read_recording(file, settings.for_files(len(files or ()))) for file in files or ()]
    if emg:
        starts = [onsets.from_emg(recording, emg) for recording in recordings]
    elif cue:
        starts = onsets.from_cues(recordings, cue)
    else:
        starts = [onsets.from_trigger(recording, trigger) for recording in recordings]
    show_desynchronisation(replace(call, settings=settings), analysis.analyse(recordings, starts), plot)
