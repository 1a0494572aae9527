"""Seconds to a yes or a no with two lights and with four, for modelled participants at 0.4 of their response.

Each is calibrated as one run of a person, for as long as the calibration asks, and used as the other. About 40 minutes.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from joblib import Parallel, delayed

import rtbci
from benchmarks import machine, table, with_interval
from benchmarks.pace import PEOPLE
from rtbci.values import IDLE
from rtbci.workflows.select import Selector, confirm
from tests.rigs.sessions import open_live, settings, wishing

ANSWERS, REST_S, LONGEST_S = 48, 900, 120
FOUR, TWO = ("up", "right", "down", "left"), ("left", "right")
CASES = {"four lights": (FOUR, FOUR), "two lights": (TWO, TWO), "two, calibrated with four": (FOUR, TWO)}


def answers(model, changes, seed, folder):
    """The seconds of each answer, how many were wrong, and the selections in the rest that follows."""
    seconds, wrong, at_rest = [], 0, 0
    with open_live(settings(changes | {"output.folder": folder}), None, model, fast=True, seed=seed) as engine:
        selector = Selector(engine, model)
        for wanted in np.random.default_rng(seed).choice(TWO, ANSWERS):
            start, decision = engine.now(), None
            while not (decision and decision.choice) and engine.now() - start < LONGEST_S:
                wishing(engine, [wanted])
                decision = selector.select()
            seconds.append(engine.now() - start)
            wrong += decision.choice not in (wanted, None)
            confirm(engine, decision)
        until = engine.now() + REST_S
        while engine.now() < until:
            wishing(engine, [IDLE])
            at_rest += selector.select().choice is not None
    return np.mean(seconds), wrong, at_rest


def person(first_run, calibrated_with, seed):
    """The figures of each case that is calibrated with these lights, and the minutes of the calibration."""
    weak = {"simulation.response": 0.4}
    second_run = str(first_run).replace("_run1", "_run2")
    with TemporaryDirectory() as folder:
        changes, file = weak | {"leds.options": calibrated_with}, Path(folder, "r.xdf")
        model = rtbci.calibrate(
            Path(folder, "m"), f"sim:{first_run}", fast=True, seed=seed, settings=changes, record=file
        )
        minutes = np.ptp(rtbci.read_recording(file).times) / 60
        return {
            name: (
                *answers(model, weak | {"source.name": f"sim:{second_run}", "leds.options": used}, seed + 100, folder),
                minutes,
                model.verdict.usable,
            )
            for name, (calibration, used) in CASES.items()
            if calibration == calibrated_with
        }


if __name__ == "__main__":
    machine()
    runs = [(each, lights, seed) for each in PEOPLE for lights in (FOUR, TWO) for seed in (0, 1)]
    found = Parallel(2)(delayed(person)(*run) for run in runs)
    figures = {name: np.reshape([each[name] for each in found if name in each], (len(PEOPLE), 2, -1)) for name in CASES}
    baseline = figures["four lights"][..., 0].mean(axis=1)
    rows = [
        [
            name,
            f"{own[..., 0].mean():.1f}",
            with_interval(own[..., 0].mean(axis=1) / baseline),
            f"{own[..., 1].sum():.0f} of {own[..., 1].size * ANSWERS}",
            f"{own[..., 2].sum():.0f} in {own[..., 2].size * REST_S / 3600:g} h",
            f"{own[..., 3].mean():.1f}",
            f"{own[..., 4].sum():.0f} of {own[..., 4].size}",
        ]
        for name, own in figures.items()
    ]
    header = ["Case", "Seconds", "Share of four lights'", "Wrong", "Selections at rest", "Calibration, min", "Usable"]
    table(f"Modelled: {len(PEOPLE)} participants; an answer that has not come counts {LONGEST_S} s", header, rows)
