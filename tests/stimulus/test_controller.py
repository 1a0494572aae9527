"""The host's side of the box, in virtual time."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtbci.errors import DeviceError
from rtbci.simulation.box import VirtualBox
from rtbci.simulation.link import VirtualLink
from rtbci.stimulus import wire
from rtbci.stimulus.greetings import BOOT_S
from rtbci.stimulus.led_box import LedBox
from rtbci.timing.clock import VirtualClock
from rtbci.values import DIRECTIONS
from tests.rigs.emulator import EmulatedBox
from tests.rigs.emulator.bootloader import WAITS_S, Bootloader
from tests.rigs.sessions import schedule


class NoisyLink(VirtualLink):
    """Spoils one transfer in eight, in both directions."""

    def _spoiled(self, data):
        if self._rng.random() < 1 / 8:
            place = self._rng.integers(len(data))
            return data[:place] + self._rng.bytes(self._rng.integers(4)) + data[place + 1 :]
        return data

    def write(self, data):
        super().write(self._spoiled(data))

    def read(self):
        return [(time, self._spoiled(data)) for time, data in super().read()]


def flash_through(box, planned, kind=VirtualLink, **faults):
    """The markers that the controller gives, and the flashes that an eye saw."""
    clock = VirtualClock(1000)
    link = kind(box, clock, np.random.default_rng(0), **faults)
    controller, markers = LedBox(link, clock, 0.1), []
    controller.connect()
    controller.queue(planned)
    while controller.pending:
        clock.sleep(0.05)
        markers += controller.poll()
    return markers, link.flashes()


@given(st.integers(0, 2**32))
def test_the_schedule_is_fair_jittered_seeded_and_never_repeats_an_led(seed):
    planned = schedule(64, seed)
    directions, intervals = zip(*planned, strict=True)
    assert all(Counter(directions[start : start + 4]) == Counter(DIRECTIONS) for start in range(0, 64, 4))
    assert all(first != second for first, second in pairwise(directions))
    assert 0.295 <= min(intervals) < 0.299 and 0.301 < max(intervals) <= 0.305
    assert planned == schedule(64, seed) != schedule(64, seed + 1)


@pytest.mark.parametrize("drift", [-0.005, 0.005])
def test_markers_match_the_light_under_drift_latency_and_the_counters_wrap(avr, drift):
    box = EmulatedBox(boot_us=2**32 - 30_000_000)
    markers, seen = flash_through(box, schedule(256), latency_s=(0.001, 0.016), drift=drift)
    assert [marker.label for marker in markers] == [flash.label for flash in seen]
    errors = np.abs([marker.time - flash.time for marker, flash in zip(markers, seen, strict=True)])
    assert np.quantile(errors, 0.95) < 0.001 and errors.max() < 0.003
    assert np.diff([flash.time for flash in seen]) == pytest.approx([0.3] * 255, abs=0.005)


def test_on_a_noisy_line_every_flash_fires_once_and_is_reported_once(make_box):
    planned = schedule(200)
    markers, seen = flash_through(make_box(), planned, NoisyLink)
    assert [m.label for m in markers] == [m.label for m in seen] == [f"flash/{name}" for name, _ in planned]
    assert [m.time for m in markers] == pytest.approx([m.time for m in seen], abs=0.002)


def test_a_box_that_does_not_reset_forgets_the_last_sessions_orders():
    clock = VirtualClock()
    link = VirtualLink(VirtualBox(), clock, np.random.default_rng(0))
    earlier = LedBox(link, clock, 0.1)
    earlier.connect()
    earlier.queue(schedule(16))
    earlier.poll()
    clock.sleep(0.5)
    controller = LedBox(link, clock, 0.1)
    controller.connect()
    link.flashes()
    controller.queue([("left", 0.3)])
    markers = [marker for _ in range(40) for marker in clock.sleep(0.05) or controller.poll()]
    assert [marker.label for marker in markers] == [flash.label for flash in link.flashes()] == ["flash/left"]


def test_firmware_of_another_version_is_named():
    class NewerBox(VirtualBox):
        def _say(self, message, start=0.0):
            super()._say(message._replace(version=2) if isinstance(message, wire.Welcome) else message, start)

    with pytest.raises(DeviceError, match=r"protocol 2.*make flash"):
        flash_through(NewerBox(), [])


class BusyHostsLink(VirtualLink):
    """The thread that stamps the box's answers gets its turn late: by 50 ms on average, and seldom at once."""

    _turn = 0.0

    def read(self):
        stamped = []
        for time, data in super().read():
            self._turn = self._turn if time < self._turn else time + self._rng.exponential(0.05)
            stamped.append((self._turn, data))
        return stamped


def test_markers_match_the_light_though_a_busy_host_hears_most_answers_late():
    markers, seen = flash_through(VirtualBox(), schedule(200), BusyHostsLink, drift=0.005)
    errors = np.abs([marker.time - flash.time for marker, flash in zip(markers, seen, strict=True)])
    assert np.median(errors) < 0.002 and errors[50:].max() < 0.005


class ResettingLink(VirtualLink):
    """Opening it resets the board, and delivers the Welcome that the board sent when it was plugged in."""

    quiet_s = BOOT_S

    def open(self):
        self._catch_up()
        self._box.reset()
        self._to_host.append((self._clock.now(), b""))
        self._to_host.append((self._clock.now() + 0.01, wire.encode(wire.Welcome(wire.MAGIC, wire.VERSION, 0))))


def opened(board):
    clock = VirtualClock()
    (link := ResettingLink(board, clock, np.random.default_rng(0))).open()
    return LedBox(link, clock, 0.1), clock


def seconds_until(condition, controller, clock):
    start = clock.now()
    while not condition():
        assert clock.now() - start < 30
        clock.sleep(0.01)
        controller.poll()
    return clock.now() - start


@pytest.mark.parametrize("name", WAITS_S)
def test_a_board_is_greeted_as_soon_as_its_bootloader_ends_and_never_held_in_it(name):
    controller, clock = opened(board := Bootloader(name))
    assert seconds_until(lambda: controller.flickers, controller, clock) < WAITS_S[name][0] + 0.05
    assert board.starts == WAITS_S[name][0]


@pytest.mark.parametrize("name", WAITS_S)
@pytest.mark.parametrize("replugged", [True, False])
def test_a_board_that_is_reset_in_use_comes_back(name, replugged):
    controller, clock = opened(board := Bootloader(name))
    controller.connect()
    controller.link.open() if replugged else board.reset()
    away_s = seconds_until(lambda: not controller.connected, controller, clock)
    away_s += seconds_until(lambda: controller.connected, controller, clock)
    assert away_s < (16 if name == "mega" and not replugged else 5)
