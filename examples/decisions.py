"""Decisions in your own program: python examples/decisions.py me.model

The amplifier and the LED box are those of ./config.toml; without one, the simulator runs. Ctrl-C ends it.
"""

import sys

import rtbci

with rtbci.open_session(sys.argv[1]) as decisions:
    for decision in decisions:
        if decision.choice is not None:
            print(decision.choice, f"after {decision.flashes} flashes")
