"""Selections a character, for a simulated user; and characters a minute, for modelled participants.

About half an hour. `selections`, `japanese`, `typing`, `rest` or `weak` as an argument runs that part alone.
"""

import sys
import time
from collections import Counter
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil
from joblib import Parallel, delayed

from benchmarks import machine, pace, table
from rtbci.config.settings import SpellerSettings
from rtbci.session.session import Session
from rtbci.session.setup import SessionSetup
from rtbci.speller.alphabet import Alphabet
from rtbci.speller.copying import direction_to
from rtbci.speller.language import Language
from rtbci.speller.speller import Speller
from rtbci.values import DIRECTIONS
from rtbci.workflows.spell import Spelling
from tests.rigs.sessions import open_live, settings

REST_S = 10 * 3600  # shared among the participants
NETWORKS = ("distilbert/distilgpt2", "openai-community/gpt2", "HuggingFaceTB/SmolLM2-135M-Instruct")
SLIPS = 0.05


def phrases(code="en"):
    return (Path(__file__).with_name("phrases") / f"{code}.txt").read_text(encoding="utf-8").splitlines()


def language(network="", code=""):
    return Language.of(SpellerSettings(vocabulary="", language_model=network, language=code))


def without_counts(known):
    return Language(Alphabet("plain", known.alphabet.characters), {}, {}, Counter())


def measure(language, texts, slip_rate=0.0):
    """Selections a character, phrases finished, and the milliseconds to the next layout at the 99th percentile."""
    rng, finished, seconds = np.random.default_rng(0), 0, []
    for phrase in map(language.spellable, texts):
        speller = Speller(language, DIRECTIONS)
        while speller.text != phrase and speller.selections < 50 * len(phrase):
            start = time.perf_counter()
            speller.is_ready(wait=True)
            direction = direction_to(speller, phrase)
            if rng.random() < slip_rate:
                direction = rng.choice([other for other in DIRECTIONS if other != direction])
            speller.select(direction)
            seconds.append(time.perf_counter() - start)
        finished += speller.text == phrase
    return (
        len(seconds) / sum(map(len, texts)),
        f"{finished} of {len(texts)}",
        f"{1000 * np.quantile(seconds, 0.99):.0f}",
    )


def english(network):
    known = language(network)
    (exact, _, slowest), (erring, finished, _) = measure(known, phrases()), measure(known, phrases() * 3, SLIPS)
    return [network or "Word counts", exact, erring, finished, slowest, psutil.Process().memory_info().rss >> 20]


def selections():
    header = ["Never erring", "One in twenty wrong", "Then finished exactly", "Next layout, 99% (ms)", "Memory (MB)"]
    with get_context("spawn").Pool(1, maxtasksperchild=1) as pool:  # a process for each, to measure its memory
        table("Selections a character", ["English", *header], pool.map(english, ["", *NETWORKS], 1))
    rows = []
    for code in ("en", "de", "es", "fr"):
        known = language(code=code)
        (counted, _, slowest), (plain, *_) = (measure(each, phrases(code)) for each in (known, without_counts(known)))
        rows.append([code, counted, plain, f"{1 - counted / plain:.0%}", slowest])
    table("Languages", ["Code", "With word counts", "Without", "Saved", "Next layout, 99% (ms)"], rows)


def japanese():
    """Per character of the text as it is written. The test sentences are in ja-written.txt, and in kana in ja.txt."""
    known, rows = language(code="ja"), []
    for name in ("ja-written", "ja-fresh", "ja-development", "ja"):
        texts = phrases(name)
        (exact, _, slowest), (erring, finished, _) = measure(known, texts), measure(known, texts * 3, SLIPS)
        rows.append([name, exact, erring, finished, slowest])
    header = ["Never erring", "One in twenty wrong", "Then finished exactly", "Next layout, 99% (ms)"]
    table("Selections a character", ["Japanese", *header], rows)
    plain, *_ = measure(Language.of(SpellerSettings(vocabulary="", alphabet="hiragana")), phrases("ja"))
    print(f"\nIn hiragana, with the alphabet alone: {plain:.2f}")


def spelled(model, changes, known, target, seed, seconds):
    with TemporaryDirectory() as folder:
        chosen = settings(changes | {"output.folder": folder, "speller.vocabulary": "", "simulation.look_s": 2})
        spelling = Spelling(Session(SessionSetup(chosen)), model, target, known)
        with open_live(chosen, "spell", model, fast=True, seed=seed) as engine:
            engine.limit(None, seconds)
            spelling.run(engine, Path(folder, "text.txt"))
    return spelling.outcome(), engine.elapsed


def person(number):
    """For word counts and for the network: characters, seconds, and phrases finished."""
    (model, changes), own = pace.calibrated(pace.PEOPLE[number], {}), phrases()[number :: len(pace.PEOPLE)]
    figures = []
    for known in map(language, ("", NETWORKS[0])):
        typed = [spelled(model, changes, known, phrase, seed, 1200) for seed, phrase in enumerate(own)]
        finished = sum(outcome.text == phrase for (outcome, _), phrase in zip(typed, own, strict=True))
        figures.append([sum(map(len, own)), sum(seconds for _, seconds in typed), finished])
    return figures


def typing():
    figures, rows = np.array(Parallel(2)(map(delayed(person), range(len(pace.PEOPLE))))), []
    for name, (characters, seconds, finished) in zip(
        ("Word counts", NETWORKS[0]), figures.transpose(1, 2, 0), strict=True
    ):
        speeds = 60 * characters / seconds
        span = f"{speeds.min():.1f} to {speeds.max():.1f}"
        rows.append([name, f"{speeds.mean():.1f}", span, int(finished.sum())])
    header = ["Characters a minute", "By participant", f"Finished exactly, of {len(phrases())}"]
    table("Modelled: eight participants", ["", *header], rows)


def resting_person(number):
    """The selections made, and the characters typed."""
    model, changes = pace.calibrated(pace.PEOPLE[number], {})
    outcome, _ = spelled(model, changes, language(), None, 99, REST_S / len(pace.PEOPLE))
    return outcome.selections, len(outcome.text)


def rest():
    totals = np.sum(Parallel(2)(map(delayed(resting_person), range(len(pace.PEOPLE)))), axis=0).tolist()
    table(f"Modelled: {REST_S // 3600} hours of rest in the speller", ["Selections", "Characters typed"], [totals])


def weak_person(number):
    model, changes = pace.calibrated(pace.PEOPLE[number], {"simulation.response": 0.5})
    own = phrases()[number :: len(pace.PEOPLE)][:2]
    typed = [spelled(model, changes, language(), phrase, seed, 600) for seed, phrase in enumerate(own)]
    return np.mean([outcome.characters_per_minute or 0.0 for outcome, _ in typed])


def weak():
    speeds = np.array(Parallel(2)(map(delayed(weak_person), range(len(pace.PEOPLE)))))
    print(f"\nModelled, at half the response: {speeds.mean():.2f} characters a minute. Each: {speeds.round(1)}")


if __name__ == "__main__":
    machine()
    parts = {"selections": selections, "japanese": japanese, "typing": typing, "rest": rest, "weak": weak}
    for part in sys.argv[1:] or parts:
        parts[part]()
