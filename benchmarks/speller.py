"""Selections a character for a simulated user, beside a speller without a language model. Under a minute."""

import time
from collections import Counter
from pathlib import Path

import numpy as np

from benchmarks import machine, table
from rtbci.config.settings import SpellerSettings
from rtbci.speller.alphabet import Alphabet
from rtbci.speller.language import Language
from rtbci.speller.speller import Speller
from rtbci.values import DIRECTIONS

PHRASES = Path(__file__).with_name("phrases.txt").read_text().splitlines()


def measure(language, slip_rate, rounds):
    rng, finished, seconds = np.random.default_rng(0), 0, []
    for phrase in map(language.alphabet.spellable, PHRASES * rounds):
        speller = Speller(language)
        while speller.text != phrase and speller.selections < 50 * len(phrase):
            direction = speller.direction_to(phrase)
            if rng.random() < slip_rate:
                direction = rng.choice([other for other in DIRECTIONS if other != direction])
            start = time.perf_counter()
            speller.select(direction)
            seconds.append(time.perf_counter() - start)
        finished += speller.text == phrase
    cost = len(seconds) / rounds / sum(map(len, PHRASES))
    return [f"{cost:.2f}", f"{finished} of {rounds * len(PHRASES)}", f"{1000 * np.quantile(seconds, 0.99):.1f}",
            f"{1000 * max(seconds):.1f}"]  # fmt: skip


if __name__ == "__main__":
    machine()
    english = Language.of(SpellerSettings(vocabulary=""))
    plain = Language(Alphabet("plain", english.alphabet.characters), {}, {}, Counter())
    rows = [
        [name, f"{slip_rate:.0%}", *measure(language, slip_rate, 5 if slip_rate else 1)]
        for name, language in (("English", english), ("No word counts", plain))
        for slip_rate in (0, 0.1)
    ]
    header = [
        "Model",
        "Wrong selections",
        "Selections a character",
        "Finished exactly",
        "Next layout, 99% (ms)",
        "Slowest",
    ]
    table(f"{len(PHRASES)} model-written phrases", header, rows)
