"""Whatever happens at the console, nobody is stranded. tests/rigs/random_day.py has the steps and the rules."""

import pytest

from tests.rigs.random_day import run_days


def test_a_few_random_days(model_file):
    steps, _ = run_days(model_file, days=2, first_seed=0)
    assert steps > 50


@pytest.mark.long
@pytest.mark.timeout(3600)
def test_many_random_days(model_file):
    steps, _ = run_days(model_file, days=30, first_seed=1)
    assert steps > 1000
