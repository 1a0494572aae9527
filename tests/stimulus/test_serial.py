"""The compiled firmware behind a pseudo-terminal, in real time."""

import os
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import serial
from serial.tools.list_ports_common import ListPortInfo

import rtbci
from rtbci.errors import DeviceError
from rtbci.paradigms.protocol import load_protocol
from rtbci.simulation.box import VirtualBox
from rtbci.stimulus import ports
from rtbci.stimulus.ports import candidates
from rtbci.timing.clock import RealClock
from rtbci.workflows.protocol import follow_protocol
from rtbci.workflows.select import Selector
from tests.rigs.commands import PATIENCE_S, events, need, refusal, started, until
from tests.rigs.emulator import EmulatedBox
from tests.rigs.emulator.bootloader import Bootloader
from tests.rigs.emulator.cable import Cable, flashes_in
from tests.rigs.lsl_sender import Sender
from tests.rigs.sessions import Tap, open_live, settings, step_until

pytestmark = pytest.mark.xdist_group("ports")  # these mostly wait, so one worker takes them while others compute

SHORT = 'trials = ["up", "right", "down", "left"]\nflashes = 4\ncue_s = 0.2\nrest_s = 0\n'


@pytest.fixture
def port(tmp_path):
    need(hasattr(os, "openpty"), "this needs pseudo-terminals")
    return tmp_path / "ttyBOX"


@pytest.mark.long
def test_calibrate_drives_the_firmware_and_its_markers_are_the_pin_edges(avr, port):
    Path("short.toml").write_text(SHORT)
    Path("config.toml").write_text("[leds]\ninterval_s = 0.15\n")
    with Cable(EmulatedBox(), port) as cable:
        options = ["--source", "brainflow:synthetic", "--leds", port, "--protocol", "short.toml", "--record", "r.xdf"]
        with started("calibrate", *options, "-o", "m.model") as process:
            output, errors = process.communicate(timeout=PATIENCE_S)
    assert process.returncode == 0, errors
    assert "seizures" in output and "Unusable" in output  # the synthetic board sees no light
    markers = [marker for marker in rtbci.read_recording("r.xdf").markers if marker.label.startswith("flash/")]
    times, directions = zip(*flashes_in(cable.edges), strict=True)
    assert len(directions) == 64
    assert [marker.label for marker in markers] == [f"flash/{direction}" for direction in directions]
    assert np.median(np.abs(np.subtract([marker.time for marker in markers], times))) < 0.005
    assert cable.edges[-1].pins == 0


def test_a_board_that_is_deaf_for_two_seconds_after_opening_is_greeted_again(avr, port):
    with Cable(EmulatedBox(), port, deaf_s=2.0) as cable, closing(ports.open_box(cable.port, RealClock(), 0.1)) as box:
        box.light("down")
        assert until(lambda: cable.edges)[0].pins == 0b0100


@pytest.mark.long
def test_a_mega_gets_past_its_bootloader_and_again_when_it_is_replugged(avr, port):
    first, second = (Bootloader("mega", lambda: EmulatedBox(board="mega")) for _ in range(2))
    with Cable(first, port) as cable, closing(ports.open_box(cable.port, RealClock(), 0.1)) as box:
        cable.unplug()
        until(lambda: box.poll() or not box.connected)
        with Cable(second, port) as again:
            until(lambda: box.poll() or box.connected)
            box.light("down")
            assert until(lambda: again.edges)[0].pins == 0b0100


def test_only_a_board_that_may_be_a_mega_is_waited_for():
    ids = {"Mega": 0x23410042, "clone": 0x1A867523, "Uno": 0x23410043, "R4": 0x23410069, "Pico": 0x2E8A000A}
    assert [name for name, number in ids.items() if ports.may_be_mega(*divmod(number, 0x10000))] == ["Mega", "clone"]


def test_an_unplugged_box_pauses_the_run_which_resumes_when_it_returns(avr, port, model):
    whole_trials = {"decision.trial_s": 2, "decision.error_rate": 1e-12}
    tap, chosen = Tap(), settings({"leds.port": str(port), "output.lsl_name": ""} | whole_trials)
    with Cable(EmulatedBox(), port) as cable, open_live(chosen, "run", model, outputs=[lambda _: tap]) as engine:
        selector = Selector(engine, model)
        engine.wait_until_ready()
        cable.unplug()
        assert selector.select().choice is None
        step_until(engine, lambda: "Paused" in tap.notices)
        with Cable(EmulatedBox(), port) as again:
            selector.select()
    assert "LED box" in tap.notices and "Resuming" in tap.notices
    assert len(flashes_in(again.edges)) >= 4


