"""The figures of a P300 calibration's report."""

import math

import numpy as np
from matplotlib.figure import Figure

from rtbci.dsp.markers import TARGET
from rtbci.messages import Message
from rtbci.paradigms.method import Epochs
from rtbci.plots import ACCENT, MUTED, ReportFigure, scalp_map
from rtbci.values import Floats

_MOST_PANELS = 8  # more would be too small to read
_PANELS_IN_A_ROW = 4
_PERFECT = 0.995  # the accuracy curve ends soon after it has reached this


def report_figures(flashes: Epochs, accuracy_by_flashes: dict[int, float], chance: float) -> list[ReportFigure]:
    difference = np.subtract(*_mean_responses(flashes))
    peak = int((difference**2).sum(axis=0).argmax())
    where = Message("caption-flash-map", seconds=flashes.epoch_spec.grid[peak])
    curve = _accuracy_curve(accuracy_by_flashes, chance)
    return [
        ReportFigure(Message("figure-waveforms"), _waveforms(flashes), Message("caption-waveforms")),
        ReportFigure(Message("figure-scalp-map"), scalp_map(flashes.info, difference[:, peak]), where),
        ReportFigure(Message("figure-accuracy-by-flashes"), curve, Message("caption-accuracy-by-flashes")),
    ]


def _mean_responses(flashes: Epochs) -> tuple[Floats, Floats]:
    """The mean target and nontarget epochs."""
    targets = flashes.labels == TARGET
    return flashes.data[targets].mean(axis=0), flashes.data[~targets].mean(axis=0)


def _waveforms(flashes: Epochs) -> Figure:
    target, nontarget = _mean_responses(flashes)
    shown = sorted(np.argsort(-np.abs(target - nontarget).max(axis=1))[:_MOST_PANELS].tolist())
    rows = math.ceil(len(shown) / _PANELS_IN_A_ROW)
    figure = Figure((9, 0.8 + 1.8 * rows))
    figure.subplots_adjust(0.07, 0.5 / figure.get_figheight(), 0.99, 1 - 0.5 / figure.get_figheight(), 0.1, 0.3)
    limit = 1.1 * np.abs([target[shown], nontarget[shown]]).max()
    for place, channel in enumerate(shown):
        axes = figure.add_subplot(rows, _PANELS_IN_A_ROW, place + 1, ylim=(-limit, limit))
        axes.plot(flashes.epoch_spec.grid, target[channel], color=ACCENT, label="target")
        axes.plot(flashes.epoch_spec.grid, nontarget[channel], "--", color=MUTED, label="nontarget")
        axes.set_title(flashes.info.channels[channel], y=0.95)
        axes.locator_params(nbins=4)
        if place % _PANELS_IN_A_ROW:
            axes.set_yticks([])
        else:
            axes.set_ylabel(flashes.info.unit.replace("u", "µ"))
        if place + _PANELS_IN_A_ROW < len(shown):
            axes.set_xticks([])
    figure.legend(*axes.get_legend_handles_labels(), loc="upper right", ncols=2, frameon=False)
    figure.supxlabel("seconds after the flash", fontsize=9)
    return figure


def _accuracy_curve(by_flashes: dict[int, float], chance: float) -> Figure:
    enough = next((n for n, share in enumerate(by_flashes.values()) if share > _PERFECT), len(by_flashes))
    flashes = list(by_flashes)[: max(8, enough + 2)]
    figure = Figure((4.6, 3.4))
    axes = figure.add_axes((0.14, 0.15, 0.83, 0.8), ylim=(0, 103), xlabel="flashes", ylabel="selections right (%)")
    axes.plot(flashes, [100 * by_flashes[count] for count in flashes], ".-", color=ACCENT)
    axes.axhline(100 * chance, color=MUTED, linestyle="--")
    axes.text(flashes[-1], 100 * chance + 2, "chance", color=MUTED, ha="right")
    return figure
