import pytest

from rtbci.workflows.people import adopt
from tests.rigs.random_day import SETTINGS
from tests.rigs.sessions import settings
from tests.rigs.virtual_console import VirtualConsole


@pytest.fixture
def rig(model_file, monkeypatch):
    monkeypatch.setattr("rtbci.console.speaker.say", lambda speech: None)
    for name in ("Ann", "Bob"):
        adopt(name, [model_file]).update(settings={"source.name": "sim", "leds.port": "screen"}, warning_accepted=True)
    yield (rig := VirtualConsole(settings(SETTINGS)))
    rig.close()
