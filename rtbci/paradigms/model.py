"""A trained model: its channels, how it cuts epochs, its fitted parts, and how good it is."""

import math
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from rtbci.config import limits
from rtbci.config.argument_types import as_path
from rtbci.dsp.epochs import EpochSpec
from rtbci.errors import FileError
from rtbci.messages import Message
from rtbci.messages.catalogue import catalogue
from rtbci.paradigms.artefacts import ArtefactLimits
from rtbci.paradigms.parts import Part, to_archive
from rtbci.storage.model_file import write_archive
from rtbci.values import Arrays, SignalInfo

ESTIMATOR = "estimator"  # the method of a model that holds a user's own scikit-learn estimator

# Bounds that no real model reaches. They keep a damaged file from asking for absurd filters or epochs.
_EARLIEST_START_S = -10
_LATEST_STOP_S = 20
_HIGH_PASS_ORDERS = range(1, 9)
_MOST_NOTCHES = 16


@dataclass(frozen=True, slots=True)
class Verdict:
    """How good a model is, by data that its fit did not see."""

    usable: bool
    accuracy: float | None  # the share of selections that are right
    chance: float
    seconds: float | None  # that a selection takes
    auc: float | None  # of one flash
    advice: list[Message]
    seconds_range: tuple[float, float] | None = None  # that real use should fall in


@dataclass(frozen=True, eq=False)
class ModelParts(Part):
    """All that training has learnt. Each paradigm adds its own parts."""

    artefacts: ArtefactLimits


@dataclass(frozen=True, slots=True, eq=False)
class Model:
    """A trained model, with all that a decoder needs and a verdict on how good it is."""

    paradigm: str
    method: str
    info: SignalInfo
    epoch_spec: EpochSpec
    classes: tuple[str, ...]
    parts: ModelParts
    verdict: Verdict
    lights: str = ""  # "box" or "screen", if its calibration says
    person: str = ""  # whose it is, if it was made for a person
    simulated: bool | None = None  # whether it has learnt from the simulator; earlier formats do not say

    @property
    def cut(self) -> EpochSpec:
        """The name that `epoch_spec` has in earlier releases."""
        return self.epoch_spec

    @property
    def arrays(self) -> Arrays:
        """The arrays of all its parts, under the names that they have in its file."""
        return to_archive(self.parts)[1]

    def save(self, path: str | Path) -> None:
        """Write the model, replacing an older model of that name in one step."""
        if self.method == ESTIMATOR:
            raise FileError(Message("estimator-cannot-be-saved"))
        parts, arrays = to_archive(self.parts)
        manifest = {
            "paradigm": self.paradigm,
            "method": self.method,
            "channels": self.info.channels,
            "rate_hz": self.info.rate_hz,
            "unit": self.info.unit,
            "cut": asdict(self.epoch_spec),
            "classes": self.classes,
            "verdict": asdict(self.verdict),
            "advice": [Message.of(each).as_json() for each in self.verdict.advice],
            "lights": self.lights,
            "person": self.person,
            "simulated": self.simulated,
            "parts": parts,
        }
        write_archive(as_path(path), manifest, arrays)


def from_manifest(manifest: dict[str, Any], parts: ModelParts) -> Model:
    """Build a model from the JSON of its file and its parts. Raises ValueError if its sizes are absurd."""
    info = SignalInfo(tuple(map(str, manifest["channels"])), float(manifest["rate_hz"]), str(manifest["unit"]))
    epoch_spec = EpochSpec(**manifest["cut"])
    epoch_spec = replace(epoch_spec, notch_hz=tuple(epoch_spec.notch_hz), slow_band_hz=tuple(epoch_spec.slow_band_hz))
    if not _is_plausible(info, epoch_spec):
        raise ValueError(Message("model-sizes-absurd"))
    classes, verdict = tuple(map(str, manifest["classes"])), Verdict(**manifest["verdict"])
    verdict = replace(verdict, advice=_saved_advice(manifest))
    if verdict.seconds_range:
        fastest, slowest = verdict.seconds_range
        verdict = replace(verdict, seconds_range=(float(fastest), float(slowest)))
    return Model(
        str(manifest["paradigm"]),
        str(manifest["method"]),
        info,
        epoch_spec,
        classes,
        parts,
        verdict,
        str(manifest.get("lights", "")),
        str(manifest.get("person", "")),
        None if manifest.get("simulated") is None else bool(manifest["simulated"]),
    )


def _is_plausible(info: SignalInfo, spec: EpochSpec) -> bool:
    return (
        0 < len(info.channels) <= limits.CHANNELS
        and 0 < spec.low_hz < spec.high_hz < math.inf
        and _EARLIEST_START_S <= spec.start_s < spec.stop_s <= _LATEST_STOP_S
        and 2 * spec.low_hz < info.rate_hz <= limits.RATE_HZ
        and 0 < spec.rate_hz <= limits.RATE_HZ
        and spec.high_pass_order in _HIGH_PASS_ORDERS
        and (not spec.slow_band_hz or 0 < spec.slow_band_hz[0] < spec.slow_band_hz[-1] <= spec.high_hz)
        and len(spec.notch_hz) <= _MOST_NOTCHES
        and all(hertz > 0 for hertz in spec.notch_hz)
    )


def _saved_advice(manifest: dict[str, Any]) -> list[Message]:
    """The verdict's advice as messages. Formats before the fourth keep only words, whose codes are looked up."""
    if "advice" in manifest:
        return list(map(Message.from_json, manifest["advice"]))
    codes = {entry.template(on_page=False): code for code, entry in catalogue().items()}
    return [Message(codes[text]) if text in codes else Message.of(text) for text in manifest["verdict"]["advice"]]
