"""One ragged signal gets the same times as a file and as a live stream, and those are its true times."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rtbci
from tests.rigs import writers
from tests.rigs.virtual_amplifier import CHANNELS, START, codes, packets, streamed

SECONDS, PERIOD = 24, 1 / 250
# Each fault has 2 s to itself. With uneven stamps, a loss is known only once a second of signal has followed it.
PLACES = st.lists(st.sampled_from(range(3, SECONDS - 2, 2)), unique=True, max_size=6)
FAULTS = st.lists(st.sampled_from(["lost", "twice", "overtaken", "stall", "jump"]), min_size=6, max_size=6)


def ragged(style, seed, faults, size, rate_hz):
    """Packets with these faults, each given by its second."""
    first_after = {second: round(second * rate_hz / size) for second in faults}

    def numbers(kind, count):
        return {first_after[second] + n for second, fault in faults.items() if fault == kind for n in range(count)}

    stalls = [(second, 0.1 + second % 7 / 5) for second, fault in faults.items() if fault == "stall"]
    sent = packets(SECONDS, style, seed, size, rate_hz, 0.01, stalls, numbers("lost", 4), numbers("twice", 3))
    for second, fault in faults.items():
        at = next(place for place, packet in enumerate(sent) if packet.truth[0] >= START + second)
        if fault == "overtaken" and style == "even":  # other stamps cannot show it
            late, early = sent[at : at + 2]
            sent[at : at + 2] = early, late._replace(arrival=early.arrival + 0.001)
        elif fault == "jump" and style == "even":  # and there, a jump hides how late its first packet was
            sent[at:] = [packet._replace(stamps=packet.stamps - 100) for packet in sent[at:]]
    return sent


def from_file(sent, labels):
    values, stamps = np.vstack([each.values for each in sent]), np.concatenate([each.stamps for each in sent])
    return rtbci.read_recording(writers.write_xdf("r.xdf", [(values[:, : len(labels)], stamps)], [], labels, 250))


@pytest.mark.long
@settings(max_examples=50)
@given(
    style=st.sampled_from(["even", "pushed", "burst"]),
    seed=st.integers(0, 2**16),
    places=PLACES,
    kinds=FAULTS,
    size=st.sampled_from([5, 12, 25]),
    rate_hz=st.sampled_from([249.6, 250.0, 250.45]),
    counter=st.booleans(),
    packets_a_read=st.integers(1, 7),
)
def test_a_file_and_a_stream_get_the_same_times(style, seed, places, kinds, size, rate_hz, counter, packets_a_read):
    sent = ragged(style, seed, dict(zip(places, kinds, strict=False)), size, rate_hz)
    labels = (*CHANNELS, "Counter") if counter else CHANNELS
    recording, (samples, times, source) = from_file(sent, labels), streamed(sent, labels, 250, packets_a_read)
    truth = np.unique(np.concatenate([packet.truth for packet in sent]))
    assert recording.info.rate_hz == source.info.rate_hz == 250
    assert len(recording.times) == len(truth) and len(times) > len(truth) - 250  # a stream may still hold some back
    np.testing.assert_array_equal(samples, recording.samples[: len(samples)])
    # Uneven stamps are replaced by a line, which a stream can fit only to what has come so far.
    tolerance = 1e-9 if style == "even" and "jump" not in kinds[: len(places)] else PERIOD
    np.testing.assert_allclose(times, recording.times[: len(times)], rtol=0, atol=tolerance)
    np.testing.assert_allclose(recording.times, truth, rtol=0, atol=tolerance)


def busy(seed):
    """Stalls as a sender has them beside many busy processes: about three a second, of up to 0.2 s."""
    rng = np.random.default_rng(seed)
    return list(zip(np.sort(rng.uniform(0, 12, 36)), rng.uniform(0.01, 0.2, 36), strict=True))


@pytest.mark.parametrize("seed", range(12))
def test_repeats_are_dropped_however_late_a_busy_sender_stamps_them(seed):
    sent = packets(12, "pushed", seed, jitter_s=0.06, stalls=busy(seed), twice=range(1000))
    samples, _, source = streamed(sent)
    assert source.info.rate_hz == 250 and len(np.unique(samples, axis=0)) == len(samples) > 2700
    assert codes(source) == {"stream-repeats"} and source.dropped == 0


@pytest.mark.parametrize("jitter_s", [0.0002, 0.03])
@pytest.mark.parametrize("calm_s", [0, 6])
@pytest.mark.parametrize("seed", range(6))
def test_steady_loss_is_counted_however_busy_the_sender_is(seed, calm_s, jitter_s):
    stalls = [(start, length) for start, length in busy(seed) if start > calm_s]
    sent = packets(12, "pushed", seed, size=16, jitter_s=jitter_s, stalls=stalls, kept=9)
    _, times, source = streamed(sent)
    assert source.info.rate_hz == 250 and codes(source) == {"stream-steady-loss"} and (np.diff(times) > 0).all()
    assert source.dropped / (source.dropped + len(times)) == pytest.approx(7 / 16, abs=0.03)


@pytest.mark.parametrize("declared_hz", [0, 250, 320])
@pytest.mark.parametrize("seed", range(8))
def test_a_busy_sender_has_its_true_rate_and_loses_nothing(seed, declared_hz):
    _, _, source = streamed(packets(12, "pushed", seed, stalls=busy(seed)), declared_hz=declared_hz)
    assert source.info.rate_hz == 250 and source.dropped == 0
    assert codes(source) == {0: {"rate-measured"}, 250: set(), 320: {"rate-declared-replaced"}}[declared_hz]


@pytest.mark.parametrize("jump_s", [-0.1, -5.0, -1e4, 1.7e9])
def test_a_senders_clock_that_jumps_is_followed(jump_s):
    sent = packets(8, "even", 0)
    sent[100:] = [packet._replace(stamps=packet.stamps + jump_s) for packet in sent[100:]]
    _, times, source = streamed(sent)
    np.testing.assert_allclose(times, START + np.arange(2000) / 250, rtol=0, atol=1e-4)
    assert codes(source) == {"clock-jumped"}


def test_a_sender_that_restarts_with_a_new_clock_keeps_its_pause():
    sent = packets(12, "even", 0, lost=range(100, 175))
    sent[100:] = [packet._replace(stamps=packet.stamps - START) for packet in sent[100:]]
    _, times, source = streamed(sent)
    np.testing.assert_allclose(times, np.concatenate([packet.truth for packet in sent]), rtol=0, atol=0.02)
    assert source.dropped == pytest.approx(750, abs=5)


def test_an_overrun_is_counted_and_reported():
    _, times, source = streamed(packets(10, "even", 0), packets_a_read=25, buffer_s=0.6)
    assert "buffer-overrun" in codes(source) and source.dropped == round(np.ptp(times) * 250) + 1 - len(times) > 700


def test_a_periodic_and_a_frozen_signal_are_not_taken_for_repeats():
    for style in ("even", "burst"):
        for length in (1, 100, 400):
            sent = packets(8, style, 0)
            pattern = np.vstack([packet.values for packet in sent])[:length]
            sent = [each._replace(values=pattern[(10 * n + np.arange(10)) % length]) for n, each in enumerate(sent)]
            assert len(from_file(sent, CHANNELS).times) == len(streamed(sent)[1]) == 2000
