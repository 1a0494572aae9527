"""The mu rhythm's decrease, on signals whose true decrease is known."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from rtbci.errors import DataError
from rtbci.paradigms.erd import onsets
from rtbci.paradigms.erd.analysis import analyse
from rtbci.values import Recording, SignalInfo
from tests.rigs.commands import events, only, refusal

TIMES = np.arange(200 * 164) / 200
STARTS = list(np.arange(4.0, 160, 8))
MOVING = ((TIMES - 4) % 8 < 3) & (TIMES >= 4) & (TIMES < 160)


@pytest.fixture(scope="module")
def grips():
    """One source loses three quarters of its power. Every electrode also picks up a steady one."""
    rng = np.random.default_rng(0)
    sources = [np.sin(2 * np.pi * 9 * TIMES) * np.where(MOVING, 0.5, 1), np.sin(2 * np.pi * 10.2 * TIMES)]
    samples = 10 * np.array(sources).T @ [[1, 1, 0.5], [1, -2, 2]] + rng.normal(0, 0.3, (len(TIMES), 3))
    squeezing = MOVING & (TIMES % 0.5 < 0.25)
    lines = {"EMG": rng.normal(size=len(TIMES)) * np.where(squeezing, 30, 1), "Trigger": squeezing * 1.0}
    return Recording("grips", SignalInfo(("C3", "C1", "Cz"), 200), samples.astype(np.float32), TIMES, (), lines)


def test_ica_finds_the_source_that_the_electrodes_dilute(grips):
    result = analyse([grips], [STARTS])
    assert result.trials == 20
    assert result.components[0].value == pytest.approx(0.67, abs=0.08)  # under 0.75: the envelope blurs the edges
    assert result.electrodes[0].value == pytest.approx(0.33, abs=0.06)
    assert all(each.interval[0] <= each.value <= each.interval[1] for each in result.electrodes)


def test_onsets_come_from_a_trigger_or_the_muscle(grips):
    assert onsets.from_trigger(grips, "trigger") == pytest.approx(STARTS)
    assert onsets.from_emg(grips, "emg") == pytest.approx(STARTS, abs=0.1)


def test_a_bridged_or_flat_electrode_does_no_harm(grips):
    info = SignalInfo(("C3", "C1", "Cz", "C5", "C4"), 200)
    result = analyse(
        [replace(grips, info=info, samples=np.c_[grips.samples, grips.samples[:, 0], 0 * TIMES])], [STARTS]
    )
    assert (len(result.components), result.left_out) == (3, ["C4"])


def test_too_few_movements_or_an_unknown_cue_are_explained(grips, imagery_sessions):
    with pytest.raises(DataError, match="There are 2 movements"):
        analyse([grips], [STARTS[:2]])
    assert "feet, left, right" in refusal("erd", imagery_sessions[0].name, "--cue", "nose")


@pytest.mark.long
def test_live_feedback_rises_with_each_grip_and_ends_in_the_analysis():
    found = events("erd", "--live", "--fast", "--seed", 0, "--plot", "mu.svg")
    time, decrease = np.array([(event["time"], event["decrease"]["C3"]) for event in only("feedback", found)]).T
    phase = (time - 2) % 8
    assert np.median(decrease[(phase > 1.5) & (phase < 3)]) > np.median(decrease[phase > 5]) + 0.2
    assert found[-1]["trials"] == 40 and found[-1]["electrode_intervals"]["C3"][0] > 0.1
    assert "ICA components" in Path("mu.svg").read_text(encoding="utf-8")
