"""Real LSL streams, on this computer alone."""

import shutil
import subprocess
import threading
from contextlib import closing
from pathlib import Path

import numpy as np
import pylsl
import pytest

import rtbci
from rtbci.acquisition import liblsl, lsl
from rtbci.acquisition.live import LiveSource
from rtbci.acquisition.lsl import LslDevice
from rtbci.acquisition.lsl_streams import ANSWER_S
from rtbci.config.settings import SourceSettings
from rtbci.timing.clock import RealClock
from rtbci.workflows.select import Selector
from tests.rigs.commands import PATIENCE_S, events, invoke, need, only, parsed, refusal, started, until
from tests.rigs.lsl_sender import CAP, Sender, unique_name
from tests.rigs.sessions import Tap, choices, labels, open_live, settings, step_until

pytestmark = pytest.mark.xdist_group("lsl")  # these mostly wait, so one worker takes them while others compute


def session(sender, tap, model=None, **changes):
    chosen = settings({"source.name": f"lsl:{sender.name}", "output.lsl_name": "", "source.reconnect_s": 120} | changes)
    return open_live(chosen, "run", model, record="r.xdf", outputs=[lambda _: tap])


def channels_of(name, **changes):
    chosen = SourceSettings(**changes)
    with closing(LiveSource(LslDevice(name, chosen), RealClock(), chosen)) as source:
        return source.info.channels


@pytest.fixture
def search_until_found(monkeypatch):
    """A search lasts a second, in which a busy computer's stream may not answer. This one waits for its streams."""

    def expect_streams(name, count):
        monkeypatch.setattr(lsl, "find_streams", lambda: pylsl.resolve_byprop("name", name, count, PATIENCE_S))

    return expect_streams


def run_on_stream(file, model, *options, prefix=()):
    name = unique_name()
    Path("config.toml").write_text("[source]\nreconnect_s = 0\n")  # a last idle trial ends only with the stream
    # Any faster, and a busy computer falls behind by more than the ring buffer holds.
    with started("stream", file, "--name", name, "--speed", 15, prefix=prefix) as sender:
        assert "Publishing" in sender.stdout.readline()
        return events(
            "run", "--model", model, "--source", f"lsl:{name}", "--marker-stream", f"{name}-markers", *options
        )


@pytest.mark.long
def test_a_real_persons_choices_come_out_over_lsl(data):
    invoke("train", data / "p300/keys/a1_run1_raw.fif", "-o", "a1.model")
    sent = rtbci.read_recording(file := data / "p300/keys/a1_run2_raw.fif")
    found = run_on_stream(file, "a1.model", "--trials", 14, "--record", "live.xdf")
    chosen = [decision["choice"] for decision in only("decision", found)]
    assert [choice or "idle" for choice in chosen] == labels(sent, "trial")
    assert found[-1]["event"] == "summary" and found[-1]["correct"] == 7
    live = rtbci.read_recording("live.xdf")
    np.testing.assert_array_equal(live.samples, sent.samples[: len(live.samples)])  # from the very first sample
    assert choices(live, "a1.model") == chosen


@pytest.mark.long
def test_eeg_and_markers_from_a_computer_whose_clock_differs(recording, recorded, model, model_file):
    prefix = ("unshare", "--user", "--map-root-user", "--time", "--monotonic", "86400")
    works = shutil.which("unshare") and subprocess.run([*prefix, "true"], capture_output=True).returncode == 0
    need(works, "this needs Linux's time namespaces")
    before = pylsl.local_clock()
    found = run_on_stream(recorded, model_file, "--trials", 6, "--record", "live.xdf", prefix=prefix)
    assert [decision["choice"] for decision in only("decision", found)] == choices(recording, model)[:6]
    assert before < rtbci.read_recording("live.xdf").times[0] < pylsl.local_clock()


@pytest.mark.long
def test_a_stream_that_is_slow_to_give_its_clock_is_asked_again(monkeypatch):
    with Sender() as sender:
        found = pylsl.resolve_byprop("name", sender.name, 1, PATIENCE_S)
        monkeypatch.setattr(lsl, "find_streams", lambda: found)
        sender.freeze()
        thawing = threading.Timer(1.2 * ANSWER_S, sender.thaw)
        thawing.start()
        assert lsl.connect(sender.name, signal=True).info.name() == sender.name
        thawing.join()


@pytest.mark.long
def test_a_dead_amplifier_pauses_the_flashing_which_resumes_with_the_gap_marked(model):
    tap = Tap()
    with Sender() as sender, session(sender, tap, model, **{"decision.trial_s": 3}) as engine:
        selector = Selector(engine, model)
        engine.wait_until_ready()
        sender.close()
        step_until(engine, lambda: "Paused" in tap.notices)
        assert not engine.ready
        with Sender(sender.name):
            assert selector.select().flashes > 0
    assert "Resuming" in tap.notices and "gap is marked" in tap.notices
    recording = rtbci.read_recording("r.xdf")
    [boundary] = [marker.time for marker in recording.markers if marker.label == "EDGE boundary"]
    assert boundary == recording.times[1:][np.diff(recording.times).argmax()]
    assert min(m.time for m in recording.markers if m.label.startswith("flash/")) > boundary


