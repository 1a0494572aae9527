"""The calibration that sizes itself, and its verdict."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import rtbci
from rtbci.report.words import headline, how_it_went
from tests.rigs.sessions import Tap, labels


def calibrated(response):
    tap, changes = (
        Tap(),
        {"simulation.response": response, "simulation.channels": ("Pz", "Oz"), "simulation.rate_hz": 125},
    )
    file = f"{response}.xdf"
    model = rtbci.calibrate(record=file, fast=True, seed=0, settings=changes, on_event=tap.events.append)
    return model, np.ptp(rtbci.read_recording(file).times), tap.named("prompt")


@pytest.mark.long
def test_a_calibration_is_short_for_a_strong_response_and_gives_up_on_none():
    (strong, strong_s, prompts), (absent, absent_s, breaks) = calibrated(3), calibrated(0)
    assert strong.verdict.usable and strong_s < 100 and prompts[-1].progress == (7, 7)
    assert not absent.verdict.usable and 200 < absent_s < 600
    assert any("break" in prompt.text for prompt in breaks)


def test_the_protocol_centre_keeps_the_eyes_there_and_its_length():
    tap = Tap()
    Path("short.toml").write_text('trials = ["up", "down", "left", "right"]\nflashes = 4\ngaze = "centre"\n')
    rtbci.calibrate(protocol="short.toml", record="r.xdf", fast=True, seed=0, on_event=tap.events.append)
    assert "eyes on the centre" in tap.named("prompt")[0].text
    assert len(labels(rtbci.read_recording("r.xdf"), "flash")) == 64


def test_the_verdict_gives_a_range_and_says_when_that_is_of_no_use(model):
    fastest, slowest = model.verdict.seconds_range
    assert fastest < model.verdict.seconds < slowest and " to " in headline(model)
    slow = replace(model, verdict=replace(model.verdict, seconds=598, seconds_range=(300, 2000)))
    assert headline(slow).startswith("Too slow to be of use")
    assert "Check the electrodes" in how_it_went([3 * slowest] * 3, model.verdict)
    assert "Check" not in how_it_went([fastest] * 3, model.verdict)
