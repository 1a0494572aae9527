"""A marker line that one program pushes with its EEG gets the EEG's times, although it is opened earlier."""

import numpy as np
import pytest

from rtbci.timing.marker_line import MarkerLineTimer
from tests.rigs.virtual_amplifier import START, packets, streamed

PUSHED_EARLIER_S = 5e-5  # the line's push comes just before the EEG's
FIRST_READ = 27  # packets of EEG, in the first look and the read after it


def timed_line(reads, first_eeg_stamp):
    """The true times of the rows that come out, which each row carries as its value, and the times that they get."""
    timer, parts = MarkerLineTimer(250), []
    for read in reads:
        truth, stamps = (np.concatenate([getattr(packet, part) for packet in read]) for part in ("truth", "stamps"))
        parts.append(timer.feed(truth[:, None], stamps - PUSHED_EARLIER_S, first_eeg_stamp=first_eeg_stamp))
    return np.concatenate([values[:, 0] for values, _ in parts]), np.concatenate([times for _, times in parts])


@pytest.mark.parametrize("lead", [0, 1, 13, 30])
@pytest.mark.parametrize("seed", range(4))
def test_a_line_that_is_opened_before_the_eeg_gets_the_times_of_its_samples(seed, lead):
    sent = packets(10, "pushed", seed, jitter_s=0.03)
    _, eeg_times, source = streamed(sent[lead:], packets_a_read=1)
    later_reads = [[packet] for packet in sent[lead + FIRST_READ :]]
    truth, times = timed_line([sent[: lead + FIRST_READ], *later_reads], source.sender_clock.first_stamp)
    np.testing.assert_array_equal(truth, START + np.arange(len(truth)) / 250)  # no row is lost where the EEG begins
    beside_eeg = times[10 * lead :]
    assert len(beside_eeg) == len(eeg_times) > 2000
    np.testing.assert_allclose(beside_eeg, eeg_times, rtol=0, atol=2 * PUSHED_EARLIER_S)


@pytest.mark.parametrize("first_eeg_stamp", [START + 2, START - 5, 1.7e9])
def test_a_line_in_small_reads_keeps_its_rows_and_its_times_wherever_the_eeg_begins(first_eeg_stamp):
    sent = packets(6, "even", 0)
    truth, times = timed_line([[packet] for packet in sent], first_eeg_stamp)
    np.testing.assert_array_equal(truth, START + np.arange(1500) / 250)
    np.testing.assert_allclose(times, truth - PUSHED_EARLIER_S, rtol=0, atol=1e-9)
