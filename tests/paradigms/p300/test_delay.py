"""Markers that come earlier or later than in calibration, on real EEG."""

import re
from dataclasses import replace

import pytest

import rtbci
from tests import CHECKOUT
from tests.rigs.commands import invoke, only, parsed, started
from tests.rigs.lsl_sender import unique_name
from tests.rigs.sessions import Tap, labels, summary


def moved(recording, shift_s):
    return replace(recording, markers=tuple(replace(m, time=m.time + shift_s) for m in recording.markers))


@pytest.mark.long
@pytest.mark.parametrize(("shift_s", "word"), [(0.05, "later"), (-0.05, "earlier")])
def test_a_changed_delay_is_followed_and_told(real_runs, real_model, shift_s, word):
    result = summary(moved(real_runs[1], shift_s), real_model, outputs=[tap := Tap()])
    assert (result.correct, result.wrong, result.idle_selections) == (7, 0, 0)
    assert int(re.findall(rf"(\d+) ms {word}", tap.notices)[-1]) == pytest.approx(50, abs=15)


@pytest.mark.long
def test_pooled_calibrations_are_aligned(real_runs, caplog):
    as_recorded = rtbci.train(*real_runs).verdict.auc
    assert rtbci.train(real_runs[0], moved(real_runs[1], 0.05)).verdict.auc > as_recorded - 0.005
    assert "aligned" in caplog.text


@pytest.mark.parametrize(("factor", "told"), [(1, False), (0.04, True), (24, True)])
def test_a_signal_of_another_size_is_told_at_the_start(real_runs, real_model, factor, told):
    rows = round(22 * real_runs[1].info.rate_hz)
    start = replace(
        real_runs[1], samples=real_runs[1].samples[:rows] * factor, times=real_runs[1].times[:rows], markers=()
    )
    summary(start, real_model, outputs=[tap := Tap()])
    assert ("--unit" in tap.notices) == told


@pytest.mark.long
def test_a_rig_with_unix_stamps_and_a_late_numeric_marker_line_selects_rightly(data, real_runs, real_model):
    real_model.save("a1.model")
    name, wanted = unique_name(), [intent for intent in labels(real_runs[1], "trial") if intent != "idle"]
    options = sorted(set(labels(real_runs[1], "flash")))
    rules = [f"--markers={code}=flash/{option}" for code, option in enumerate(options, 1)] + ["--markers=99=trial"]
    script = (str(CHECKOUT / "tests/rigs/foreign_amplifier.py"),)
    with started(data / "p300/keys/a1_run2_raw.fif", name, 15, program=script) as sender:
        assert "Publishing" in sender.stdout.readline()
        options = ["--model=a1.model", f"--source=lsl:{name}", f"--marker-stream={name}-line", "--trials=13"]
        result = invoke("run", *options, *rules, "--json")
    chosen = [decision["choice"] for decision in only("decision", parsed(result.stdout)) if decision["choice"]]
    assert chosen == wanted[: len(chosen)] and len(chosen) >= 6
    assert all(words in result.stderr for words in ("Unix time", "rests between events", "ms later"))
