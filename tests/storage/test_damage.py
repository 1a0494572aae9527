"""Damaged files are read or refused with a message; they never crash, hang or fill the memory."""

import io
import json
import struct
import sys
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as examples
from hypothesis import strategies as st

import rtbci
from rtbci.config import load_settings
from rtbci.dsp.markers import MarkerRenamer
from rtbci.errors import FileError, RtbciError
from rtbci.paradigms.protocol import load_protocol
from rtbci.storage.export import export
from rtbci.values import Marker
from tests import CHECKOUT
from tests.rigs.commands import PATIENCE_S, limited, need, refusal, started
from tests.rigs.writers import table

EDITS = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 8), st.binary(max_size=8)), min_size=1, max_size=4)
BCI2000_HEADER = (
    "BCI2000V= 1.1 HeaderLen= 400 SourceCh= 2 StatevectorLen= 1 DataFormat= int16\r\n[ State Vector Definition ]\r\n"
    "StimulusCode 4 0 0 0\r\nStimulusType 1 0 0 4\r\n[ Parameter Definition ]\r\nSource int SamplingRate= 256Hz\r\n"
    "Source list SourceChOffset= 2 0 0\r\nSource list SourceChGain= 2 0.1 0.1\r\n"
)
BCI2000 = BCI2000_HEADER.ljust(400).encode() + bytes(range(250))


def edited(content, edits):
    for share, length, new in edits:
        at = int(share * len(content))
        content = content[:at] + new + content[at + length :]
    return content


@pytest.fixture(scope="module")
def originals(recorded):
    return {"a.xdf": recorded.read_bytes()[:6000], "a.csv": table().encode(), "a.dat": BCI2000}


@pytest.mark.parametrize(("name", "channels"), [("a.xdf", 8), ("a.csv", 2), ("a.dat", 2)])
def test_the_files_that_are_damaged_below_are_sound_to_begin_with(originals, name, channels):
    Path(name).write_bytes(originals[name])
    recording = rtbci.read_recording(name)
    assert len(recording.info.channels) == channels and len(recording.times) >= 50


@pytest.mark.long
@pytest.mark.parametrize("name", ["a.xdf", "a.csv", "a.dat"])
@examples(max_examples=150)
@given(edits=EDITS)
def test_a_damaged_recording_is_refused_or_still_makes_sense(originals, name, edits):
    Path(name).write_bytes(edited(originals[name], edits))
    with suppress(RtbciError):
        recording = rtbci.read_recording(name)
        assert recording.samples.shape == (len(recording.times), len(recording.info.channels))
        assert (np.diff(recording.times) > 0).all()


@given(EDITS)
def test_a_damaged_events_file_is_refused_or_gives_finite_markers(edits):
    Path("a_eeg.csv").write_text(table())
    Path("a_events.tsv").write_bytes(edited(b"onset\tduration\ttrial_type\n0.1\t2\tcue/a\n0.2\t1\tcue/b\n", edits))
    with suppress(RtbciError):
        assert np.isfinite([(m.time, m.duration) for m in rtbci.read_recording("a_eeg.csv").markers]).all()


@pytest.mark.parametrize(
    ("name", "load"), [("config.toml", load_settings), ("calibration/imagery.toml", load_protocol)]
)
@given(edits=EDITS)
def test_damaged_toml_is_refused_or_valid(name, load, edits):
    Path("a.toml").write_bytes(edited((CHECKOUT / name).read_bytes(), edits))
    with suppress(RtbciError):
        loaded = load("a.toml")
        assert type(loaded).model_validate(loaded.model_dump()) == loaded


@given(st.text(min_size=1).filter(lambda text: "*" not in text and "{option}" not in text), st.text(min_size=1))
def test_a_marker_rule_takes_any_other_character_literally(text, option):
    rename = MarkerRenamer({text + "{option}": "flash/{option}"})
    assert rename([Marker(0, text + option), Marker(0, text)]) == [Marker(0, f"flash/{option}"), Marker(0, text)]


