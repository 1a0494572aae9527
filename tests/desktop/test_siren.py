"""The computer's own alarm."""

import os
import wave
from pathlib import Path

import pytest

from rtbci.desktop.siren import sound_while
from tests.rigs.commands import need_posix, until


@pytest.mark.parametrize("has_room", [True, False])
def test_the_tones_reach_the_player_with_or_without_room_on_the_disk(monkeypatch, has_room):
    need_posix("a stand-in for a sound player")
    heard = Path("heard.wav").absolute()
    Path("afplay").write_text(f'#!/bin/sh\ncat "$1" > "{heard}.part" && mv "{heard}.part" "{heard}"')
    Path("afplay").chmod(0o700)
    monkeypatch.setenv("PATH", f"{Path.cwd()}{os.pathsep}{os.environ['PATH']}")
    if not has_room:
        monkeypatch.setattr("tempfile.tempdir", str(Path("nowhere").absolute()))
    sound_while(lambda: not heard.exists())
    until(heard.exists)
    with wave.open(str(heard)) as sound:
        assert sound.getnframes() / sound.getframerate() == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    "broken", ["no program at all", pytest.param("#!/bin/sh\nexec sleep 60", id="hangs", marks=pytest.mark.long)]
)
def test_the_next_player_is_tried_when_one_is_broken(monkeypatch, broken):
    need_posix("a stand-in for a sound player")
    heard = Path("heard").absolute()
    for player, script in {"afplay": broken, "paplay": f'#!/bin/sh\ntouch "{heard}"'}.items():
        Path(player).write_text(script)
        Path(player).chmod(0o700)
    monkeypatch.setenv("PATH", f"{Path.cwd()}{os.pathsep}{os.environ['PATH']}")
    sound_while(lambda: not heard.exists())
    assert until(heard.exists)
