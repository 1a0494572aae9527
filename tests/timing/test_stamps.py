"""Timestamps that drift, burst, jump and lose samples; trigger pulses that are split, missed or stray."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import rtbci
from rtbci.dsp.triggers import PulseDetector
from rtbci.timing.counters import CounterFormat, PacketCounter
from rtbci.timing.pairing import TriggerPairing
from rtbci.timing.sample_timer import SampleTimer
from rtbci.timing.survey import Survey
from rtbci.values import Chunk, Marker
from tests.rigs.commands import events
from tests.rigs.sessions import calibration

BURST = 30


def dongle(seconds, rate_hz=250.45):
    """True times, and stamps as a USB dongle gives them: one for each burst, a little late."""
    times = 100 + np.arange(int(seconds * rate_hz) // BURST * BURST) / rate_hz
    arrivals = times[BURST - 1 :: BURST] + np.random.default_rng(0).exponential(0.003, len(times) // BURST)
    return times, np.repeat(arrivals, BURST) + np.tile(np.arange(BURST) * 1e-6, len(arrivals))


def timer_for(counter):
    return SampleTimer(Survey(250, 1 / 250, counter=None if counter is None else PacketCounter(0, CounterFormat(256))))


def timed_live(stamps, counter=None):
    timer, values = timer_for(counter), (np.zeros(len(stamps)) if counter is None else counter)[:, None]
    bursts = pairwise([0, *np.flatnonzero(np.diff(stamps) > 0.001) + 1, len(stamps)])
    times = [
        timer.feed(values[start:stop], stamps[start:stop], last=stop == len(stamps)).times for start, stop in bursts
    ]
    return np.concatenate(times), timer.lost


def timed_offline(stamps, counter=None):
    timer, values = timer_for(counter), (np.zeros(len(stamps)) if counter is None else counter)[:, None]
    return timer.feed(values, stamps, last=True).times, timer.lost


BOTH = pytest.mark.parametrize("timed", [timed_live, timed_offline])


@BOTH
def test_bursts_at_a_rate_that_is_not_the_nominal_one_do_not_drift_in_ten_minutes(timed):
    truth, stamps = dongle(600)
    times, _ = timed(stamps)
    assert np.abs(times - truth)[2500:].max() < 0.002
    assert (np.diff(times) > 0).all()


@BOTH
def test_samples_dropped_across_the_counters_wrap_leave_a_gap_and_no_shift(timed):
    truth, stamps = dongle(60)
    kept = np.delete(np.arange(len(truth)), np.arange(256 * 30 - 5, 256 * 30 + 7))
    times, dropped = timed(stamps[kept], kept % 256)
    assert np.abs(times - truth[kept])[2500:].max() < 0.002
    assert dropped == 12


@BOTH
def test_a_loss_is_found_from_the_stamps_where_there_is_no_counter(timed):
    truth, stamps = dongle(60)
    kept = np.delete(np.arange(len(truth)), np.arange(250 * BURST, 253 * BURST))
    times, dropped = timed(stamps[kept])
    assert np.abs(times - truth[kept])[2500:].max() < 0.01
    assert dropped == pytest.approx(3 * BURST, abs=2)


@BOTH
def test_stamps_that_are_even_already_pass_unchanged(timed):
    truth, _ = dongle(5)
    np.testing.assert_array_equal(timed(truth)[0], truth)


@pytest.mark.long
@example([-3.0, 1.0, -3.0], 36499)
@given(st.lists(st.floats(-3, 3), min_size=1, max_size=5), st.integers(0, 2**32))
def test_times_always_rise_however_the_stamps_jump(jumps, seed):
    _, stamps = dongle(20)
    for jump, at in zip(jumps, np.random.default_rng(seed).integers(len(stamps), size=len(jumps)), strict=True):
        stamps[at:] += jump
    assert (np.diff(timed_offline(stamps)[0]) > 0).all() and (np.diff(timed_live(stamps)[0]) > 0).all()


@given(st.sets(st.integers(1, 299), max_size=20), st.sampled_from([(0, 1), (0, 1023), (-5, 300)]))
def test_a_pulse_counts_once_however_it_is_split_and_not_if_it_starts_high(cuts, levels):
    samples = np.arange(300.0)
    line = np.where(samples % 75 < 25, levels[1], levels[0]).astype(float)
    find = PulseDetector()
    found = [time for a, b in pairwise([0, *sorted(cuts), None]) for time in find(line[a:b], samples[a:b])]
    assert found == [75, 150, 225]


def test_a_missed_or_stray_pulse_does_not_shift_the_pairing():
    onsets = 1 + 0.3013 * np.arange(30)
    times = np.arange(3000) / 250
    pulses = [*np.delete(onsets, 10) + 0.04, onsets[20] - 0.09]
    line = np.any([(times >= pulse) & (times < pulse + 0.02) for pulse in pulses], axis=0).astype(float)
    pairing, paired = TriggerPairing(250), []
    for rows in np.split(np.arange(len(times)), 300):
        reports = [Marker(onset, "flash/up") for onset in onsets if times[rows[0]] <= onset < times[rows[0]] + 0.04]
        paired += pairing(reports, Chunk(np.zeros((10, 1)), times[rows], line[rows]))
    assert [marker.time for marker in paired] == pytest.approx(onsets + 0.042, abs=1 / 250)
    assert np.flatnonzero(np.isnan(pairing.delays)).tolist() == [10]


def test_two_streams_agree_from_the_start_though_one_is_read_a_chunk_later():
    for seed in range(50):
        stamps = 100 + np.arange(260) / 250 + np.repeat(np.random.default_rng(seed).uniform(0, 0.03, 26), 10)
        first, later = (timed_offline(stamps[:count])[0] for count in (250, 260))
        assert np.abs(first - later[:250]).max() < 0.005


def test_with_the_trigger_wired_markers_lie_on_the_pulses_own_samples(tmp_path):
    recording = rtbci.read_recording(calibration(tmp_path / "r.xdf", changes={"source.trigger": "D11"}, flashes=1))
    rises = recording.times[1:][np.diff(recording.auxiliary["Trigger"]) > 0]
    assert [marker.time for marker in recording.markers if marker.label.startswith("flash/")] == rises.tolist() != []


def test_check_measures_rate_leds_and_delay():
    *_, found = events("check", "--fast", "--seed", 1, "--trigger", "D11")
    assert found["ready"] and all(found["leds"].values()) and len(found["leds"]) == 4
    assert found["rate"] == pytest.approx(250) and found["dropped_samples"] == 0
    assert found["timing"]["pulses"] == 16 and abs(found["timing"]["delay_s"]) < 0.002
