"""BrainFlow's own boards that need no hardware: the synthetic one, and playback of a real Cyton."""

import os
import shutil
import tempfile
import threading
from contextlib import closing
from pathlib import Path

import numpy as np
import pylsl
import pytest
from brainflow import BoardIds, BoardShim

import rtbci
from rtbci.acquisition.brainflow import BrainFlowDevice
from rtbci.acquisition.live import LiveSource
from rtbci.config.settings import SourceSettings
from rtbci.errors import DeviceError
from rtbci.timing.clock import RealClock
from tests.rigs.commands import events, invoke, need, need_posix, parsed, refusal, until
from tests.rigs.cyton import Cyton
from tests.rigs.lsl_sender import CAP
from tests.rigs.sessions import Tap, open_live, settings, step_until

pytestmark = pytest.mark.xdist_group("ports")  # these mostly wait, so one worker takes them while others compute

NAMES = [*CAP, *(f"Extra{number}" for number in range(8))]


@pytest.mark.long
def test_run_acquires_from_the_synthetic_board_on_the_shared_clock(model_file):
    before = pylsl.local_clock()
    options = ["--source", "brainflow:synthetic", "--channel-names", ",".join(NAMES), "--record", "r.xdf"]
    Path("config.toml").write_text("[decision]\ntrial_s = 2\nerror_rate = 1e-12\n")  # the trial runs to its end
    found = events("run", "--model", model_file, "--trials", 1, *options)
    recording = rtbci.read_recording("r.xdf")
    assert found[-1]["event"] == "summary" and recording.info.channels == tuple(NAMES)
    assert before < recording.times[0] < recording.times[-1] < pylsl.local_clock() + 0.1  # not Unix time
    assert sum(marker.label.startswith("flash/") for marker in recording.markers) >= 5


def test_a_cytons_channels_take_the_users_names_and_its_stale_packets_are_no_loss(data):
    shutil.copy(data / "formats/brainflow_cyton.csv", "cyton.csv")
    board = {"file": str(Path("cyton.csv").resolve()), "master_board": "cyton"}
    chosen = {"source.name": "brainflow:playback_file", "source.brainflow": board, "source.channel_names": CAP}
    tap = Tap()
    with open_live(settings(chosen | {"source.trigger": "D11"}), "run", outputs=[lambda _: tap]) as engine:
        step_until(engine, lambda: engine.elapsed > 1.5)
    source = engine.rig.source
    with closing(BrainFlowDevice("playback_file", SourceSettings(brainflow=board))) as unnamed:
        assert unnamed.declared.columns[0].label == "Ch1"  # not BrainFlow's Fp1
    assert source.info.channels == CAP and source.has_trigger and source.dropped == 0
    samples = np.vstack([chunk.samples for chunk in tap.chunks])
    np.testing.assert_allclose(samples, rtbci.read_recording("cyton.csv").samples[3 : 3 + len(samples)])


def test_commands_reach_the_board_before_it_streams_and_never_after(monkeypatch):
    calls = []
    for name in ("config_board", "start_stream"):
        real = getattr(BoardShim, name)
        monkeypatch.setattr(BoardShim, name, lambda *given, n=name, f=real: calls.append(n) or f(*given))
    chosen = SourceSettings.model_validate({"brainflow": {"commands": "/3"}})
    with closing(LiveSource(BrainFlowDevice("synthetic", chosen), RealClock(), chosen)) as source:
        until(source.read)
    assert calls == ["config_board", "start_stream"]


@pytest.mark.long
@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["brainflow:cyten"], "Did you mean 'cyton'?"),
        (["brainflow:cyton", "--board-option", "serial_port=no-such-port"], "Is it switched on"),
        (["brainflow:synthetic", "--channel-names", "C3,C4"], "16 signal channels, but 2"),
        (["brainflow:synthetic", "--trigger", "D99"], "row number"),
    ],
)
def test_a_wrong_board_or_setting_is_explained(options, words):
    assert words in refusal("check", "--source", *options)


