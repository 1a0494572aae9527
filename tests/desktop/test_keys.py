"""--keys, against a real terminal window on a virtual display."""

import subprocess
from pathlib import Path

import pytest

from tests.rigs.commands import PATIENCE_S, need, only, parsed, started, until
from tests.rigs.display import missing, virtual_display


@pytest.fixture
def window():
    """The environment of a display, and a function that gives the bytes which its focused window has received."""
    need(not missing(), missing())
    with virtual_display() as display:
        command = ["xterm", "-u8", "-e", "sh", "-c", "stty raw -echo; cat > typed"]
        with subprocess.Popen(command, env=display | {"LC_ALL": "C.UTF-8"}, stderr=subprocess.DEVNULL) as terminal:
            try:
                until(Path("typed").exists)
                focus = ["xdotool", "search", "--sync", "--onlyvisible", "--class", "xterm", "windowfocus", "--sync"]
                subprocess.run(focus, env=display, check=True, timeout=PATIENCE_S)
                yield display, lambda: Path("typed").read_bytes().decode(errors="replace")
            finally:
                terminal.terminate()


def run(display, *arguments):
    with started(*arguments, "--keys", "--fast", "--json", "--seed", 1, env=display) as process:
        output, errors = process.communicate(timeout=PATIENCE_S)
    return parsed(output), errors


@pytest.mark.long
def test_spell_types_with_its_deletions_and_run_presses_the_arrows(window, model_file):
    display, received = window
    hasty = ["--error-rate", 0.3, "--forced-choice", "--language", "de"]
    run(display, "spell", "--model", model_file, "--text", "grüße: wer da?", *hasty)
    until(lambda: received().endswith("?"))
    text, spelled = "", received()
    for character in spelled.replace("\x08", "\x7f"):
        text = text[:-1] if character == "\x7f" else text + character
    assert text == "grüße: wer da?" != spelled

    Path("config.toml").write_text('[output]\nkey_map = { up = "w", Left = "Space" }\n')
    found, _ = run(display, "run", "--model", model_file, "--trials", 5)
    codes = {"up": "w", "down": "\x1b[B", "right": "\x1b[C", "left": " ", None: ""}
    arrows = "".join(codes[decision["choice"]] for decision in only("decision", found))
    assert arrows and until(lambda: received() == spelled + arrows)
    Path("config.toml").write_text('[output]\nkey_map = { up = "spase" }\n')
    assert "Did you mean 'space'" in run(display, "run", "--model", model_file)[1]


def test_it_deletes_nothing_that_it_has_not_typed(window):
    display, received = window
    texts = ["Yesterday a", "Yesterday ", "", "b"]
    script = f"""
from rtbci.desktop.keys import Typist
from rtbci.events import Text
typist = Typist("Yesterday ")
typist.update(None, [], [Text(text, 0) for text in {texts}])
typist.close()"""
    with started(program=("-c", script), env=display) as process:
        assert process.wait(PATIENCE_S) == 0
    assert until(lambda: received().endswith("b")) and received().replace("\x08", "\x7f") == "a\x7fb"


@pytest.mark.parametrize("layouts", ["us,de", "de,us,ru"])
def test_text_is_typed_rightly_under_any_of_several_layouts_and_with_caps_lock(window, layouts):
    display, received = window
    subprocess.run(["setxkbmap", layouts, "-option", "grp:sclk_toggle"], env=display, check=True)
    subprocess.run(["xdotool", "key", "78", "66"], env=display, check=True)  # to the second layout, and Caps Lock
    script = "from rtbci.desktop.x11 import X11Typist as T; t = T(); t.type('Zeit? Typ-2, süß'); t.close()"
    with started(program=("-c", script), env=display) as process:
        assert process.wait(PATIENCE_S) == 0
    assert until(lambda: len(received()) >= 16) and received() == "Zeit? Typ-2, süß"
    subprocess.run(["xdotool", "key", "38"], env=display, check=True)
    assert until(lambda: received()[16:]) == "A"  # Caps Lock is as it was
