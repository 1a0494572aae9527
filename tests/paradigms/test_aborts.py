"""An abort ends its trial at once, with nothing selected, in every decoder."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

import rtbci
from rtbci.dsp.markers import ABORT, END, without_intent
from rtbci.events import Decision
from rtbci.paradigms.table import paradigm_of
from rtbci.values import DIRECTIONS, Chunk, Marker
from rtbci.workflows.replay import replay
from rtbci.workflows.select import Selector
from tests.rigs.sessions import CAREFUL, Tap, beginning, open_live, settings, wishing

PROMPT_S = 0.1  # from an abort to its trial's decision, in chunks of CHUNK samples
CHUNK = 10


@dataclass
class Case:
    """A model, and the start of a recording on which it selects something in a trial that opens at `start`."""

    model: object
    recording: object
    start: float
    changes: dict

    def decided(self, *own, size=CHUNK, changes=None):
        """Each decision, with the time that the signal had reached. `own` replace all markers but the flashes."""
        recording, chosen = self.recording, settings(self.changes | (changes or {}))
        flashes = [without_intent(marker) for marker in recording.markers if marker.label.startswith("flash/")]
        decoder = paradigm_of(self.model).decoder(self.model, recording.info, "test", chosen, cued=False)
        waiting, found = sorted([*flashes, *own], key=lambda marker: marker.time + marker.late_s), []
        for row in range(0, len(recording.times), size):
            chunk = Chunk(recording.samples[row : row + size], recording.times[row : row + size])
            due = [marker for marker in waiting if marker.time + marker.late_s <= chunk.times[-1]]
            waiting = waiting[len(due) :]
            found += [(each, chunk.times[-1]) for each in decoder.feed(chunk, due) if isinstance(each, Decision)]
        return found

    def trial(self, after_s=0.0):
        return Marker(self.start + after_s, "trial")

    def abort(self, after_s, late_s=0.0):
        return Marker(self.start + after_s, ABORT, late_s=late_s)

    @property
    def selects_after_s(self):
        decision, _ = self.decided(self.trial(), size=1000)[0]
        assert decision.choice is not None
        return decision.time + self.recording.times[0] - self.start


def first(recording, kind):
    return next(marker.time for marker in recording.markers if marker.label.startswith(kind))


@pytest.fixture(scope="module")
def tasks(imagery_sessions):
    model, recording = rtbci.train(imagery_sessions[0], paradigm="imagery"), beginning(imagery_sessions[1], 40)
    start = first(recording, "cue/")
    rows = recording.times > start - 0.01  # as in a session, the first trial opens with the signal
    return Case(model, replace(recording, samples=recording.samples[rows], times=recording.times[rows]), start, {})


@pytest.fixture(scope="module")
def flashes(model, clear):
    return Case(model, beginning(clear, 25), first(clear, "flash/") - 0.01, {})


@pytest.fixture(scope="module")
def averages(recording, flashes):
    return replace(flashes, model=rtbci.train(recording, method="amplitude"), changes={"decision.repetitions": 2})


@pytest.fixture(params=["tasks", "flashes", "averages"])
def case(request):
    return request.getfixturevalue(request.param)


def test_an_abort_at_any_time_in_a_trial_ends_it_at_once_with_no_selection(case):
    selects_after_s = case.selects_after_s
    for after_s in (0, 0.1, selects_after_s / 2, selects_after_s - 0.15, selects_after_s - 0.05):
        [(decision, reached)] = case.decided(case.trial(), case.abort(after_s))
        assert (decision.trial, decision.choice) == (1, None)
        assert 0 <= reached - case.start - after_s < PROMPT_S


def test_an_abort_just_after_the_end_forces_no_choice(case):
    after_s, forced = case.selects_after_s / 2, {"decision.forced_choice": True, "decision.error_rate": 1e-12}
    own = (case.trial(), Marker(case.start + after_s, END), case.abort(after_s + 0.1))
    assert [decision.choice for decision, _ in case.decided(*own, changes=forced)] == [None]


@pytest.mark.long
@pytest.mark.parametrize("gap_s", [0, 0.01])
def test_a_trial_that_follows_an_abort_at_once_starts_afresh(case, gap_s):
    after_s = case.selects_after_s - 0.1
    own = (case.trial(), case.abort(after_s), case.trial(after_s + gap_s), Marker(case.start + 14, END))
    (aborted, _), (second, _) = case.decided(*own)
    _, (alone, _) = case.decided(case.trial(), case.abort(0), *own[2:])  # with no evidence that could be carried
    assert aborted.choice is None and second.trial == 2 and second.confidence is not None
    assert second.choice == alone.choice and second.time > aborted.time + 1
    assert [each for each, _ in case.decided(*own, size=997)] == [aborted, second]


def test_an_abort_that_came_late_takes_effect_just_as_late_in_a_replay(case):
    after_s = case.selects_after_s - 0.1
    for late_s, selects in ((0.05, False), (0.3, True)):
        own = (case.trial(), case.abort(after_s, late_s))
        [(live, _)], [(replayed, _)] = case.decided(*own), case.decided(*own, size=100_000)
        assert live == replayed and (live.choice is not None) == selects


def test_a_trial_whose_marker_arrives_after_its_abort_selects_nothing(case):
    own = (replace(case.trial(), late_s=0.14), case.abort(0.01))
    [(live, _)], [(replayed, _)] = case.decided(*own), case.decided(*own, size=100_000)
    assert live == replayed and live.choice is None


def test_a_cue_that_is_broken_off_selects_nothing_and_the_next_one_counts(tasks):
    cues = [without_intent(marker) for marker in tasks.recording.markers if marker.label.startswith("cue/")]
    (aborted, reached), *others = tasks.decided(*cues, tasks.abort(3))
    assert aborted.choice is None and reached - tasks.start - 3 < PROMPT_S
    assert others == tasks.decided(*cues)[1:] != []


def test_without_trial_markers_no_evidence_outlasts_an_abort(tasks):
    (decision, reached), *_ = tasks.decided()
    abort = Marker(reached - 0.1, ABORT)
    (later, _), *_ = tasks.decided(abort)
    assert later.time >= decision.time - 0.1 + tasks.model.epoch_spec.stop_s


def test_a_first_trial_that_is_cut_short_does_not_make_its_one_option_certain(flashes):
    own = (flashes.trial(), flashes.abort(0.05), flashes.trial(0.05))
    _, (second, _) = flashes.decided(*own, changes={"decision.forced_choice": True})
    assert second.flashes >= len(DIRECTIONS)


class Pauses:
    """Pauses the session briefly, at moments that fall anywhere in a trial."""

    def __init__(self, engine):
        self._engine = engine

    def update(self, chunk, markers, events):
        self._engine.paused = self._engine.elapsed % 4.7 > 4.4


def test_a_replay_repeats_a_session_with_pauses(case):
    chosen, live = settings(case.changes), Tap()
    outputs = [Pauses, lambda _: live]
    with open_live(chosen, "run", case.model, record="r.xdf", fast=True, seed=1, outputs=outputs) as engine:
        selector = Selector(engine, case.model)
        while [marker.label for marker in live.markers].count(ABORT) < 3:
            selector.select()
    for step_s in (0.037, 5.0):
        replay(rtbci.read_recording("r.xdf"), case.model, chosen, [again := Tap()], step_s)
        found, wanted = again.named("decision"), live.named("decision")
        assert [each.choice for each in found] == [each.choice for each in wanted]
        np.testing.assert_allclose([each.time for each in found], [each.time for each in wanted], atol=1e-3)


def test_an_abort_that_comes_just_after_a_selection_does_not_undo_it_in_a_replay(model):
    with open_live(settings(CAREFUL), "run", model, record="r.xdf", fast=True, seed=1) as engine:
        live = Selector(wishing(engine, ["up"]), model).select()
        engine._markers.append(Marker(engine._origin + live.time - 0.02, ABORT))  # as if from a marker stream
        engine.wait(1)
    replay(rtbci.read_recording("r.xdf"), model, settings(CAREFUL), [again := Tap()])
    assert again.named("decision")[0].choice == live.choice is not None