@given(EDITS)
def test_a_damaged_model_is_refused_or_unharmed(model, model_file, edits):
    Path("m.model").write_bytes(edited(model_file.read_bytes(), edits))
    with suppress(RtbciError):
        np.testing.assert_equal(rtbci.load_model("m.model").arrays, model.arrays)


def repacked(model_file, change):
    with zipfile.ZipFile(model_file) as old, zipfile.ZipFile("m.model", "w", zipfile.ZIP_DEFLATED) as new:
        for name, content in change({name: old.read(name) for name in old.namelist()}).items():
            new.writestr(name, content)
    return "m.model"


def with_manifest(**fields):
    return lambda parts: parts | {"model.json": json.dumps(json.loads(parts["model.json"]) | fields)}


def with_weights(array):
    np.save(content := io.BytesIO(), array, allow_pickle=True)
    return lambda parts: parts | {"whole.classifier.discriminant.weights.npy": content.getvalue()}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (with_manifest(version=99), "Upgrade rtbci"),
        (with_manifest(rate_hz=1e12), "absurd"),
        (with_manifest(channels=["Cz"]), "do not fit"),
        (with_manifest(parts={"part": "os.system"}), "damaged"),
        (with_manifest(parts=[1]), "do not fit"),
        (with_manifest(paradigm="telepathy"), "damaged"),
        (with_weights(np.array([print], object)), "other than rows of numbers"),
        (with_weights(np.zeros((3, 3))), "do not fit"),
    ],
)
def test_a_model_that_makes_no_sense_is_refused(model_file, change, words):
    with pytest.raises(FileError, match=words):
        rtbci.load_model(repacked(model_file, change))


def test_missing_empty_and_truncated_files_get_one_message(model_file, recorded):
    assert "no file nothing.xdf" in refusal("info", "nothing.xdf")
    assert "no model" in refusal("replay", recorded, "--model", "nothing.model")
    Path("cut.model").write_bytes(model_file.read_bytes()[:-200])
    assert "cut short" in refusal("run", "--model", "cut.model")
    for name in ("a.xdf", "a.edf", "a_raw.fif", "a.csv", "a.dat", "a.vhdr", "a.gdf", "a.con", "a.docx"):
        Path(name).touch()
        assert name in refusal("info", name)


@pytest.mark.long
def test_absurd_sizes_are_refused_under_a_memory_cap(recording, recorded, model_file):
    need(sys.platform == "linux", "only Linux enforces the cap")
    xdf = recorded.read_bytes()[:20_000]
    export(recording, Path("good.edf"))
    edf = Path("good.edf").read_bytes()
    Path("rate.xdf").write_bytes(xdf.replace(b"<nominal_srate>250.0<", b"<nominal_srate>1e+12<"))
    Path("samples.xdf").write_bytes(xdf[: xdf.index(b"\x03\x00\x01\x00\x00\x00\x04") + 7] + b"\xff" * 4 + xdf[-9000:])
    Path("chunk.xdf").write_bytes(b"XDF:" + struct.pack("<BQH", 8, 2**60, 1) + bytes(99))
    Path("record.edf").write_bytes(edf[: 256 + 216 * 9] + b"99999999" * 9 + edf[256 + 224 * 9 :])
    Path("channels.dat").write_bytes(BCI2000.replace(b"SourceCh= 2", b"SourceCh= 2000000000"))
    Path("wide.csv").write_text("1," * 50_000 + "1\n")
    repacked(model_file, lambda parts: parts | {"bomb.npy": bytes(300 * 2**20)})
    names = [file.name for file in Path().iterdir() if file.name != "good.edf"]
    script = (
        "import rtbci, sys\n"
        "for name in sys.argv[1:]:\n"
        "    try: (rtbci.load_model if name.endswith('model') else rtbci.read_recording)(name)\n"
        "    except rtbci.RtbciError as error: print(error)"
    )
    with started(*names, program=limited("RLIMIT_AS", 2**30, script)) as process:
        output, errors = process.communicate(timeout=PATIENCE_S)
    assert [name in line for name, line in zip(names, output.splitlines(), strict=True)] == [True] * 7, errors
    assert "fit in memory" not in output
