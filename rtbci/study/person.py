"""All that a study does with one person's recordings. They are read once, and freed when this returns."""

from dataclasses import dataclass, field

from rtbci import plots
from rtbci.errors import DataError
from rtbci.messages import Message
from rtbci.paradigms.study_measures import MeanResponses
from rtbci.study import scoring
from rtbci.study.across import Fold, fingerprint
from rtbci.study.dataset import SETS, Participant
from rtbci.study.design import ACROSS_PEOPLE, FIRST_TO_SECOND, SECOND_TO_FIRST, Design, Score
from rtbci.study.figures import label_as_simulated, responses_figure
from rtbci.study.notes import Notes, Omission
from rtbci.values import Recording


@dataclass(slots=True, eq=False)
class PersonResult:
    name: str
    scores: list[Score] = field(default_factory=list)
    responses: list[MeanResponses | None] = field(default_factory=list)  # of each set
    figure: bytes = b""  # of those, as PNG
    notes: Notes = field(default_factory=Notes)


def study_person(design: Design, person: Participant, fold: Fold) -> PersonResult:
    result = PersonResult(person.name)
    sets: list[list[Recording]] = []
    with result.notes.attempt(person.name):
        read = _read_sets(design, person)
        result.responses = [design.paradigm.study_measures.mean_responses(each, design.settings) for each in read]
        sets = read
    if not sets:
        return result
    if len(sets) < SETS:
        result.notes.omissions.append(Omission(f"{person.name}: from set to set", Message("study-one-set")))
    for method in design.methods:
        if len(sets) == SETS:
            _score_between_sets(design, method, person, sets, result)
        if method in fold.models:
            _score_with_others_model(design, method, person, sets, fold, result)
    with result.notes.attempt(f"{person.name}: the figure"), plots.style():
        if named := {each.name: own for each, own in zip(person.sets, result.responses, strict=True) if own}:
            figure = responses_figure(named)
            if any(recording.simulated for each in sets for recording in each):
                label_as_simulated(figure)
            result.figure = plots.render(figure, "png")
    return result


def _read_sets(design: Design, person: Participant) -> list[list[Recording]]:
    if not person.sets:
        raise DataError(Message("study-no-recordings"))
    sets = [each.read(design.settings) for each in person.sets]
    seen = set()
    for recording in (recording for each in sets for recording in each):
        design.paradigm.check_replayable(recording)
        if (own := fingerprint(recording)) in seen:
            raise DataError(Message("recording-given-twice", name=recording.name))
        seen.add(own)
    return sets


def _score_between_sets(
    design: Design, method: str, person: Participant, sets: list[list[Recording]], result: PersonResult
) -> None:
    for comparison, train, test in ((FIRST_TO_SECOND, 0, 1), (SECOND_TO_FIRST, 1, 0)):
        with result.notes.attempt(f"{person.name}: {method}, {comparison}"):
            model = scoring.train(design, method, sets[train])
            names = {"train": person.sets[train].name, "test": person.sets[test].name, "comparison": comparison}
            result.scores.append(scoring.score(design, model, sets[test], person=person.name, method=method, **names))


def _score_with_others_model(
    design: Design, method: str, person: Participant, sets: list[list[Recording]], fold: Fold, result: PersonResult
) -> None:
    recordings = [recording for each in sets for recording in each]
    with result.notes.attempt(f"{person.name}: {method}, {ACROSS_PEOPLE}"):
        if copies := [each.name for each in recordings if fingerprint(each) in fold.fingerprints]:
            raise DataError(Message("recording-given-twice", name=copies[0]))
        names = {"train": "others", "test": " + ".join(each.name for each in person.sets), "comparison": ACROSS_PEOPLE}
        model = fold.models[method]
        result.scores.append(scoring.score(design, model, recordings, person=person.name, method=method, **names))
