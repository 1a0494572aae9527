"""A real-time brain-computer interface. docs/python.md describes these names."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rtbci.errors import RtbciError

if TYPE_CHECKING:
    from rtbci.api import (
        Decision,
        Model,
        Recording,
        calibrate,
        check,
        epochs,
        evaluate,
        load_model,
        open_session,
        read_recording,
        replay,
        spell,
        train,
    )

__version__ = "0.4.0"
__all__ = [
    "Decision", "Model", "Recording", "RtbciError", "calibrate", "check", "epochs", "evaluate", "load_model",
    "open_session", "read_recording", "replay", "spell", "train",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `rtbci --help` does not wait for NumPy.
    if name in __all__:
        return getattr(import_module("rtbci.api"), name)
    raise AttributeError(f"module 'rtbci' has no attribute {name!r}")
