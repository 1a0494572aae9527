"""Decisions from a running `rtbci run` or `rtbci spell`: python examples/lsl_listener.py [STREAM]

It needs only pylsl, and may run on another computer.
"""

import json
import sys

import pylsl
from pylsl.util import LostError

name = sys.argv[1] if len(sys.argv) > 1 else "rtbci-decisions"
inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", name)[0], recover=False)
try:
    while True:
        sample, _ = inlet.pull_sample(timeout=1)
        if sample and (event := json.loads(sample[0]))["event"] == "decision" and event["choice"]:
            print(event["choice"], f"at {event['time']:.1f} s")
except LostError:
    pass  # the session has ended
