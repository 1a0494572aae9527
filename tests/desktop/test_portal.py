"""--keys on Wayland, against a stand-in for the desktop's portal."""

import shutil
import sys
from contextlib import closing
from importlib.util import find_spec

import pytest

from rtbci.desktop.keys import KeyPresser, Typist
from rtbci.errors import DeviceError, SettingsError
from rtbci.events import Text
from tests.rigs.commands import events, need, only

if sys.platform != "linux":
    pytest.skip("Wayland is Linux's", allow_module_level=True)

from tests.rigs.portal import Portal, private_bus

BACKSPACE, ENTER, LEFT, DOWN, F5 = 0xFF08, 0xFF0D, 0xFF51, 0xFF54, 0xFFC2


@pytest.fixture
def bus(tmp_path, monkeypatch):
    need(find_spec("pynput"), 'this needs the extra "keys"')
    need(shutil.which("dbus-daemon"), "this needs Debian's dbus-daemon")
    with private_bus(tmp_path) as address:
        monkeypatch.setenv("DBUS_SESSION_BUS_ADDRESS", address)
        monkeypatch.setenv("XDG_SESSION_TYPE", "wayland")
        yield address


def tapped(*keysyms):
    return [(keysym, state) for keysym in keysyms for state in (1, 0)]


def write(*texts):
    with closing(Typist("")) as typist:
        typist.update(None, [], [Text(text, 0) for text in texts])


def test_text_is_typed_and_deleted_and_permission_is_asked_only_once(bus, caplog):
    with Portal(bus) as portal:
        write("Hi", "H\n")
        assert not caplog.text
        write("ü")
        write("あ")
    assert portal.keys == tapped(ord("H"), ord("i"), BACKSPACE, ENTER, ord("ü"), 0x1003042)
    assert portal.dialogues == 1 and "keyboard layout" in caplog.text


def test_run_presses_arrows_and_mapped_keys(bus, model_file, tmp_path):
    (tmp_path / "config.toml").write_text('[output]\nkey_map = { up = "w", right = "F5" }\n')
    with Portal(bus) as portal:
        found = events("run", "--model", model_file, "--trials", 3, "--keys", "--fast", "--seed", 1)
        with pytest.raises(SettingsError, match="Did you mean 'space'"):
            KeyPresser(["up"], {"up": "spase"})
    keysyms = {"up": ord("w"), "right": F5, "down": DOWN, "left": LEFT}
    assert portal.keys == tapped(*(keysyms[each["choice"]] for each in only("decision", found) if each["choice"])) != []


@pytest.mark.parametrize("answer", [(1, 0), (0, 0)])
def test_a_refusal_in_the_dialogue_is_named(bus, answer):
    with Portal(bus, answer), pytest.raises(DeviceError, match="not allowed"):
        Typist("")


def test_without_a_portal_or_a_bus_the_cure_is_named(bus, monkeypatch, tmp_path):
    for address in (bus, f"unix:path={tmp_path}/none", "nonsense"):
        monkeypatch.setenv("DBUS_SESSION_BUS_ADDRESS", address)
        with pytest.raises(DeviceError, match=r"RemoteDesktop portal.*XDG_SESSION_TYPE=x11"):
            Typist("")


def test_when_the_permission_is_withdrawn_the_session_goes_on_and_is_told_once(bus, caplog):
    with Portal(bus) as portal, closing(Typist("")) as typist:
        typist.update(None, [], [Text("a", 0)])
        portal.sharing = False
        typist.update(None, [], [Text("abc", 0), Text("", 0)])
    assert portal.keys == tapped(ord("a")) and caplog.text.count("no longer") == 1
