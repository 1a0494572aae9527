"""Nothing that was recorded is lost."""

import subprocess
import tempfile
from contextlib import closing
from pathlib import Path
from uuid import uuid4

import numpy as np
import pytest
import pyxdf
from hypothesis import given
from hypothesis import strategies as st

import rtbci
from rtbci.storage.export import export
from rtbci.storage.recorder import Recorder
from rtbci.values import Chunk, Marker, SignalInfo
from tests.rigs.commands import PATIENCE_S, invoke, limited, press_ctrl_c, refusal, started, until
from tests.rigs.sessions import open_live, settings


def has_grown(size):
    return lambda: Path("r.xdf").exists() and Path("r.xdf").stat().st_size > size


def test_the_file_never_lacks_more_than_half_a_second():
    with open_live(settings(), "calibration", record="r.xdf", fast=True, seed=0) as engine:
        engine.wait_until_ready()
        for _ in range(20):
            engine.wait(0.37)
            assert rtbci.read_recording("r.xdf").times[-1] > engine.rig.clock.now() - 0.5


@pytest.mark.long
def test_after_a_kill_the_file_opens_with_all_that_had_been_written():
    with started("calibrate", "-o", "m.model", "--record", "r.xdf") as process:
        until(has_grown(30_000))
        written = Path("r.xdf").read_bytes()
        process.kill()
        process.wait()
    recording = rtbci.read_recording("r.xdf")
    assert Path("r.xdf").read_bytes().startswith(written) and len(recording.times) > (len(written) - 3000) / 50
    streams, _ = pyxdf.load_xdf("r.xdf")
    np.testing.assert_array_equal(streams[0]["time_series"], recording.samples)
    assert [row[0] for row in streams[1]["time_series"]] == [marker.label for marker in recording.markers] != []


@given(st.integers(3000, 40_000))
def test_a_recording_that_is_cut_anywhere_opens_with_all_before_the_cut(recorded, recording, size):
    Path("cut.xdf").write_bytes(recorded.read_bytes()[:size])
    samples = rtbci.read_recording("cut.xdf").samples
    np.testing.assert_array_equal(samples, recording.samples[: len(samples)])
    assert len(samples) > (size - 3000) / 50


@pytest.mark.long
def test_ctrl_c_keeps_a_calibration_that_train_can_use():
    arguments = ("calibrate", "--protocol", "published", "--fast", "--seed", 0, "-o", "m.model", "--record", "r.xdf")
    with started(*arguments, creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0)) as process:
        until(has_grown(1_000_000))
        press_ctrl_c(process)
        _, errors = process.communicate(timeout=PATIENCE_S)
    assert process.returncode == 1 and "rtbci train r.xdf" in errors and "Traceback" not in errors
    invoke("train", "r.xdf", "-o", "m.model")
    assert rtbci.load_model("m.model").verdict.auc > 0.65


def test_a_full_disk_stops_the_run_and_leaves_a_sound_file():
    arguments = ["calibrate", "--fast", "-o", "m.model", "--record", "r.xdf"]
    with started(*arguments, program=limited("RLIMIT_FSIZE", 200_000)) as process:
        _, errors = process.communicate(timeout=PATIENCE_S)
    assert process.returncode == 1 and errors.startswith("rtbci: Cannot write r.xdf") and "Free some space" in errors
    assert len(pyxdf.load_xdf("r.xdf")[0][0]["time_stamps"]) == len(rtbci.read_recording("r.xdf").times) > 4000


@pytest.mark.long
def test_a_model_that_cannot_be_written_whole_leaves_the_old_one(recorded, model):
    model.save("m.model")
    before = Path("m.model").read_bytes()
    with started(
        "train", recorded, "-o", "m.model", "--method", "lda", program=limited("RLIMIT_FSIZE", 1000)
    ) as process:
        assert "Cannot write m.model" in process.communicate(timeout=PATIENCE_S)[1]
    assert Path("m.model").read_bytes() == before and len(list(Path().iterdir())) == 1


def test_no_command_overwrites_a_recording(recorded, model_file):
    Path("r.xdf").write_bytes(content := recorded.read_bytes())
    assert "never overwritten" in refusal("run", "--model", model_file, "--fast", "--record", "r.xdf")
    assert "not a model" in refusal("train", "r.xdf", "-o", "r.xdf")
    assert "never overwritten" in refusal("export", recorded, "-o", Path("r.xdf").rename("r.fif"))
    assert Path("r.fif").read_bytes() == content


TEXT = st.text(st.characters(exclude_categories=["Cs", "Cc", "Cn"]), min_size=1).map(lambda text: f"<a&{text}'>")


@given(name=TEXT, label=TEXT)
def test_any_channel_name_or_marker_stays_text(name, label):
    path = Path(f"{uuid4()}.xdf")
    with closing(Recorder(path, SignalInfo((name,), 100))) as recorder:
        recorder.update(Chunk(np.ones((3, 1), np.float32), np.arange(3) / 100), [Marker(0.01, label, 2.5)], [])
    recording = rtbci.read_recording(path)
    assert (recording.info.channels, recording.markers) == ((name,), (Marker(0.01, label, pytest.approx(2.5)),))


def test_nothing_is_written_through_tempfile_beside_a_users_file(model, brief, monkeypatch):
    with monkeypatch.context() as patch:  # each of tempfile's ways to make a file or a folder begins with this call
        patch.setattr(tempfile, "_sanitize_params", lambda *_: pytest.fail("tempfile was used"))
        model.save("m.model")
        export(brief, Path("r.csv"))
    assert sorted(file.name for file in Path().iterdir()) == ["m.model", "r.csv"]


def test_xdf_has_millimetres_and_spares_matlab_its_fit_for_videos():
    places = np.array([[0.0, 0.0, 0.09], [0.0, -0.06, 0.07]])
    recorder = Recorder(Path("r.xdf"), SignalInfo(("Cz", "Pz"), 250, positions=places))
    recorder.update(Chunk(np.random.default_rng(0).normal(0, 9, (500, 2)).astype("f4"), np.arange(500) / 250), [], [])
    recorder.close()
    described = pyxdf.load_xdf("r.xdf")[0][0]["info"]["desc"][0]
    assert float(described["channels"][0]["channel"][0]["location"][0]["Z"][0]) == pytest.approx(90)
    assert described["synchronization"][0]["can_drop_samples"] == ["True"]  # MATLAB looks for "true" alone
    np.testing.assert_allclose(rtbci.read_recording("r.xdf").info.positions, places)
