"""The command line on users' own computers."""

import os
import re
from pathlib import Path

import pytest

from rtbci.errors import explain
from tests.rigs.commands import PATIENCE_S, events, refusal, started


@pytest.mark.long
def test_the_keyboard_can_be_read_in_a_pipe_that_is_not_unicode(model_file):
    arguments = ("spell", "--model", model_file, "--fast", "--trials", 1)
    with started(*arguments, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, errors="replace") as process:
        output = process.communicate(timeout=PATIENCE_S)[0]
    assert re.search(r" a\((up|right|down|left)\) ", output) and " delete(" in output and "\\u" not in output


def test_a_missing_visual_c_library_is_named():
    pylsl_says = (
        "liblsl library 'lsl.dll' found but could not be loaded - possible platform/architecture mismatch.\n You may "
        "need to download and install the latest Microsoft Visual C++ Redistributable."
    )
    for error in (RuntimeError(pylsl_says), ImportError("DLL load failed while importing _x")):
        assert "Visual C++ Redistributable" in explain(error) and "ARM" not in explain(error)


def test_the_sketch_can_be_had_without_a_checkout():
    [written] = events("firmware", "sketches")
    assert Path(written["path"]).with_name("hardware_any.cpp").is_file() and "exists" in refusal("firmware", "sketches")
