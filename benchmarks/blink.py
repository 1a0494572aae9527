"""The long blink as a switch: real cued blinks, added to real EEG that has natural blinks of its own.

Each person is calibrated five times, on ten of their fifty long blinks in one run of p300/muse. The other forty, and
their fifty short ones, are added to the other runs. About five minutes.
"""

import logging

import numpy as np
from joblib import Parallel, delayed

import rtbci
from benchmarks import machine, table
from tests import DATA
from tests.rigs.artefacts import cap_off, with_chewing, with_slow_waves
from tests.rigs.real_blinks import (
    PEOPLE,
    PIECE_S,
    RUNS,
    background,
    caught_and_false,
    pieces,
    with_blinks,
    with_plateaus,
)
from tests.rigs.sessions import beginning

CUED, IN_A_RUN = 10, 20


def added(blinks, runs, label="cue/blink"):
    parts = [blinks[start : start + IN_A_RUN] for start in range(0, len(blinks), IN_A_RUN)]
    return [with_blinks(background(run), part, label) for run, part in zip(runs, parts, strict=False)]


def minutes(recordings):
    return sum(np.ptp(each.times) for each in recordings) / 60


def calibration(person, number):
    """For each case: the long blinks, those that were caught, the false presses, and the minutes."""
    logging.disable(logging.WARNING)
    long, run = pieces(person, "long"), RUNS[number]
    own = slice(number * CUED, (number + 1) * CUED)
    model = rtbci.train(with_blinks(beginning(background(run), 90), long[own]), paradigm="blink")
    runs, others = [each for each in RUNS if each != run], long[: own.start] + long[own.stop :]
    tests, plain = added(others, runs), list(map(background, runs))
    best = [int(model.parts.columns[0])]
    stranger = pieces(next(each for each in PEOPLE if each != person), "long")
    cases = {
        "Their long blinks": tests,
        "The same, with the best electrode come off": [
            cap_off(each, 0, 999, 100, pink=True, columns=best) for each in tests
        ],
        "The same, one straight after another": [with_blinks(plain[0], others, apart_s=PIECE_S)],
        "The same at 0.6 of their size": added([0.6 * each for each in others], runs),
        "The other person's long blinks": added(stranger, runs),
        "Their short blinks, one every 5 s": added(pieces(person, "short"), runs, "short"),
        "p300/muse alone": plain,
        "With chewing (modelled)": [with_chewing(each, 150, seed=n) for n, each in enumerate(plain)],
        "With slow waves of sleep (modelled)": [with_slow_waves(each, 100, seed=n) for n, each in enumerate(plain)],
    }
    figures = {}
    for name, recordings in cases.items():
        cued = sum(marker.label == "cue/blink" for each in recordings for marker in each.markers)
        figures[name] = [
            cued,
            *np.sum([caught_and_false(each, model) for each in recordings], axis=0),
            minutes(recordings),
        ]
    return model.verdict.usable, figures


def on_a_cap(first_run):
    """Whether it is usable, the blinks of 20 that were caught, the false presses, and the minutes."""
    first, second = (rtbci.read_recording(str(first_run).replace("run1", run)) for run in ("run1", "run2"))
    model = rtbci.train(with_plateaus(beginning(first, 110), CUED), paradigm="blink")
    return model.verdict.usable, *caught_and_false(with_plateaus(second, IN_A_RUN), model), minutes([second])


if __name__ == "__main__":
    machine()
    found = Parallel(2)(delayed(calibration)(person, number) for person in PEOPLE for number in range(5))
    print(f"Usable: {sum(usable for usable, _ in found)} of {len(found)}")
    rows = []
    for name in found[0][1]:
        by_person = np.reshape([figures[name] for _, figures in found], (len(PEOPLE), -1, 4)).sum(axis=1)
        cued, caught, false, total_min = by_person.sum(axis=0)
        each = ", ".join(f"{own[1] / own[0]:.0%}" for own in by_person if cued)
        rows.append(
            [name, f"{caught:.0f} of {cued:.0f} ({each})" if cued else "", f"{false:.0f} in {total_min:.0f} min"]
        )
    table("Real blinks on real EEG", ["Case", "Caught (each person)", "False presses"], rows)
    caps = np.array(Parallel(2)(map(delayed(on_a_cap), sorted(DATA.glob("p300/keys/*run1*")))))
    usable, caught, false, total_min = caps[caps[:, 0] > 0].sum(axis=0)
    row = [
        f"{usable:.0f} of {len(caps)}",
        f"{caught:.0f} of {usable * IN_A_RUN:.0f}",
        f"{false:.0f} in {total_min:.0f} min",
    ]
    table("Modelled blinks on the real EEG of p300/keys", ["Usable", "Of those: caught", "False presses"], [row])
