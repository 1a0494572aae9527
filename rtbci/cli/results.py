"""Prints the results of `evaluate`, `study`, `channels`, `erd` and `spell --explain`."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from rtbci.cli.app import Call
from rtbci.cli.terminal import Terminal
from rtbci.cli.wording import format_number
from rtbci.events import Notice, Text
from rtbci.messages import Message
from rtbci.storage.files import dated_path, replace_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from rtbci.paradigms.channels.selection import Selection
    from rtbci.paradigms.erd.analysis import Desynchronisation
    from rtbci.study.results import Results
    from rtbci.workflows.evaluate import Evaluation


def show_explanation(call: Call, text: str) -> None:
    """Print the selections that would type this text, or press this button of a board."""
    from rtbci.people.person import find
    from rtbci.people.settings import settings_of
    from rtbci.speller.copying import explain
    from rtbci.speller.language import Language
    from rtbci.speller.languages import lacks_word_counts
    from rtbci.speller.obf import board_of
    from rtbci.speller.speller import Speller

    terminal = call.terminal
    person = find(call.options["person"]) if call.options["person"] else None
    settings = settings_of(person, call.settings, call.given) if person else call.settings
    language, leds = Language.of(settings.speller), settings.leds
    board = board_of(settings.speller.board, person, language.alphabet.language)
    if lacks_word_counts(settings.speller.language):
        terminal.show(Notice(Message("word-counts-missing")))
    speller = Speller(language, leds.options, settings.speller.phrases, board=board, labels=leds.labels)
    speller.presses.update(person.button_presses() if person else {})
    if speller.board:
        for notice in speller.board.notices:
            terminal.show(Notice(notice))
    steps = explain(speller, text)
    for step in steps:
        if not terminal.result("selection", asdict(step)):
            terminal.say(f"{step.direction:<5}  {step.text}▏  from {' '.join(step.group)}")
    terminal.show(Text(steps[-1].text if steps else "", len(steps)))
    if speller.text and not terminal.json:
        terminal.say(f"{len(steps) / len(steps[-1].text):.2f} selections a character")


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int], None]]:
    """Yield a function that shows how many steps of how many are done. The bar is on standard error."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    columns = (title, BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    bar = Progress(*columns, console=Console(stderr=True), redirect_stdout=False)
    task = bar.add_task(title)

    def show(done: int, total: int) -> None:
        bar.update(task, completed=done, total=total)
        bar.start()  # not before, so that a refusal comes without an empty bar

    try:
        yield show
    finally:
        if bar.live.is_started:
            bar.stop()


def show_study(terminal: Terminal, results: "Results", folder: Path) -> None:
    from rtbci.study.report import REPORT, TABLE
    from rtbci.study.wording import means_table

    for row in results.rows:
        terminal.result(row.name, asdict(row))
    files = {"results": str(folder / TABLE), "report": str(folder / REPORT)}
    if not terminal.result("study", files | {"left_out": [each.what for each in results.omissions]}):
        title = f"{'Simulated means' if results.simulated else 'Means'} over people, with 95% intervals"
        terminal.table(*means_table(results), title)
        if results.omissions:
            terminal.say(f"Left out: {'; '.join(each.what for each in results.omissions)}", "yellow")
        terminal.say(f"Wrote {files['results']} and {files['report']}")


_COLUMNS: dict[str, tuple[str, Callable[["Evaluation"], str]]] = {  # by field: the column's title, and a cell's text
    "auc": ("AUC", lambda each: format_number(each.auc, ".3f")),
    "window_accuracy": ("windows", lambda each: format_number(each.window_accuracy, ".3f")),
    "accuracy": ("accuracy", lambda each: format_number(each.accuracy, ".0%")),
    "chance": ("chance", lambda each: format_number(each.chance, ".0%")),
    "bits_per_minute": ("bits/min", lambda each: format_number(each.bits_per_minute, ".1f")),
    "mean_flashes": ("flashes", lambda each: format_number(each.mean_flashes, ".1f")),
    "idle_selections": ("idle selects", lambda each: f"{each.idle_selections} of {each.idle_trials}"),
}


def show_evaluations(terminal: Terminal, results: Sequence["Evaluation"], fields: Sequence[str]) -> None:
    """Print these fields of each method's evaluation as a table. A confusion matrix gets a table of its own."""
    titles, cells = zip(*(_COLUMNS[name] for name in fields if name in _COLUMNS), strict=True)
    rows = [[each.method, *(cell(each) for cell in cells), "usable" if each.usable else "unusable"] for each in results]
    terminal.table(["method", *titles, "verdict"], rows, f"{results[0].trials} held-out trials")
    if "confusion" in fields:
        for each in results:
            _show_confusion(terminal, each)
    _show_effect_of_ica(terminal, results)


