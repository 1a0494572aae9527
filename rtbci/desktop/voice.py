"""Speaks with the system's own voice, where there is no page or the page has no voice."""

import re
import shutil
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence

from rtbci.events import Event, Notice, Speech
from rtbci.messages import Message, term
from rtbci.speller.japanese.reading import in_kana
from rtbci.values import Chunk, Marker

_POWERSHELL_SCRIPT = (
    "[Console]::InputEncoding = [Text.Encoding]::UTF8; Add-Type -AssemblyName System.Speech; "
    "$speaker = New-Object System.Speech.Synthesis.SpeechSynthesizer; "
    "$voice = $speaker.GetInstalledVoices() | Where-Object {{ $_.Enabled -and "
    "$_.VoiceInfo.Culture.TwoLetterISOLanguageName -eq '{language}' }} | Select-Object -First 1; "
    "if ($voice -and $speaker.Voice.Culture.TwoLetterISOLanguageName -ne '{language}') "
    "{{ $speaker.SelectVoice($voice.VoiceInfo.Name) }}; $speaker.Speak([Console]::In.ReadToEnd())"
)
_PROGRAMS = {"darwin": "say", "win32": "powershell"}
_LONGEST_S = 120  # a program that takes longer over one text has hung
_speaking = threading.Lock()  # so that one text is said after another


class Voice:
    """An output that speaks each `Speech` event, and gives a notice if that fails."""

    def __init__(self, emit: Callable[[Event], None]) -> None:
        self._emit = emit

    def update(self, chunk: Chunk | None, markers: Sequence[Marker], events: Sequence[Event]) -> None:
        for speech in (event for event in events if isinstance(event, Speech)):
            threading.Thread(target=self._say, args=[speech], daemon=True).start()

    def _say(self, speech: Speech) -> None:
        if failure := say(speech):
            self._emit(Notice(failure))


def say(speech: Speech) -> Message | None:
    """Speak, and wait until it has been said. Returns why it was not, if it was not.

    The text goes to the speaking program's standard input, so it can never be taken for an option.
    """
    if not shutil.which(program := _PROGRAMS.get(sys.platform, "espeak-ng")):
        return Message("no-voice", program=program)
    try:
        with _speaking:
            # espeak-ng passes over kanji, or says "Chinese letter" for each.
            text = in_kana(speech.text) if (program, speech.language) == ("espeak-ng", "ja") else speech.text
            ran = subprocess.run(
                command(program, speech.language), input=text.encode(), capture_output=True, timeout=_LONGEST_S
            )
    except (OSError, subprocess.TimeoutExpired) as error:
        return Message("voice-failed", program=program, error=error)
    # Without a sound card, espeak-ng says so in a line of this form, and still ends with the status 0.
    complaints = re.findall(r"^error: *(.*)", ran.stderr.decode(errors="replace"), re.IGNORECASE | re.MULTILINE)
    if ran.returncode or complaints:
        return Message(
            "voice-failed", program=program, error=term(complaints[0].strip(" .\r")) if complaints else ran.returncode
        )
    return None


def command(program: str, language: str) -> list[str]:
    """Return the command that speaks its standard input, with a voice of this language if the system has one."""
    language = re.sub("[^a-z]", "", language) or "en"
    if program == "powershell":
        return [program, "-NoProfile", "-Command", _POWERSHELL_SCRIPT.format(language=language)]
    if program == "espeak-ng":
        return [program, "--stdin", "-v", language]
    listed = subprocess.run([program, "-v", "?"], capture_output=True, encoding="utf-8", errors="replace").stdout
    voices = re.findall(rf"^(.+?) +{language}[_-]\w+ +#", listed, re.MULTILINE)
    if language == "en":  # many of macOS's English voices are jokes, so one is taken by name
        voices = [voice for voice in voices if voice.startswith(("Samantha", "Daniel"))]
    return [program, "-v", voices[0]] if voices else [program]
