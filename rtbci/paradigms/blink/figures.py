"""The figures of a blink calibration's report."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from rtbci.messages import Message
from rtbci.paradigms.blink.detector import BlinkParts
from rtbci.paradigms.blink.signal import RATE_HZ, slow_part
from rtbci.plots import ACCENT, MUTED, ReportFigure, scalp_map
from rtbci.values import Floats, SignalInfo


def report_figures(
    info: SignalInfo, parts: BlinkParts, cued: Sequence[Floats], caught: Sequence[bool]
) -> list[ReportFigure]:
    column = int(parts.columns[0])
    figure = Figure((9, 2.6))
    axes = figure.add_axes((0.07, 0.18, 0.92, 0.78), xlabel="seconds", ylabel=info.unit.replace("u", "µ"))
    for points, is_caught in zip(cued, caught, strict=True):
        wave = slow_part(points[column])
        axes.plot(
            np.arange(len(wave)) / RATE_HZ, wave, "-" if is_caught else "--", color=ACCENT if is_caught else MUTED
        )
    return [
        ReportFigure(Message("figure-blinks"), figure, Message("caption-blinks", name=info.channels[column])),
        ReportFigure(Message("figure-scalp-map"), scalp_map(info, parts.pattern), Message("caption-blink-map")),
    ]