def test_a_box_that_stays_away_ends_the_calibration_and_keeps_the_recording(port):
    chosen = settings({"leds.port": str(port), "source.reconnect_s": 0})
    with (
        Cable(VirtualBox(), port) as cable,
        pytest.raises(DeviceError, match=r"Lost the LED box.*r\.xdf"),
        open_live(chosen, "calibration", record="r.xdf") as engine,
    ):
        cable.unplug()
        follow_protocol(engine, load_protocol("default"))
    assert len(rtbci.read_recording("r.xdf").times) > 250


def test_a_port_that_is_missing_or_busy_is_explained(port):
    assert "no such port" in refusal("check", "--leds", port)
    with Cable(VirtualBox(), port), serial.Serial(str(port), exclusive=True):
        assert "busy" in refusal("check", "--leds", port)


def test_a_forbidden_port_names_the_dialout_group(port):
    program = (
        "import os, sys; from rtbci.stimulus.ports import SerialLink\n"
        "_, terminal = os.openpty(); name = os.ttyname(terminal); os.chmod(name, 0)\n"
        "os.getuid() or os.setuid(65534)\n"
        "SerialLink(name, None)"
    )
    with started(program=("-c", program)) as process:
        assert "dialout" in process.communicate(timeout=PATIENCE_S)[1].splitlines()[-1]


@pytest.mark.long
def test_the_eeg_dongle_given_as_the_box_is_recognised(port):
    assert "amplifier's port" in refusal("check", "--leds", port, "--board-option", f"serial_port={port}")
    with Cable(VirtualBox(), port, deaf_s=60):
        assert "EEG dongle" in refusal("check", "--leds", port)


def usb(device, vendor, product):
    info = ListPortInfo(str(device), skip_link_detection=True)
    info.vid, info.pid = vendor, product
    return info


def test_auto_finds_the_box_by_usb_id_and_never_opens_a_cytons_dongle(port, monkeypatch):
    dongle = port.with_name("ttyDONGLE")
    # A pseudo-terminal has no USB id, so the listing is all that is made up here.
    plugged = [usb(dongle, 0x0403, 0x6015), usb("gone", 0x2341, 0x0043), usb(port, 0x1A86, 0x7523)]
    monkeypatch.setattr(ports, "comports", lambda: plugged)
    with Cable(VirtualBox(), dongle) as untouched, Cable(VirtualBox(), port):
        with closing(ports.open_box("auto", RealClock(), 0.1)) as box:
            assert box.link.name == str(port)
        assert not untouched.written_to
    assert ports.candidates(plugged, taken=[str(port)]) == ["gone"]


@pytest.mark.long
def test_check_flashes_each_led_and_measures_the_delay_to_an_lsl_trigger_channel(avr, port):
    def line(times):
        since = np.subtract.outer(times - 0.04, [time for time, _ in flashes_in(cable.edges)])
        return ((since >= 0) & (since < 0.1)).any(axis=1)

    with Cable(EmulatedBox(), port) as cable, Sender(labels=("Cz", "Pz", "DIN1"), trigger=line) as sender:
        *_, found = events("check", "--leds", port, "--source", f"lsl:{sender.name}", "--trigger", "DIN1")
    assert [direction for _, direction in flashes_in(cable.edges)][::4] == ["up", "right", "down", "left"]
    assert [electrode["channel"] for electrode in found["electrodes"]] == ["Cz", "Pz"]
    assert found["timing"]["delay_s"] == pytest.approx(0.04, abs=0.005)


def test_on_windows_a_box_is_driven_through_a_com_port():
    if "RTBCI_TEST_PORT" not in os.environ:
        pytest.skip("this needs the COM port that `make test-windows` sets up")
    for _ in range(2):  # the box is not reset between the two
        *_, found = events("check", "--leds", os.environ["RTBCI_TEST_PORT"], "--seconds", 2)
        assert found["ready"] and list(found["leds"].values()) == [True] * 4


def test_todays_boards_are_found_by_their_usb_ids_and_a_cytons_dongle_is_not():
    ids = {"R4": 0x23410069, "Every": 0x23410058, "Pico": 0x2E8A000A, "S3": 0x303A1001, "ESP32": 0x10C4EA60}
    ports = []
    for name, number in (ids | {"Cyton": 0x04036015}).items():
        ports.append(ListPortInfo(name, skip_link_detection=True))
        ports[-1].vid, ports[-1].pid = divmod(number, 0x10000)
    assert candidates(ports) == list(ids)
