"""Scanning: characters a minute and seconds to a call, for a simulated user who reacts in 0.6 s and errs 1 time in 20.

It runs whole sessions in virtual time, with the default settings. About ten minutes.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import rtbci
from benchmarks import machine, table

PHRASES = Path(__file__).with_name("phrases").joinpath("en.txt").read_text(encoding="utf-8").splitlines()
CALLS = 20


def copying(changes):
    """Characters a minute over all phrases, and selections a character."""
    texts = [
        rtbci.spell(text=text, fast=True, seed=n, scanning=True, settings=changes) for n, text in enumerate(PHRASES)
    ]
    minutes, characters = sum(len(each.text) / each.characters_per_minute for each in texts), len("".join(PHRASES))
    return f"{characters / minutes:.1f}", f"{sum(each.selections for each in texts) / characters:.2f}"


def call(model, changes, seed):
    """The seconds from the moment at which the user decides to call until the alarm."""
    seen = []
    changes = changes | {"simulation.intents": ["switch"] * 3}
    rtbci.spell(model, seconds=20, fast=True, seed=seed, scanning=model is None, settings=changes, on_event=seen.append)
    recording = rtbci.read_recording(
        max(Path(changes["output.folder"]).glob("*.xdf"), key=lambda file: file.stat().st_mtime)
    )
    decided = next(marker.time for marker in recording.markers if marker.label.startswith("trial")) - recording.times[0]
    if not any(event.name == "alarm" for event in seen):
        return np.inf
    reported_s = 0.25 if changes["switch.kind"] == "blink" else 0.0  # at the most, after the eyes have opened
    return [event.time for event in seen if event.name == "switch"][2] + reported_s - decided


def calling(model, changes):
    """How many calls of exactly three presses came through, and the slowest of them."""
    seconds = [each for seed in range(CALLS) if np.isfinite(each := call(model, changes, seed))]
    return f"{len(seconds)} of {CALLS}, within {max(seconds):.1f} s"


if __name__ == "__main__":
    machine()
    with TemporaryDirectory() as folder:
        common = {"output.folder": folder, "speller.vocabulary": "", "simulation.slips": 0.05}
        rtbci.calibrate(blink := Path(folder, "blink.model"), paradigm="blink", fast=True, seed=0, settings=common)
        lights, rows = rtbci.calibrate(fast=True, seed=0, settings=common), []
        for kind in ("key", "blink"):
            changes = common | {"switch.kind": kind, "switch.model": str(blink)}
            calls = [calling(model, changes) for model in (None, lights)]
            rows.append([kind, *copying(changes), *calls])
    header = ["Switch", "Characters a minute", "Selections a character", "Calls", "The same beside the P300"]
    table(f"Simulated: {len(PHRASES)} phrases, and {CALLS} calls", header, rows)