@pytest.mark.long
def test_a_stream_that_stops_for_good_gets_one_message_and_leaves_the_recording(model_file):
    Path("config.toml").write_text("[source]\nreconnect_s = 0.5\n")
    with Sender() as sender:
        with started("run", "--model", model_file, "--source", f"lsl:{sender.name}", "--record", "r.xdf") as process:
            until(lambda: Path("r.xdf").exists() and Path("r.xdf").stat().st_size > 15_000)
            sender.close()
            _, errors = process.communicate(timeout=PATIENCE_S)
    assert process.returncode == 1 and "Traceback" not in errors
    assert f"Lost the LSL stream '{sender.name}'" in errors.splitlines()[-1]
    assert len(rtbci.read_recording("r.xdf").times) > 200


@pytest.mark.long
def test_a_missing_stream_is_named_beside_those_that_are_there():
    with Sender() as sender:
        assert until(lambda: sender.name in [stream["name"] for stream in events("devices")[0]["streams"]])
        message = refusal("check", "--source", "lsl:nobody")
    assert "'nobody'" in message and sender.name in message


def test_two_streams_of_one_name_are_told_apart_by_id(search_until_found):
    with Sender() as first, Sender(first.name, ("C3", "C4")) as second:
        search_until_found(first.name, 2)
        message = refusal("check", "--source", f"lsl:{first.name}")
        assert first.id in message and second.id in message
        assert channels_of(second.id) == ("C3", "C4")


@pytest.mark.long
def test_a_stream_without_labels_gets_numbers_or_the_users_names(model_file):
    with Sender(labels=[""] * 8) as sender:
        message = refusal("run", "--model", model_file, "--source", f"lsl:{sender.name}")
        assert "Ch1" in message and "--channel-names" in message
        assert channels_of(sender.name, channel_names=CAP) == CAP


@pytest.mark.parametrize(("unit", "told"), [("volts", ""), ("", "V")])
def test_volts_become_microvolts_and_other_columns_are_left_out(unit, told):
    tap = Tap()
    with Sender(labels=("Counter", "C3", "AccX", "C4", "Timestamp"), unit=unit, scale=1e-6) as sender:
        with session(sender, tap, **{"source.unit": told}) as engine:
            step_until(engine, lambda: engine.elapsed > 0.5)
    recording = rtbci.read_recording("r.xdf")
    assert recording.info.channels == ("C3", "C4") and recording.samples.std() == pytest.approx(10, rel=0.3)


def test_volts_that_claim_to_be_microvolts_are_refused():
    with Sender(scale=1e-6) as sender:
        assert "--unit V" in refusal("check", "--source", f"lsl:{sender.name}")


@pytest.mark.long
def test_mu_feedback_is_published():
    name = unique_name()
    Path("config.toml").write_text(f'[output]\nlsl_name = "{name}"\n')
    with started("erd", "--live", "--json") as process:
        [stream] = pylsl.resolve_byprop("name", f"{name}-feedback", timeout=PATIENCE_S)
        sample, _ = pylsl.StreamInlet(stream).pull_sample(timeout=PATIENCE_S)
        process.terminate()
        found = parsed(process.communicate(timeout=PATIENCE_S)[0])
    printed = [list(event["decrease"].values()) for event in only("feedback", found)]
    assert pytest.approx(sample, abs=1e-5) in printed and len(sample) == 4


def test_of_streams_with_one_name_the_eeg_is_taken(search_until_found):
    with Sender(labels=("X", "Y", "Z"), kind="ACC") as motion, Sender(motion.name):
        search_until_found(motion.name, 2)
        assert channels_of(motion.name) == CAP


def test_a_unicorns_unlabelled_stream_has_eight_channels_of_eeg():
    with Sender(f"UN-2021.05.{unique_name()}", labels=[""] * 17) as sender:
        assert len(channels_of(sender.name)) == 8


@pytest.mark.long
def test_a_trial_in_which_the_stream_restarts_selects_nothing(model):
    tap, rule = Tap(), {"decision.forced_choice": True, "decision.error_rate": 1e-12}  # noise never gets that sure
    with Sender() as sender, session(sender, tap, model, **rule) as engine:
        engine.wait_until_ready()
        engine.mark("trial")
        engine.flash([(direction, 0.3) for direction in ("up", "left", "down", "right", "up")])
        step_until(engine, lambda: len(tap.named("flash")) >= 4)
        sender.close()
        with Sender(sender.name):
            step_until(engine, lambda: engine.decisions)
    assert engine.decisions[0].choice is None and engine.decisions[0].flashes > 0


def test_outgoing_streams_keep_their_id():
    name = unique_name()
    first, second = (liblsl.open_outlet(name, "Markers", ["json"]).get_info().source_id() for _ in range(2))
    assert first == second != liblsl.open_outlet(unique_name(), "Markers", ["json"]).get_info().source_id()
