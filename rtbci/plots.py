"""What all figures share: their style, and the map of the scalp. They are made without a display."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patches import Circle
from scipy.interpolate import RBFInterpolator

from rtbci.dsp import montage
from rtbci.messages import Message
from rtbci.values import Floats, SignalInfo

ACCENT = "#0b7a5b"
MUTED = "#7b8794"
INK = "#1d2733"
_FEWEST_POSITIONS = 3  # for a scalp map
_MOST_NAMED = 20  # with more electrodes, only the marked ones are named on it


class ReportFigure(NamedTuple):
    """A figure of a calibration's report."""

    title: Message
    figure: Figure | None  # None if it cannot be drawn from this recording
    caption: Message


@contextmanager
def style() -> Iterator[None]:
    """Apply the figures' style within this block. Labels stay plain text, even with dollar signs or other scripts."""
    settings = {"text.parse_math": False, "svg.fonttype": "none", "font.size": 9}
    plain = {"axes.spines.top": False, "axes.spines.right": False}
    with matplotlib.rc_context(settings | plain), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph")
        yield


def render(figure: Figure, format_name: str) -> bytes:
    content = io.BytesIO()
    figure.savefig(
        content, format=format_name, dpi=130, metadata={"Creator": None, "Type": None} if format_name == "svg" else None
    )
    return content.getvalue()


def scalp_map(info: SignalInfo, values: Floats | None = None, marked: Sequence[int] = ()) -> Figure | None:
    """Draw the head from above, nose up.

    Returns None if too few positions are known. `values`, (channels,), are drawn as a coloured field. The channels in
    `marked` are highlighted.
    """
    if not can_be_mapped(info):
        return None
    figure = Figure((4.2, 3.6) if values is not None else (5, 5))
    if image := draw_scalp(figure.add_axes((0, 0, 1, 1)), info, values, marked):
        figure.colorbar(image, shrink=0.7, label=info.unit.replace("u", "µ"))
    return figure


def can_be_mapped(info: SignalInfo) -> bool:
    return bool(np.isfinite(montage.positions(info)[:, 0]).sum() >= _FEWEST_POSITIONS)


def draw_scalp(
    axes: Axes, info: SignalInfo, values: Floats | None, marked: Sequence[int] = (), largest: float | None = None
) -> AxesImage | None:
    """Draw a scalp map, and return its coloured field if it has one.

    Small maps side by side are given the `largest` value of them all. They then share a scale, and name no electrodes.
    """
    places, image = montage.positions(info), None
    known = np.isfinite(places[:, 0])
    radius = np.arccos(np.clip(places[:, 2], -1, 1)) / (np.pi / 2)
    flat = places[:, :2] * (radius / (np.hypot(places[:, 0], places[:, 1]) + 1e-9))[:, None]
    reach = max(1.0, float(np.nanmax(radius))) * 1.04
    axes.set(aspect=1, xlim=(-1.1 * reach, 1.1 * reach), ylim=(-1.08 * reach, 1.14 * reach))
    axes.set_axis_off()
    head = axes.add_patch(Circle((0, 0), reach, fill=False, color=INK, zorder=3))
    axes.plot(np.array([-0.1, 0, 0.1]) * reach, np.array([0.995, 1.1, 0.995]) * reach, color=INK, linewidth=1)
    if values is not None:
        grid = np.mgrid[-reach:reach:80j, -reach:reach:80j]
        # A smoother kernel would swing up between electrodes, and show peaks where nothing was recorded.
        spline = RBFInterpolator(flat[known], values[known], 60, 1e-3, "linear")
        limit = largest or 1.6 * float(np.abs(values[known]).max())  # the darkest colours would hide the names
        field = spline(grid.reshape(2, -1).T).reshape(80, 80).T
        field = np.clip(field, values[known].min(), values[known].max())
        image = axes.imshow(
            field, "RdBu_r", origin="lower", extent=(-reach, reach, -reach, reach), vmin=-limit, vmax=limit
        )
        image.set_clip_path(head)
    axes.plot(*flat[known].T, ".", color=INK, markersize=4)
    axes.plot(*flat[list(marked)].T, "o", color=ACCENT, markersize=11)
    named = marked
    if not (marked or largest) and known.sum() <= _MOST_NAMED:
        named = np.flatnonzero(known).tolist()
    for channel in named:
        name = montage.tidy(info.channels[channel])
        axes.annotate(name, flat[channel], (0, 8 if marked else 4), textcoords="offset points", ha="center")
    return image