def _show_confusion(terminal: Terminal, result: "Evaluation") -> None:
    rows = [
        [name, *map(str, counts), format_number(result.accuracy_by_class[name], ".0%")]
        for name, counts in zip(result.classes, result.confusion, strict=True)
    ]
    terminal.table(["cued \\ chosen", *result.classes, "accuracy"], rows, f"Confusion matrix of {result.method}")


def _show_effect_of_ica(terminal: Terminal, results: Sequence["Evaluation"]) -> None:
    accuracies = {each.method: each.accuracy or 0.0 for each in results}
    for name, plain in accuracies.items():
        if (with_ica := accuracies.get(f"{name}+ica")) is not None:
            effect = "helps" if with_ica > plain else "does not help"
            terminal.say(f"ICA {effect} {name} here: {with_ica:.0%} against {plain:.0%}.")


def show_selection(call: Call, selection: "Selection", plot: Path | None) -> None:
    """Print the chosen channels and their scores, and save a scalp map of them."""
    from rtbci import plots

    terminal, measure = call.terminal, selection.measure
    with plots.style():
        saved = _save_plot(call, plots.scalp_map(selection.info, marked=selection.chosen), "channels", plot)
    fields = {"channels": selection.channels, "accuracy": selection.score, "measure": measure, "plot": saved}
    tables = {"without": selection.without, "layouts": selection.layouts, "contributions": selection.contributions}
    if terminal.result("channels", fields | {"accuracy_of_all": selection.score_of_all} | tables):
        return
    if layouts := selection.layouts:
        rows = [[name, *map(format_number, row.values())] for name, row in layouts.items()]
        terminal.table(["layout", measure, *list(layouts["best"])[1:]], rows, "Layouts, on held-out runs")
    if selection.without:
        title = "With one channel left out (compare the rows only: these runs also chose the channels)"
        terminal.table(
            ["without", measure], [(name, format_number(score)) for name, score in selection.without.items()], title
        )
    if ratings := selection.contributions:
        rows = [[name, *row.values()] for name, row in ratings.items()]
        terminal.table(["channel", *next(iter(ratings.values()))], rows, "Contribution to the published network")
    terminal.say(
        f"On runs that the choice never saw, {measure} is {selection.score:.2f} with {len(selection.chosen)} channels "
        f"and {selection.score_of_all:.2f} with all {len(selection.info.channels)}."
    )
    terminal.say(f"Scalp map: {saved}" if saved else "No scalp map: the positions of these channels are unknown.")
    listed = ",".join(selection.channels)
    terminal.say(f'--channels "{listed}"' if " " in listed else f"--channels {listed}", "bold")


def show_desynchronisation(call: Call, result: "Desynchronisation", plot: Path | None) -> None:
    """Print the mu rhythm's decrease at each electrode and component, and save a plot of it."""
    from rtbci import plots
    from rtbci.paradigms.erd.figures import envelopes

    with plots.style():
        saved = _save_plot(call, envelopes(result), "erd", plot)
    fields = {
        "electrodes": {each.name: each.value for each in result.electrodes},
        "components": [each.value for each in result.components],
        "electrode_intervals": {each.name: each.interval for each in result.electrodes},
        "component_intervals": [each.interval for each in result.components],
    }
    if call.terminal.result("erd", fields | {"trials": result.trials, "left_out": result.left_out, "plot": saved}):
        return
    found = (*result.electrodes, *result.components)
    rows = [(each.name, f"{each.value:.2f}", "{:.2f} to {:.2f}".format(*each.interval)) for each in found]
    call.terminal.table(
        ["electrode or component", "decrease", "95% interval"], rows, f"Mu rhythm, {result.trials} trials"
    )
    if result.left_out:
        call.terminal.say(f"Left out as flat or missing: {', '.join(result.left_out)}")
    call.terminal.say(f"Plot: {saved}")


def _save_plot(call: Call, drawing: "Figure | None", purpose: str, path: Path | None) -> str | None:
    """Save a figure to `path`, or else to a dated file in the output folder. Returns where it went."""
    from rtbci.plots import render

    if drawing is None:
        return None
    path = path or dated_path(call.settings.output.folder, purpose, ".png")
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise typer.BadParameter("The plot's name must end in .png, .svg or .pdf.")
    replace_file(path, render(drawing, path.suffix[1:].lower()))
    return str(path)