@pytest.mark.long
@pytest.mark.parametrize(("pin", "command", "high"), [("D12", b"/3", 1), ("A5", b"/2", 900)])
def test_a_trigger_pin_puts_a_cyton_into_its_mode_and_lost_packets_are_counted(pin, command, high):
    need(os.name == "posix", "this needs a pseudo-terminal")
    tap = Tap()
    with Cyton(lost=range(300, 303)) as board:
        chosen = {"source.name": "brainflow:cyton", "source.brainflow.serial_port": board.port, "source.trigger": pin}
        with open_live(settings(chosen), "run", outputs=[lambda _: tap]) as engine:
            step_until(engine, lambda: engine.elapsed > 1.6)
    assert board.heard.index(command) < board.heard.index(b"b") and engine.rig.source.dropped == 3
    assert set(np.concatenate([chunk.trigger for chunk in tap.chunks])) == {0, high}
    assert np.vstack([chunk.samples for chunk in tap.chunks]).std() == pytest.approx(10, rel=0.1)


@pytest.mark.long
def test_check_is_not_ready_while_no_pulse_arrives():
    need(os.name == "posix", "this needs a pseudo-terminal")
    with Cyton(pulsing=False) as board:
        options = ["--source=brainflow:cyton", f"--board-option=serial_port={board.port}", "--trigger=D12"]
        *_, result = parsed(invoke("check", *options, "--seconds=2", "--json", status=1).stdout)
    assert not result["ready"] and "no pulses" in " ".join(result["problems"])


def test_ant_neuros_volts_become_microvolts_live_and_from_a_file():
    rows = BoardShim.get_board_descr(BoardIds.ANT_NEURO_EE_211_BOARD)
    table = np.zeros((8000, rows["num_rows"]))
    table[:, rows["eeg_channels"]] = np.random.default_rng(0).normal(0, 10e-6, (8000, len(rows["eeg_channels"])))
    table[:, 0], table[:, rows["timestamp_channel"]] = np.arange(8000), 1.7e9 + np.arange(8000) / rows["sampling_rate"]
    np.savetxt("ant.csv", table, "%.9f", "\t")
    board, tap = {"source.brainflow.master_board": "ant_neuro_ee_211"}, Tap()
    live = board | {"source.name": "brainflow:playback_file", "source.brainflow.file": "ant.csv"}
    with open_live(settings(live), "check", outputs=[lambda _: tap]) as engine:
        step_until(engine, lambda: tap.chunks)
    for samples in (rtbci.read_recording("ant.csv", settings=board).samples, tap.chunks[0].samples):
        assert samples.std() == pytest.approx(10, rel=0.1)


@pytest.mark.long
def test_a_knights_channels_are_switched_on_once_it_streams():
    need_posix("a pseudo-terminal")
    import select
    import tty

    (ours, theirs), heard, done, tap = os.openpty(), bytearray(), threading.Event(), Tap()
    tty.setraw(theirs)

    def knight():
        rng, count = np.random.default_rng(0), 0
        while not done.is_set():
            heard.extend(os.read(ours, 99) if select.select([ours], [], [], 1 / 125)[0] else b"")
            on = [f"chon_{channel}_12".encode() in heard for channel in range(1, 9)]
            if select.select([], [ours], [], 0)[1]:
                values = (rng.integers(-3, 4, 8) * on).astype(">i2").tobytes()
                os.write(ours, bytes([0xA0, (count := count + 1) % 256]) + values + bytes([0, 0, 0xC0]))

    (thread := threading.Thread(target=knight, daemon=True)).start()
    chosen = {"source.name": "brainflow:neuropawn_knight", "source.brainflow.serial_port": os.ttyname(theirs)}
    with open_live(settings(chosen), "check", outputs=[lambda _: tap]) as engine:
        step_until(engine, lambda: tap.chunks)
        done.set()
        thread.join()
    os.close(ours)
    os.close(theirs)
    assert tap.chunks[0].samples.std(axis=0).all() and b"rldadd_8" in heard


@pytest.mark.parametrize("user", ["José", "山田"])
def test_a_board_starts_whatever_the_users_folder_is_called(user, tmp_path, monkeypatch):
    (tmp_path / user).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / user))
    with closing(BrainFlowDevice("synthetic", SourceSettings())) as device:
        assert until(lambda: len(device.pull()[1]))
    with pytest.raises(DeviceError) as refused:
        BrainFlowDevice("cyton", SourceSettings())
    if os.name == "posix" or user in user.encode("mbcs", "replace").decode("mbcs"):  # else it can keep no log
        assert "serial port is empty" in str(refused.value)
