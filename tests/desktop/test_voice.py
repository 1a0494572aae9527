"""Speech by the system's own voices."""

from pathlib import Path

from rtbci.desktop import voice
from rtbci.events import Speech
from tests.rigs.commands import need_posix


def test_the_systems_voice_is_one_of_the_language():
    need_posix("a stand-in for macOS's say")
    Path("say").write_text("#!/bin/sh\necho 'Albert   en_US   # Hi'; echo 'Anna (Premium)  de_DE  # Hallo'")
    Path("say").chmod(0o700)
    assert [voice.command("./say", code)[2:] for code in ("de", "en", "ja")] == [["Anna (Premium)"], [], []]
    assert "-eq 'de'" in voice.command("powershell", "de';")[-1]


def test_a_voice_that_is_missing_or_fails_says_why(monkeypatch):
    need_posix("a stand-in for espeak-ng")
    monkeypatch.setattr("sys.platform", "linux")
    monkeypatch.setenv("PATH", str(Path.cwd()))
    speech = Speech("Hello", "en")
    assert voice.say(speech).code == "no-voice"
    # The first is what the real one does without a sound card.
    for script, cause in (
        ("echo 'error: No such file' >&2", "No such file"),
        ("exit 3", "3"),
        ("echo 'ALSA lib: hm' >&2", None),
    ):
        Path("espeak-ng").write_text(f"#!/bin/sh\n{script}")
        Path("espeak-ng").chmod(0o700)
        failure = voice.say(speech)
        assert (failure and str(failure.values["error"])) == cause
