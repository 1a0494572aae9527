"""Real LSL streams that are late, repeat themselves, lose samples, or have a stale twin.

These show that the parts are wired together. test_files_and_streams.py tests the rules, in virtual time.
"""

from contextlib import contextmanager

import numpy as np
import pylsl
import pytest

import rtbci
from tests import CHECKOUT
from tests.rigs.commands import started
from tests.rigs.lsl_sender import unique_name
from tests.rigs.sessions import Tap, open_live, settings, step_until


@contextmanager
def rig(kind):
    with started(name := unique_name(), kind, program=[CHECKOUT / "tests/rigs/ragged_amplifier.py"]) as process:
        process.stdout.readline()
        yield name


def listen(changes, seconds):
    tap = Tap()
    with open_live(settings(changes), "run", outputs=[lambda _: tap]) as engine:
        step_until(engine, lambda: engine.elapsed > seconds)
    samples, times = (np.concatenate([getattr(c, part) for c in tap.chunks]) for part in ("samples", "times"))
    return samples, times, tap, engine.rig.source


@pytest.mark.long
def test_the_markers_of_a_line_with_ragged_stamps_lie_on_their_samples():
    with rig("line") as name:
        samples, times, tap, _ = listen({"source.name": f"lsl:{name}", "source.marker_stream": f"{name}-line"}, 15)
    spikes = times[samples[:, 0] > 500]
    onsets = np.array([m.time for m in tap.markers if m.label == "1" and times[0] < m.time < times[-1]])
    errors = np.abs(onsets[:, None] - spikes).min(axis=1)
    assert len(onsets) > 40 and errors.max() < 0.005


@pytest.mark.long
def test_samples_that_come_twice_are_dropped_and_that_is_told_once():
    with rig("twice") as name:
        samples, _, tap, source = listen({"source.name": f"lsl:{name}"}, 4)
    assert source.info.rate_hz == 250 and len(np.unique(samples, axis=0)) == len(samples) > 900
    assert tap.notices.count("come twice") == 1 and "jumped" not in tap.notices


@pytest.mark.long
def test_steady_loss_is_called_loss():
    with rig("lossy") as name:
        result = rtbci.check(f"lsl:{name}", seconds=6, marker_stream=f"{name}-line")
    assert not result.ready and result.nominal_rate == 250 and "a loss of 4" in " ".join(result.problems)


def test_of_two_outlets_with_one_id_the_one_that_sends_is_taken():
    with rig("line") as name:
        stale = pylsl.StreamOutlet(pylsl.StreamInfo(name, "EEG", 4, 250, "float32", name))
        samples, *_ = listen({"source.name": f"lsl:{name}"}, 1)
        del stale
    assert samples.shape[1] == 4 and len(samples) > 200
