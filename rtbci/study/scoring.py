"""Trains and replays, through the same workflows as `rtbci train` and `rtbci replay`."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from rtbci.config import Settings
from rtbci.paradigms.method import ignore_progress
from rtbci.paradigms.model import Model
from rtbci.session.outputs import ResultCollector
from rtbci.session.scorekeeper import Scorekeeper
from rtbci.study.design import Design, Row, Score
from rtbci.values import Recording
from rtbci.workflows.evaluate import with_method
from rtbci.workflows.replay import replay
from rtbci.workflows.train import training_on


def train(design: Design, method: str, recordings: Sequence[Recording]) -> Model:
    return training_on(recordings, design.paradigm.name, with_method(design.settings, method), ignore_progress).model


def score(design: Design, model: Model, recordings: Sequence[Recording], **names: str) -> Score:
    """Replay the recordings. `names` are the row's person, method, train, test and comparison."""
    measures = design.paradigm.study_measures
    settings = measures.decision_settings(model, design.settings)
    scorekeeper, forced = Scorekeeper(settings.decision, model), defaultdict[int, list[bool]](list)
    for recording in recordings:
        collector = ResultCollector()
        scorekeeper.next_recording()
        replay(recording, model, settings, [scorekeeper, collector])
        for repetitions, right in measures.right_by_repetitions(model, recording, collector.events).items():
            forced[repetitions] += right
    summary, options = scorekeeper.summary(), len(scorekeeper.tally.options)
    row = Row(
        **names,
        auc=summary.auc,
        right=summary.correct or 0,
        trials=summary.trials if summary.correct is not None else 0,
        wrong=summary.wrong or 0,
        chance=1 / options if options else None,
        idle_trials=summary.idle_trials,
        idle_selections=summary.idle_selections,
        usable=model.verdict.usable,
        simulated=bool(model.simulated) or any(each.simulated for each in recordings),
    )
    curve = {repetitions: float(np.mean(right)) for repetitions, right in forced.items() if right}
    return Score(row, _in_words(design, row, model, settings), curve)


def _in_words(design: Design, row: Row, model: Model, settings: Settings) -> str:
    """Describe a method for a paper, with the filter and the window that its model really has."""
    method, spec, measures = row.method, model.epoch_spec, design.paradigm.study_measures
    classifier = measures.descriptions.get(model.method, f"was rtbci's own for the paradigm {model.paradigm}")
    ica = ", behind independent component analysis" if method != model.method else ""
    return (
        f"The method “{method}” {classifier}{ica}. Its signal was filtered causally at "
        f"{spec.low_hz:g}–{spec.high_hz:g} Hz and cut from {spec.start_s:g} to {spec.stop_s:.2g} s. "
        f"{measures.decision_rule(model, settings) if row.trials else ''}"
    ).rstrip()
