"""The figures of a flicker calibration's report."""

import numpy as np
from matplotlib.figure import Figure

from rtbci.messages import Message
from rtbci.paradigms.flicker.held_out import HeldOutMatches
from rtbci.paradigms.flicker.template import averages
from rtbci.paradigms.method import Epochs
from rtbci.plots import ACCENT, MUTED, ReportFigure, scalp_map
from rtbci.values import Floats

_LONGEST_SHOWN_S = 5.0  # of the accuracy's curve


def report_figures(segments: Epochs, held_out: HeldOutMatches) -> list[ReportFigure]:
    in_odd_trial = np.unique(segments.trials, return_inverse=True)[1] % 2 == 0
    odd, even = _mean_cycle(segments[in_odd_trial]), _mean_cycle(segments[~in_odd_trial])
    shared = (odd * even).mean(axis=1)  # the noise of two halves is independent, so this is the response's power
    best = int((shared / (odd.std(axis=1) * even.std(axis=1))).argmax())
    cycles, size = _cycles(odd[best], even[best], segments), np.sqrt(np.maximum(shared, 1e-12))
    return [
        ReportFigure(Message("figure-cycle"), cycles, Message("caption-cycle", name=segments.info.channels[best])),
        ReportFigure(Message("figure-scalp-map"), scalp_map(segments.info, size), Message("caption-cycle-map")),
        ReportFigure(
            Message("figure-accuracy-by-time"), _accuracy_curve(held_out), Message("caption-accuracy-by-time")
        ),
    ]


def _mean_cycle(segments: Epochs) -> Floats:
    """The mean response to one cycle, (channels, points)."""
    own_points = segments.data[..., segments.epoch_spec.grid > -1e-9]
    return np.hstack(list(averages(own_points, segments.labels, len(segments.classes), np.ones(len(segments)))))


def _cycles(odd: Floats, even: Floats, segments: Epochs) -> Figure:
    figure, seconds = Figure((9, 2.6)), np.arange(len(odd)) / segments.epoch_spec.rate_hz
    unit = segments.info.unit.replace("u", "µ")
    axes = figure.add_axes((0.07, 0.18, 0.92, 0.7), xlabel="seconds after the start of the code", ylabel=unit)
    axes.plot(seconds, odd, color=ACCENT, label="odd trials")
    axes.plot(seconds, even, "--", color=MUTED, label="even trials")
    figure.legend(loc="upper right", ncols=2, frameon=False)
    return figure


def _accuracy_curve(held_out: HeldOutMatches) -> Figure:
    count = max(1, int(min(_LONGEST_SHOWN_S, held_out.longest_s) / held_out.segment_s))
    seconds, chance = held_out.segment_s * np.arange(1, count + 1), 100 / held_out.matches.shape[1]
    figure = Figure((4.6, 3.4))
    axes = figure.add_axes((0.14, 0.15, 0.83, 0.8), ylim=(0, 103), xlabel="seconds", ylabel="right (%)")
    axes.plot(seconds, [100 * held_out.accuracy(each) for each in seconds], ".-", color=ACCENT)
    axes.axhline(chance, color=MUTED, linestyle="--")
    axes.text(seconds[-1], chance + 2, "chance", color=MUTED, ha="right")
    return figure
