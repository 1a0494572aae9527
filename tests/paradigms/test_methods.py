"""The contract that every method of every paradigm keeps."""

import json
import re
import runpy
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from sklearn.ensemble import RandomForestClassifier

import rtbci
from rtbci.paradigms.p300.classifiers.methods import METHODS
from rtbci.paradigms.p300.classifiers.published import AMPLITUDE, Forest
from rtbci.paradigms.paradigm import SelectingParadigm
from rtbci.paradigms.table import PARADIGMS, find_paradigm
from tests import CHECKOUT
from tests.rigs.commands import events, only
from tests.rigs.sessions import beginning, choices, summary

# A thousand trees take long to fit, so the forest is tried once, in the study's own set-up.
SELECTING = [each for each in map(find_paradigm, PARADIGMS) if isinstance(each, SelectingParadigm)]
EVERY = [(paradigm.name, method) for paradigm in SELECTING for method in paradigm.methods if method != "forest"]


@pytest.mark.parametrize(("paradigm", "method"), EVERY)
def test_it_learns_saves_without_pickle_and_runs_live(paradigm, method, request):
    first, second = request.getfixturevalue(f"{paradigm}_sessions")
    assert_keeps_the_contract(rtbci.train(first, paradigm=paradigm, method=method), method, second)


def assert_keeps_the_contract(model, method, second):
    model.save("m.model")
    with zipfile.ZipFile("m.model") as archive:
        assert json.loads(archive.read("model.json"))["method"] == method
        for name in set(archive.namelist()) - {"model.json"}:
            assert np.load(archive.open(name), allow_pickle=False).dtype.kind in "fi"
    start = beginning(second, 40)
    assert rtbci.replay(start, "m.model") == rtbci.replay(start, model) != []
    result = summary(second, model, {"decision.forced_choice": True})
    assert result.correct > 0.5 * result.trials
    live = events("run", "--model", "m.model", "--fast", "--seed", 2, "--trials", 2)
    assert [decision["trial"] for decision in only("decision", live)] == [1, 2]


@pytest.mark.long
@pytest.mark.parametrize(("paradigm", "method"), EVERY)
def test_it_copes_with_an_average_reference_and_a_bridged_pair(paradigm, method, request):
    def singular(recording):
        samples = recording.samples - recording.samples.mean(axis=0)
        samples[:, 1] = samples[:, 0]
        return replace(recording, samples=samples - samples.mean(axis=1, keepdims=True))

    first, second = map(singular, request.getfixturevalue(f"{paradigm}_sessions"))
    model = rtbci.train(first, paradigm=paradigm, method=method)
    if method == "amplitude":  # the mean of average-referenced channels is zero, so there is nothing to find
        assert not model.verdict.usable and set(choices(second, model)) == {None}
    else:  # a weak method need not be sure within a trial, so it is made to choose
        result = summary(second, model, {"decision.forced_choice": True})
        assert result.correct > 0.4 * result.trials


def test_the_example_for_contributors_keeps_the_contract(p300_sessions, monkeypatch):
    [code] = re.findall("```python\n(.*?)```", (CHECKOUT / "CONTRIBUTING.md").read_text(encoding="utf-8"), re.S)
    Path("template.py").write_text(code, encoding="utf-8")
    monkeypatch.setitem(METHODS, "template", runpy.run_path("template.py")["TEMPLATE"])
    assert_keeps_the_contract(rtbci.train(p300_sessions[0], method="template"), "template", p300_sessions[1])


def test_the_saved_forest_votes_as_scikit_learn_does():
    rng = np.random.default_rng(0)
    epochs = rng.normal(size=(300, 3, 30))
    forest = RandomForestClassifier(20, max_leaf_nodes=20, random_state=0)
    forest.fit(epochs[:200].reshape(200, -1), epochs[:200, 0, 0] > 0)
    votes = Forest.of([tree.tree_ for tree in forest]).score(epochs[200:])
    np.testing.assert_allclose(votes, forest.predict_proba(epochs[200:].reshape(100, -1))[:, 1])


@pytest.mark.long
def test_the_studys_set_up_gives_its_features_and_a_forest_that_keeps_the_contract(p300_sessions):
    setup = CHECKOUT / "calibration/setups/four-led-study.toml"
    events("calibrate", "--config", setup, "--protocol", "published", "--fast", "--seed", 0, "-o", "study.model")
    model = rtbci.load_model("study.model")
    assert (model.info.channels, model.info.rate_hz) == (("Pz", "Cz", "Fz"), 500)
    forest = model.parts.whole.classifier
    assert (model.epoch_spec.low_hz, model.epoch_spec.high_hz, len(model.epoch_spec.grid), len(forest.roots)) == (
        0.5,
        15,
        30,
        1000,
    )
    assert forest.features.max() == 89
    assert AMPLITUDE.epoch_spec(500, None).grid[[0, -1]] == pytest.approx([0.25, 0.348])
    assert_keeps_the_contract(model, "forest", p300_sessions[1])
