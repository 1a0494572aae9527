"""The rules that turn what a file holds into a recording."""

import numpy as np

from rtbci.config import limits
from rtbci.config.settings import SourceSettings
from rtbci.dsp.filters import find_holes
from rtbci.dsp.quality import frozen_spells
from rtbci.errors import FileError
from rtbci.messages import Message
from rtbci.recognition import names
from rtbci.recognition.codes import CodeLine, merge_markers
from rtbci.recognition.columns import EEG, JUDGED_ROWS, check_scale, recognise
from rtbci.storage.description import known_positions
from rtbci.storage.readers.raw_file import RawFile
from rtbci.storage.readers.sample_times import on_their_rows, timed
from rtbci.timing.overlap import on_signal_clock
from rtbci.timing.rates import SLOWEST_HZ
from rtbci.values import Floats, Recording, SignalInfo

_FEW_HOLES = 0.005  # of the values; more call for a notice
_SAME_EVENT_SAMPLES = 2  # two sources that give one code this close together give one event


def interpret(name: str, raw_file: RawFile, settings: SourceSettings) -> Recording:
    """Make a recording of what a reader found: pick the EEG, convert its unit, time its samples, join its markers."""
    rows = raw_file.rows
    notices = list(raw_file.notices)
    if not len(rows):
        raise FileError(Message("no-samples", name=name))
    limits.check_size(name, len(raw_file.columns), len(rows), raw_file.rate_hz or 1)
    roles = recognise(name, raw_file.columns, rows, settings, raw_file.stream_name)
    if raw_file.ours:
        assert raw_file.stamps is not None and raw_file.rate_hz
        rate_hz, times = raw_file.rate_hz, raw_file.stamps
        sources = [*raw_file.streams, on_signal_clock(raw_file.beside, times)]
        sources += on_their_rows(raw_file.at_rows, np.arange(len(times)), len(times), times)
    else:
        notices += roles.notices
        rate_hz, times, sources = timed(name, raw_file, roles, settings, notices)
        rows = raw_file.rows  # timing may have dropped repeated ones
        for column in roles.of_kind(names.TRIGGER):
            line = CodeLine()
            sources.append(line(rows[:, column], times))
            notices += line.notices(name)
    if not (np.isfinite(times).all() and (times[1:] > times[:-1]).all() and times[-1] - times[0] < limits.SPAN_S):
        raise FileError(Message("timestamps-damaged", name=name))
    signal = roles.signal
    samples = (rows if len(signal) == rows.shape[1] else rows[:, signal]).astype(np.float32, copy=False)
    if (roles.scale[signal] != 1).any():
        samples = samples * roles.scale[signal].astype(np.float32)
    if rate_hz < SLOWEST_HZ:
        notices.append(rate_too_low(name, rate_hz))
    else:
        insisted = raw_file.ours or settings.unit == roles.unit
        notices += check_scale(name, samples, rate_hz, roles.unit, insisted)
    notices += _lost_signal_notices(name, samples, times, rate_hz)
    others = [column for column, kind in enumerate(roles.kinds) if kind != EEG]
    auxiliary = {roles.labels[c]: rows[:, c].astype(float) * roles.scale[c] for c in others}
    info = SignalInfo(roles.channels, rate_hz, roles.unit, known_positions(raw_file.positions, signal))
    markers = merge_markers(sources, _SAME_EVENT_SAMPLES / rate_hz)
    return Recording(
        name, info, samples, times, tuple(markers), auxiliary, tuple(notices), raw_file.lights, raw_file.simulated
    )


def rate_too_low(name: str, rate_hz: float) -> Message:
    return Message("rate-too-low-for-eeg", name=name, rate_hz=rate_hz)


def _lost_signal_notices(name: str, samples: Floats, times: Floats, rate_hz: float) -> list[Message]:
    """Say if the whole signal freezes, or else if many single values are missing."""
    if spells := frozen_spells(samples, rate_hz):
        seconds = sum(stop - start for start, stop in spells) / rate_hz
        first_s = times[spells[0][0]] - times[0]
        return [Message("signal-frozen-in-file", seconds=seconds, name=name, first_s=first_s)]
    share = float(find_holes(samples[:JUDGED_ROWS]).mean())
    return [Message("values-missing", share=share, name=name)] if share > _FEW_HOLES else []
