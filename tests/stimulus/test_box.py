"""One conformance suite, for the virtual box and for the compiled firmware on emulated boards."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtbci.simulation.box import TRIGGER, VirtualBox
from rtbci.simulation.link import VirtualLink
from rtbci.stimulus import wire
from rtbci.stimulus.flicker_code import CODE, LAG_BITS
from rtbci.stimulus.led_box import LedBox
from rtbci.timing.clock import VirtualClock
from rtbci.values import DIRECTIONS
from tests.rigs.emulator import EmulatedBox, sketch
from tests.rigs.emulator.bench import Bench
from tests.rigs.emulator.cable import flashes_in

pytestmark = pytest.mark.xdist_group("boards")  # one worker compiles the sketches


@pytest.fixture(params=["virtual", None, "portable uno", "mega"], ids=lambda board: board or "uno")
def make_box(request):
    if request.param == "virtual":
        return VirtualBox
    request.getfixturevalue("avr")
    return partial(EmulatedBox, board=request.param)


@pytest.fixture
def bench(make_box):
    return Bench(make_box())


def flashes(count, interval_us=300_000, length_ms=100):
    return [wire.QueueFlash(order, order % 4, interval_us, length_ms) for order in range(count)]


def test_it_greets_at_boot_and_answers_a_hello_with_its_version(bench):
    bench.send(wire.Hello(7))
    assert bench.heard(wire.Welcome) == [(b"rtbci", wire.VERSION, 0), (b"rtbci", wire.VERSION, 7)]
    assert bench.heard(wire.Abilities) == [(wire.REVISES | wire.FLICKERS,)] and bench.edges == []


def test_queued_flashes_fire_on_schedule_with_the_trigger_and_are_reported(bench):
    intervals = [0, 295_000, 305_000, 300_123, 32_768 * 9]
    bench.send(*(wire.QueueFlash(order, order % 4, us, 80) for order, us in enumerate(intervals)))
    bench.wait(1.5)
    assert [pins for _, pins in bench.edges] == [pins for led in (0, 1, 2, 3, 0) for pins in (TRIGGER | 1 << led, 0)]
    times_us = np.array([time for time, _ in bench.edges]) * 1e6
    assert times_us[::2] - times_us[0] == pytest.approx(np.cumsum(intervals), abs=50)
    assert times_us[1::2] - times_us[::2] == pytest.approx(80_000, abs=50)
    reports = bench.heard(wire.Onset)
    assert [(report.number, report.led) for report in reports] == [(0, 0), (1, 1), (2, 2), (3, 3), (4, 0)]
    assert np.ptp([report.time_us for report in reports] - times_us[::2]) < 50


def test_a_busy_line_does_not_disturb_the_rhythm(bench):
    bench.send(*flashes(10, 50_000, 10))
    while bench.now < 0.6:
        bench.send(wire.Ping(1), settle_s=0.001)
    assert np.diff([time for time, _ in flashes_in(bench.edges)]) == pytest.approx([0.05] * 9, abs=50e-6)


@pytest.mark.long
@given(next_intents=st.lists(st.tuples(st.integers(-1, 1), st.integers(0, 4)), min_size=8, max_size=8))
def test_a_revision_changes_the_next_flash_only_in_time_and_never_repeats_an_led(make_box, next_intents):
    bench = Bench(make_box())
    bench.send(*flashes(12, 30_000, 5), settle_s=0.001)
    start = flashes_in(bench.edges)[0][0]
    for number, (off_by, led) in enumerate(next_intents, 1):
        bench.send(wire.Revise(number + off_by, led))
        bench.wait(start + 0.03 * number + 0.005 - bench.now)
    bench.wait(0.1)  # for the last three
    times, directions = zip(*flashes_in(bench.edges), strict=True)
    leds = [report.led for report in bench.heard(wire.Onset)]
    assert [DIRECTIONS[led] for led in leds] == list(directions) and np.diff(leds).all()
    assert np.diff(times) == pytest.approx([0.03] * 11, abs=50e-6)
    for number, (off_by, led) in enumerate(next_intents, 1):
        assert off_by or led in (4, leds[number - 1], leds[number])


def test_cancel_goes_dark_at_once_and_empties_the_queue(bench):
    bench.send(*flashes(8))
    bench.wait(0.33)
    bench.send(wire.Cancel(8), settle_s=0.001)
    assert bench.edges[-1].pins == 0
    bench.wait(1.0)
    assert len(flashes_in(bench.edges)) == 2
    assert bench.status()[2:] == (9, 2, 0)


def test_cancel_does_not_wait_for_orders_that_were_lost(bench):
    bench.send(*flashes(2), wire.Cancel(5))
    assert (bench.status().next_order, bench.status().queued) == (6, 0)


def test_a_steady_light_has_no_trigger_and_no_report(bench):
    bench.send(wire.Light(0, 0b0100), wire.Light(1, 0))
    assert [pins for _, pins in bench.edges] == [0b0100, 0]
    assert bench.heard(wire.Onset) == []


def test_it_goes_dark_after_two_seconds_of_silence(bench):
    bench.send(wire.Light(0, 1), *flashes(16)[1:])
    silent_from = bench.now
    bench.wait(2.7)  # two more flashes would have come by then
    assert bench.edges[-1].pins == 0
    assert bench.edges[-1].time - silent_from == pytest.approx(2.0, abs=0.05)


def test_an_order_that_comes_twice_or_out_of_turn_is_ignored(bench):
    first, second, third = flashes(3)
    bench.send(first, first, third, second, second)
    bench.wait(1.5)
    assert [direction for _, direction in flashes_in(bench.edges)] == ["up", "right"]


def test_a_full_queue_and_an_unknown_led_are_refused(bench):
    bench.send(wire.QueueFlash(0, 4, 0, 10))
    assert bench.status().next_order == 0
    bench.send(*flashes(wire.QUEUE + 4))
    assert (bench.status().next_order, bench.status().queued) == (wire.QUEUE + 1, wire.QUEUE)


def test_a_lost_report_can_be_asked_for_again(bench):
    bench.send(*flashes(2, 20_000, 5), settle_s=0.1)
    bench.send(wire.Repeat(0), wire.Repeat(9))
    first, _, again = bench.heard(wire.Onset)
    assert again == first


def test_the_rhythm_holds_while_the_clock_wraps(make_box):
    bench = Bench(make_box(boot_us=2**32 - 500_000))
    bench.send(*flashes(5))
    bench.wait(1.5)
    times = [report.time_us for report in bench.heard(wire.Onset)]
    assert times[-1] < times[0]
    assert np.diff(times) % 2**32 == pytest.approx([300_000] * 4, abs=50)
    assert np.diff([time for time, _ in flashes_in(bench.edges)]) == pytest.approx([0.3] * 4, abs=50e-6)


@pytest.mark.long
@given(noises=st.lists(st.binary(max_size=80), min_size=1, max_size=6))
def test_after_any_noise_the_next_frame_counts_and_no_flash_fires_twice(make_box, noises):
    bench = Bench(make_box())
    for noise, flash in zip(noises, flashes(len(noises), 5_000, 1), strict=False):
        bench.send(noise, wire.encode(flash)[:-3], flash, noise, flash)
    bench.wait(0.05)
    assert len(flashes_in(bench.edges)) == len(noises)
    assert [report.number for report in bench.heard(wire.Onset)] == list(range(len(noises)))


def test_onsets_keep_to_the_schedule_while_the_line_is_full_both_ways(make_box):
    bench, intervals = Bench(make_box()), np.random.default_rng(0).integers(20_000, 30_000, 16)
    bench.send(*(wire.QueueFlash(order, order % 4, int(us), 10) for order, us in enumerate(intervals)), settle_s=0)
    bench.send(wire.encode(wire.Ping(1)) * 900)
    onsets = np.array([time for time, _ in flashes_in(bench.edges)])
    assert onsets - onsets[0] == pytest.approx(np.cumsum([0, *intervals[1:]]) / 1e6, abs=100e-6)
    assert len(bench.edges) == 32  # light and trigger changed together each time


def flicker(order=0, leds=0b1111):
    return wire.Flicker(order, leds, 16_667)


def test_the_code_is_an_m_sequence():
    signs = np.array([2 * int(bit) - 1 for bit in CODE])
    assert [signs @ np.roll(signs, lag) for lag in range(63)] == [63] + [-1] * 62


def test_every_edge_of_the_flicker_keeps_its_time_while_the_line_is_full_and_each_cycle_is_reported(make_box):
    bench = Bench(make_box(boot_us=2**32 - 500_000))
    bench.send(flicker(), settle_s=0)
    bench.send(wire.encode(wire.Ping(1)) * 900 + wire.encode(flicker(1)) + wire.encode(wire.Ping(1)) * 1600)
    times, pins = map(np.array, zip(*bench.edges, strict=True))
    bits = (times - times[0]) / 0.016_667
    assert np.abs(bits - bits.round()).max() * 0.016_667 < 100e-6 and bits[-1] > 70
    shown = pins[bits.round().searchsorted(np.arange(70), "right") - 1]
    for led in range(4):
        assert "".join(map(str, shown >> led & 1)) == (CODE * 3)[63 - led * LAG_BITS :][:70]
    pulses = times[np.diff(pins & TRIGGER, prepend=0) > 0]
    assert (pulses[:5] - times[0]) / 0.016_667 == pytest.approx([0, 16, 32, 48, 63], abs=0.01)
    bench.send(wire.Cancel(2), settle_s=0.1)
    reports = bench.heard(wire.Onset)[:5]
    assert [report.led - wire.CYCLE for report in reports] == [0, 1, 2, 3, 0]
    assert np.ptp(([report.time_us for report in reports] - pulses[:5] * 1e6 + 1000) % 2**32) < 100


@pytest.mark.parametrize(
    ("order", "left_on"),
    [(wire.Cancel(1), 0), (wire.Hello(1), 0), (wire.Light(1, 4), 4), (wire.QueueFlash(1, 0, 0, 5), 0)],
    ids=["cancel", "hello", "light", "flash"],
)
def test_any_other_order_ends_the_flicker(bench, order, left_on):
    bench.send(flicker(), settle_s=0.2)
    bench.send(order, settle_s=0.02)
    count = len(bench.edges)
    bench.wait(0.2)
    assert (len(bench.edges), bench.edges[-1].pins) == (count, left_on)


def test_flicker_leaves_other_leds_dark_and_ends_after_two_seconds_of_silence(bench):
    bench.send(wire.Flicker(0, 0b1111, 100), flicker(leds=0b1010))  # the first is too fast, and is refused
    silent_from = bench.now
    bench.wait(2.4)
    assert bench.edges[-1].pins == 0 and bench.edges[-1].time - silent_from == pytest.approx(2.0, abs=0.09)
    assert not any(pins & 0b0101 for _, pins in bench.edges)
    assert {report.led - wire.CYCLE for report in bench.heard(wire.Onset)} == {1, 3}


def test_the_markers_of_cycles_are_the_times_of_the_triggers_edges(make_box):
    link = VirtualLink(make_box(), clock := VirtualClock(), np.random.default_rng(0), drift=0.005)
    controller, markers = LedBox(link, clock, 0.02), []
    controller.connect()
    while len(markers) < 6:
        controller.flicker(DIRECTIONS)
        clock.sleep(0.04)
        markers += controller.poll()
    assert [marker.label for marker in markers] == [f"cycle/{name}" for name in (DIRECTIONS * 2)[:6]]
    times, pins = map(np.array, zip(*link.edges, strict=True))
    pulses = times[np.diff(pins & TRIGGER, prepend=0) > 0][:6]
    assert [marker.time for marker in markers] == pytest.approx(pulses, abs=0.002)


def test_a_board_that_does_not_reset_when_it_is_opened_starts_afresh(make_box):
    link = VirtualLink(make_box(), clock := VirtualClock(), np.random.default_rng(0))
    for direction in ("up", "left"):  # the first program is killed in the middle of its flashes
        controller, shown = LedBox(link, clock, 0.02), []
        controller.connect()
        controller.queue([(direction, 0.05)] * 12)
        while len(shown) < 3:
            clock.sleep(0.02)
            shown += controller.poll()
        assert {marker.label for marker in shown} == {f"flash/{direction}"}
        clock.sleep(0.2)


def test_the_sketch_builds_for_a_leonardo_and_works_on_the_unos_core(avr):
    assert sketch("leonardo").stat().st_size > 5000
    bench = Bench(EmulatedBox(board="uno"))
    bench.send(*flashes(3))
    bench.wait(1)
    assert np.diff([time for time, _ in flashes_in(bench.edges)]) == pytest.approx([0.3] * 2, abs=50e-6)
