"""All that a study does with one person's recordings. They are read once, and freed when this returns."""

from dataclasses import dataclass, field

from rtbci import plots
from rtbci.errors import DataError
from rtbci.messages import Message
from rtbci.paradigms.study_measures import MeanResponses
from rtbci.study import scoring
from rtbci.study.across import Fold
from rtbci.study.dataset import SETS, Participant, Sets, read_checked_sets
from rtbci.study.design import ACROSS_PEOPLE, FIRST_TO_SECOND, SECOND_TO_FIRST, Design, Score
from rtbci.study.figures import label_as_simulated, responses_figure
from rtbci.study.notes import Notes, Omission
from rtbci.values import Recording
from rtbci.workflows.copies import are_copies, fingerprint


@dataclass(slots=True, eq=False)
class PersonResult:
    name: str
    scores: list[Score] = field(default_factory=list)
    responses: list[MeanResponses | None] = field(default_factory=list)  # of each set
    figure: bytes = b""  # of those, as PNG
    notes: Notes = field(default_factory=Notes)


def study_person(design: Design, person: Participant, fold: Fold) -> PersonResult:
    result, measures = PersonResult(person.name), design.paradigm.study_measures
    with result.notes.attempt(person.name):
        sets = read_checked_sets(design, person)
        result.responses = [measures.mean_responses(recordings, design.settings) for recordings in sets.values()]
    if not result.responses:
        return result
    if len(sets) < SETS:
        result.notes.omissions.append(Omission(f"{person.name}: from set to set", Message("study-one-set")))
    for method in design.methods:
        if len(sets) == SETS:
            _score_between_sets(design, method, sets, result)
        if method in fold.models:
            _score_with_others_model(design, method, sets, fold, result)
    with result.notes.attempt(f"{person.name}: the figure"), plots.style():
        if shown := {name: own for name, own in zip(sets, result.responses, strict=True) if own}:
            figure = responses_figure(shown)
            if any(recording.simulated for recording in _all_of(sets)):
                label_as_simulated(figure)
            result.figure = plots.render(figure, "png")
    return result


def _all_of(sets: Sets) -> list[Recording]:
    return [recording for recordings in sets.values() for recording in recordings]


def _score_between_sets(design: Design, method: str, sets: Sets, result: PersonResult) -> None:
    first, second = sets
    for comparison, train, test in ((FIRST_TO_SECOND, first, second), (SECOND_TO_FIRST, second, first)):
        with result.notes.attempt(f"{result.name}: {method}, {comparison}"):
            model = scoring.train(design, method, sets[train])
            names = {"person": result.name, "method": method, "train": train, "test": test, "comparison": comparison}
            result.scores.append(scoring.score(design, model, sets[test], **names))


def _score_with_others_model(design: Design, method: str, sets: Sets, fold: Fold, result: PersonResult) -> None:
    with result.notes.attempt(f"{result.name}: {method}, {ACROSS_PEOPLE}"):
        for recording in _all_of(sets):
            own = fingerprint(recording)
            if any(are_copies(own, trained_on) for trained_on in fold.fingerprints):
                raise DataError(Message("recording-given-twice", name=recording.name))
        names = {"person": result.name, "method": method, "train": "others", "test": " + ".join(sets)}
        result.scores.append(
            scoring.score(design, fold.models[method], _all_of(sets), comparison=ACROSS_PEOPLE, **names)
        )
