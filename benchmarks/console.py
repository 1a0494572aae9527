"""Random days at the console, in virtual time, until 20,000 steps have broken no rule. About half an hour.

It takes the number of steps and a first seed as arguments. tests/rigs/random_day.py has the steps and the rules.
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import rtbci
from benchmarks import machine
from tests.rigs.random_day import run_days
from tests.rigs.sessions import calibration

DAYS_A_SEED = 20

if __name__ == "__main__":
    machine()
    wanted, seed = map(int, sys.argv[1:] or (20_000, 100))
    steps = seconds = 0
    with TemporaryDirectory() as folder:
        rtbci.train(calibration(Path(folder, "c.xdf"))).save(model_file := Path(folder, "c.model"))
        while steps < wanted:
            more_steps, more_seconds = run_days(model_file, DAYS_A_SEED, seed)
            steps, seconds, seed = steps + more_steps, seconds + more_seconds, seed + 1
            print(f"Simulated: {steps:,} steps and {seconds / 3600:.1f} hours without a broken rule", flush=True)
