"""A whole study: first the models from other people, then each person, and last the table and the report."""

from collections.abc import Callable, Sequence
from contextlib import chdir
from pathlib import Path

from joblib import Parallel, delayed

from rtbci.config import Settings
from rtbci.errors import DataError, FileError
from rtbci.messages import Message, warn
from rtbci.paradigms.method import find_method
from rtbci.paradigms.table import find_paradigm
from rtbci.storage.files import draft_folder, replace_file, writing
from rtbci.study import across
from rtbci.study.dataset import SETS, find_participants
from rtbci.study.design import Design
from rtbci.study.notes import Notes
from rtbci.study.person import PersonResult, study_person
from rtbci.study.report import FIGURES, METHODS, REPORT, TABLE, figure_files, write_report
from rtbci.study.results import COLUMNS, Results
from rtbci.workflows.evaluate import with_method


def design_of(paradigm: str, methods: Sequence[str], settings: Settings) -> Design:
    """Check the names before any work is done. Without `methods`, the paradigm's usual ones are compared."""
    chosen = find_paradigm(paradigm).selecting()
    names = tuple(dict.fromkeys(map(str.lower, methods or chosen.study_measures.usual_methods)))
    for name in names:
        find_method(chosen.methods, with_method(settings, name).training.method)
    neutral = {"decision.directions": {}, "training.method": "default"}
    return Design(chosen, names, settings.for_files(SETS).replace(neutral))


def run_study(
    data: Path, folder: Path, design: Design, task: str | None, jobs: int, progress: Callable[[int, int], None]
) -> Results:
    """Write the study's files into `folder`. `progress` is told how many steps of how many are done."""
    participants = find_participants(data, task, folder)
    _check_replaceable(folder)
    results, groups = Results(design, len(participants)), across.split(participants)
    steps, folds = len(groups) + len(participants), []
    progress(0, steps)
    # All is written in a draft first, so a study that is broken off leaves an earlier one whole.
    with writing(folder / TABLE), draft_folder(folder) as draft, Parallel(jobs, return_as="generator") as parallel:
        for fold in parallel(_job(across.train_fold, design, group, participants) for group in groups):
            folds.append(fold)
            results.folds.append((fold.held_out, fold.trained_on))
            _tell(fold.notes, results)
            progress(len(folds), steps)
        fold_of = {name: fold for fold in folds for name in fold.held_out}
        people = parallel(_job(study_person, design, each, fold_of[each.name]) for each in participants)
        for done, person in enumerate(people, len(folds) + 1):
            _take_in(person, results, draft)
            progress(done, steps)
        if not results.scores:
            raise DataError(Message("study-without-results"))
        replace_file(draft / TABLE, results.as_csv())
        write_report(results, draft)
        _move_into_place(draft, folder)
    return results


def _job(function: Callable[..., object], *arguments: object) -> object:
    return delayed(_call_in)(Path.cwd(), function, *arguments)


def _call_in(folder: Path, function: Callable[..., object], *arguments: object) -> object:
    """joblib keeps its workers from call to call, each in its first working folder, and paths may be relative."""
    with chdir(folder):
        return function(*arguments)


def _check_replaceable(folder: Path) -> None:
    """An earlier study's files are replaced. Others of the same names are not."""
    table = folder / TABLE
    if table.is_file() and table.read_bytes().startswith(",".join(COLUMNS).encode()):
        return
    if folder.is_file() or any((folder / name).exists() for name in (TABLE, REPORT, METHODS, FIGURES)):
        raise FileError(Message("study-output-taken", path=folder))


def _take_in(person: PersonResult, results: Results, folder: Path) -> None:
    results.scores += person.scores
    for average, responses in zip(results.averages, person.responses, strict=False):
        if responses and person.scores:
            average.add(responses)
    if person.figure and person.scores:
        results.figures_of_people[person.name] = file = f"{FIGURES}/people/{person.name}.png"
        replace_file(folder / file, person.figure)
    _tell(person.notes, results)


def _tell(notes: Notes, results: Results) -> None:
    """Tell every omission, and the first notice of each kind. The report has them all."""
    for notice in notes.notices:
        if all(notice.code != earlier.code for earlier in results.notices):
            warn(notice)
        results.notices.append(notice)
    results.omissions += notes.omissions
    for what, cause in notes.omissions:
        warn(Message("study-left-out", name=what, cause=cause))


def _move_into_place(draft: Path, folder: Path) -> None:
    """Replace an earlier study's files, and remove those of its figures that this one does not have."""
    for figure in figure_files(folder):
        figure.unlink()
    for file in [each for each in draft.rglob("*") if each.is_file()]:
        target = folder / file.relative_to(draft)
        target.parent.mkdir(parents=True, exist_ok=True)
        file.replace(target)
