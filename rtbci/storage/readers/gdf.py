"""GDF. MNE reads it, but would resample every channel to the rate of the fastest."""

from pathlib import Path

import numpy as np

from rtbci.config.settings import SourceSettings
from rtbci.storage.readers.mixed_rates import at_eeg_rate, whole_codes
from rtbci.storage.readers.mne_files import read_with_mne
from rtbci.storage.readers.mne_opening import opened_by_mne
from rtbci.storage.readers.raw_file import RawFile
from rtbci.values import Floats


def read_gdf(path: Path, settings: SourceSettings) -> RawFile:
    by_mne = read_with_mne(path, settings)
    with opened_by_mne(path) as raw:
        layout = raw._raw_extras[0]  # MNE has no public record of it, and picks the wrong channels of a GDF if asked
        counts = layout["n_samps"].tolist()  # of each channel's samples in a record
        if len(set(counts)) == 1:
            return by_mne
        total = int(layout["n_records"]) * sum(counts)
        stored = np.fromfile(raw.filenames[0], layout["dtype_np"], total, offset=int(layout["data_offset"]))
    channels = np.split(stored.reshape(-1, sum(counts)), np.cumsum(counts)[:-1], axis=1)

    def read(column: int) -> Floats:
        gain = layout["cal"][column]
        return whole_codes(channels[column].ravel() * gain + layout["offsets"][column], gain)

    numerator, denominator = map(float, layout["record_length"])  # of its seconds
    raw_file = at_eeg_rate(str(path), by_mne.columns, [n * denominator / numerator for n in counts], read, settings)
    raw_file.streams += by_mne.streams
    raw_file.notices += by_mne.notices
    return raw_file
