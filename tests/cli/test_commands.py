"""The command line as a whole."""

from pathlib import Path

import pytest

import rtbci
from tests.rigs.commands import PATIENCE_S, events, invoke, only, parsed, started


def test_the_demo_calibrates_selects_rests_and_spells():
    with started("demo", "--fast", "--json") as process:
        output, errors = process.communicate(timeout=PATIENCE_S)
    found = parsed(output)
    assert process.returncode == 0 and "simulated" in errors
    assert [decision["choice"] for decision in only("decision", found)[:4]] == ["up", "left", None, "down"]
    assert only("text", found)[-1]["text"] == "please" and found[-1]["event"] == "summary"


def test_help_loads_no_heavy_library():
    with started("--help", program=("-X", "importtime", "-m", "rtbci")) as process:
        output, imports = process.communicate(timeout=PATIENCE_S)
    assert "calibrate" in output and "typer" in imports
    assert not [name for name in ("numpy", "pydantic", "pylsl") if name in imports]


@pytest.mark.parametrize(
    "arguments",
    [["train"], ["spell"], ["erd"], ["run", "--model", "m", "--error-rate", "2"], ["info", "f", "--markers", "x"]],
)
def test_wrong_usage_has_status_2(arguments):
    assert "Usage" in invoke(*arguments, status=2).stderr


def test_a_traceback_comes_only_with_verbose():
    assert "Traceback" not in invoke("info", "nothing.xdf", status=1).stderr
    with pytest.raises(rtbci.RtbciError):
        invoke("info", "nothing.xdf", "--verbose")


def test_events_have_the_promised_fields(recorded, model_file):
    found = {event["event"]: set(event) for event in events("replay", recorded, "--model", model_file, "--scores")}
    assert found["decision"] == {"event", "time", "trial", "choice", "confidence", "flashes", "label", "outcome"}
    assert found["flash"] >= {"time", "option", "score"}
    assert found["summary"] >= {"auc", "trials", "correct", "wrong", "undecided", "mean_flashes", "bits_per_minute"}
    assert events("info", model_file)[0]["usable"] and "Usable" in invoke("info", model_file).stdout


def test_calibrate_guides_records_trains_and_judges():
    output = invoke("calibrate", "--fast", "--seed", 0, "-o", "me.model").stdout
    assert all(words in output for words in ("seizures", "Count the flashes of UP", "Rest", "█" * 20, "Usable"))
    assert [file.suffix for file in Path("recordings").iterdir()] == [".xdf"] and Path("me.html").exists()
