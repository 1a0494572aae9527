"""The XML that describes a stream, which LSL and XDF share."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from rtbci import limits, montage
from rtbci.config.settings import SourceSettings
from rtbci.errors import DataError
from rtbci.values import Floats, Marker, SignalInfo

LONG_UNITS = {"uV": "microvolts", "fT": "femtotesla"}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True, slots=True)
class Description:
    info: SignalInfo
    labels: tuple[str, ...]  # of every column
    roles: tuple[str, ...]
    signal: list[int]
    scale: Floats


def describe(xml: Element, name: str, settings: SourceSettings) -> Description:
    count, rate_hz = int(xml.findtext("channel_count") or 0), float(xml.findtext("nominal_srate") or 0)
    limits.check_size(name, count, 0, rate_hz)
    channels = xml.findall("desc/channels/channel")
    if len(channels) != count:
        channels = [Element("channel")] * count
    labels = tuple(
        (channel.findtext("label") or channel.findtext("name") or "").strip() or number
        for channel, number in zip(channels, montage.numbered(count), strict=True)
    )
    trigger = montage.canonical(settings.trigger)
    roles = tuple(
        "trigger" if montage.canonical(label) == trigger else montage.role(label, channel.findtext("type") or "")
        for label, channel in zip(labels, channels, strict=True)
    )
    signal = [column for column, role in enumerate(roles) if role == "signal"]
    if not signal:
        raise DataError(f"{name} has no EEG channels, only {', '.join(labels)}. Is it the right stream?")
    units = [_unit(settings.unit or channels[column].findtext("unit") or "") for column in signal]
    names = montage.renamed(name, [labels[column] for column in signal], settings.channel_names)
    info = SignalInfo(names, rate_hz, units[0][1], _positions([channels[column] for column in signal]))
    return Description(info, labels, roles, signal, np.array([factor for factor, _ in units], np.float32))


def _unit(unit: str) -> tuple[float, str]:
    if re.fullmatch(r"-\d", unit):  # MNE-LSL gives a power of ten of the volt; its 0 also stands for "unknown"
        return 10.0 ** (int(unit) + 6), "uV"
    return montage.unit_scale(unit) or (1.0, "uV")


def _positions(channels: list[Element]) -> Floats | None:
    with suppress(ValueError):
        places = np.array([[float(c.findtext(f"location/{axis}") or "") for axis in "XYZ"] for c in channels])
        if np.isfinite(places).all() and places.any(axis=1).all():
            return places
    return None


def marker_from(xml: Element, values: Sequence[Any], time: float) -> Marker:
    """A marker stream's sample: the label, and the duration if its second channel is called that."""
    label, duration = values[0], 0.0
    if len(values) > 1 and xml.findtext("desc/channels/channel[2]/label") == "duration":
        with suppress(ValueError):
            duration = float(values[1])
    if not isinstance(label, str):
        label = label.decode(errors="replace") if isinstance(label, bytes) else f"{label:.10g}"
    return Marker(float(time), label, duration if 0 < duration < math.inf else 0.0)


def element(tag: str, content: Any) -> Element:
    """XML from dictionaries and lists. The children of a list are named in the singular."""
    node = Element(tag)
    if isinstance(content, dict):
        node.extend(element(key, value) for key, value in content.items())
    elif isinstance(content, list):
        node.extend(element(tag.removesuffix("s"), item) for item in content)
    else:
        node.text = _NOT_XML.sub("\ufffd", str(content))
    return node
