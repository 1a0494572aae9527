"""A calibration that rests on blinks or muscle is told, and gives no model that selects at rest."""

import pytest

import rtbci
from rtbci.storage.readers import pick
from rtbci.workflows.train import training_on
from tests.rigs import artefacts
from tests.rigs.sessions import CAREFUL, choices, labels, relabelled, settings

QUICK = "lda"  # the screening is the same for every method


def codes(model):
    return [advice.code for advice in model.verdict.advice]


def blinking(recording, size_uv=45, **timing):
    return artefacts.with_blinks(recording, artefacts.after_targets(recording, **timing), size_uv)


def clenching(recording, **timing):
    return artefacts.with_muscle(recording, artefacts.after_targets(recording, 0.25, **timing), 0.3, 25)


@pytest.mark.parametrize(
    ("spoil", "found"),
    [
        (blinking, "blinks"),
        (lambda recording: blinking(recording, 100, latency_s=0.6, share=0.3), "blinks"),
        (lambda recording: pick(blinking(recording, 100), ["Cz", "Pz", "Oz"]), "blinks"),
        (lambda recording: pick(blinking(recording), ["Fz"]), "blinks"),
        (clenching, "muscle"),
    ],
    ids=["each target", "some, and late", "no frontal electrode", "one electrode", "clenches"],
)
def test_an_artefact_without_a_response_is_told_and_unusable(recording, spoil, found):
    model = rtbci.train(spoil(artefacts.without_response(recording)), method=QUICK)
    assert not model.verdict.usable and codes(model)[:2] == [f"advice-{found}-at-targets", "advice-only-artefact"]


@pytest.mark.long
def test_a_response_beside_the_blinks_gives_a_saved_model_that_ignores_them(real_runs):
    rtbci.train(blinking(real_runs[0])).save("me.model")
    model = rtbci.load_model("me.model")
    assert model.verdict.usable and codes(model)[:2] == ["advice-blinks-at-targets", "advice-artefact-kept-out"]
    # The person now blinks at each flash of one option, in idle trials too.
    later = real_runs[1]
    peaks = [marker.time + 0.35 for marker in later.markers if marker.label == "flash/up"]
    chosen = zip(choices(artefacts.with_blinks(later, peaks, 45), model, CAREFUL), labels(later, "trial"), strict=True)
    made = [choice == intent for choice, intent in chosen if choice]
    assert all(made) and len(made) >= 4


def test_flashes_with_clenches_are_dropped_if_enough_others_are_left(real_runs):
    model = rtbci.train(clenching(real_runs[0], share=0.3), method=QUICK)
    assert model.verdict.usable and codes(model)[:2] == ["advice-muscle-at-targets", "advice-artefact-kept-out"]


def test_a_sound_calibration_is_left_alone(model, real_model):
    for each in (model, real_model):
        assert each.parts.projection is None and not [code for code in codes(each) if "-at-targets" in code]


@pytest.mark.long
def test_what_is_left_of_real_blinks_is_no_response(data, real_runs):
    runs = [rtbci.read_recording(file) for file in sorted(data.glob("hands/sub-22_*.edf"))]
    empty = artefacts.without_response(real_runs[0])
    blink = artefacts.mean_blink(runs, empty.info.channels)
    model = rtbci.train(artefacts.with_mean_blink(empty, artefacts.after_targets(empty), 100, blink))
    assert not model.verdict.usable and codes(model)[0] == "advice-blinks-at-targets"


@pytest.mark.long
def test_learning_from_use_does_not_bring_blinks_in(recording, later):
    session = relabelled(blinking(later), lambda label: "trial" if label.startswith("trial/") else label)
    for calibration in (recording, blinking(recording)):
        training = training_on([calibration, session], "p300", settings(), lambda _: None)
        assert not training.learnt and "blinks or muscle" in training.remarks[0]


@pytest.mark.parametrize("found", ["blinks", "muscle"])
def test_an_artefact_that_goes_with_one_task_makes_the_model_unusable(mental_sessions, found):
    recording = mental_sessions[0]
    name = labels(recording, "cue")[0]
    times = artefacts.during_class(recording, name, 1)
    if found == "blinks":
        spoilt = artefacts.with_blinks(recording, times, 80)
    else:
        spoilt = artefacts.with_muscle(recording, times, 0.8, 25)
    verdict = rtbci.train(spoilt, paradigm="mental").verdict
    assert not verdict.usable and [advice.code for advice in verdict.advice] == [f"advice-{found}-with-class"]
    assert name in verdict.advice[0]
