"""Tells a user who has given one paradigm the recording of another."""

from rtbci.dsp import markers
from rtbci.errors import DataError
from rtbci.messages import Message
from rtbci.paradigms.paradigm import Paradigm
from rtbci.paradigms.table import PARADIGMS, find_paradigm
from rtbci.values import Recording


def refuse_other_stimuli(recording: Recording, paradigm: Paradigm) -> None:
    """Raise an error if the recording lacks the paradigm's kind of stimulus, and has that of another."""
    kinds = {markers.parse(marker)[0] for marker in recording.markers} & set(markers.STIMULI)
    if paradigm.stimulus and kinds and paradigm.stimulus not in kinds:
        other = next(name for name in PARADIGMS if find_paradigm(name).stimulus in kinds)
        raise DataError(Message("recording-of-another-paradigm", name=recording.name, other=other, own=paradigm.name))
