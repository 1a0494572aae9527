"""One short oddball recording, and the layouts in which laboratories' programs save it."""

import struct
from pathlib import Path

import numpy as np

from tests.rigs.sessions import rows_of

SITES = ("Fz", "Cz", "P3", "Pz", "P4", "PO7", "PO8", "Oz")
SECONDS, RATE_HZ = 16, 250
ONSETS = 100 + 62 * np.arange(60)
CODES = np.where(np.arange(60) % 4 == 2, 2, 1)
EEG = np.random.default_rng(0).normal(0, 10, (SECONDS * RATE_HZ, len(SITES))).round(1)
ELECTRODES = dict(zip(SITES, EEG.T, strict=True))
FLASHES = list(zip(ONSETS.tolist(), map(str, CODES), strict=True))


def markers_of(recording):
    """Each marker's sample and label."""
    return list(zip(rows_of(recording, recording.markers), (m.label for m in recording.markers), strict=True))


def told(recording):
    return [notice.code for notice in recording.notices]


def assert_whole(recording, markers=FLASHES):
    assert (recording.info.channels, recording.info.rate_hz) == (SITES, RATE_HZ)
    np.testing.assert_allclose(recording.samples, EEG, atol=0.001)
    assert markers_of(recording) == markers


def line(rate_hz=RATE_HZ, held=1, codes=CODES):
    """A trigger line that holds each code for some of its own samples."""
    levels = np.zeros(SECONDS * rate_hz, int)
    for onset, code in zip(ONSETS * rate_hz // RATE_HZ, codes, strict=True):
        levels[onset : onset + held] = code
    return levels


def write_edf(path, signals, bits=16, notes=(), pad=b" ", steps=None, version=None):
    """EDF or BDF, in records of a second. `notes` has times and bytes, and `steps` a signal's resolution by label."""
    width, top = bits // 8, {16: 30_000, 24: 8_000_000}[bits]
    step = {label: 0.1 if label in SITES else 1 for label in signals} | (steps or {})
    counts = np.hstack([np.round(values / step[label]).reshape(SECONDS, -1) for label, values in signals.items()])
    records = [row.astype("<i4").view("u1").reshape(-1, 4)[:, :width].tobytes() for row in counts]
    described = []
    for label, values in signals.items():
        unit, most = "uV" * (label in SITES), f"{top * step[label]:.7g}"
        described.append((label, "", unit, f"-{most}", most, -top, top, "", len(values) // SECONDS, ""))
    if notes:
        described.append((f"{'EB'[width - 2]}DF Annotations", "", "", -1, 1, -top, top, "", 120, ""))
        for second in range(SECONDS):
            own = b"".join(b"+%.4f\x14%s\x14\0" % note for note in notes if int(note[0]) == second)
            records[second] += (b"+%d\x14\x14\0%s" % (second, own)).ljust(120 * width, b"\0")
    version = version or {16: "0", 24: "\xffBIOSEMI"}[bits]
    general = (version, "X", "X", "01.01.26", "10.00.00", 256 * (len(described) + 1), "", SECONDS, 1, len(described))
    fields = list(zip((8, 80, 80, 8, 8, 8, 44, 8, 8, 4), general, strict=True))
    for size, values in zip((16, 80, 8, 8, 8, 8, 8, 80, 8, 32), zip(*described, strict=True), strict=True):
        fields += [(size, value) for value in values]
    header = b"".join(str(value).encode("latin-1").ljust(size, pad) for size, value in fields)
    Path(path).write_bytes(header + b"".join(records))
    return path


def write_gdf(path, signals):
    """GDF 1.25 without events, in records of a second, in steps of a tenth."""
    count = len(signals)

    def each(kind, value):
        return np.full(count, value, kind).tobytes()

    header = b"GDF 1.25" + b"X X".ljust(160) + b"2026010100000000" + struct.pack("<q44x", 256 * (count + 1))
    header += struct.pack("<qIII", SECONDS, 1, 1, count) + b"".join(label.encode().ljust(16) for label in signals)
    header += b" " * 80 * count + b"uV".ljust(8) * count + each("<f8", -3000) + each("<f8", 3000)
    header += each("<i8", -30000) + each("<i8", 30000) + b" " * 80 * count
    header += each("<i4", [len(values) // SECONDS for values in signals.values()]) + each("<i4", 3) + bytes(32 * count)
    records = np.hstack([np.round(10 * values).reshape(SECONDS, -1) for values in signals.values()])
    Path(path).write_bytes(header + records.astype("<i2").tobytes() + bytes([1, 250, 0, 0]) + bytes(4))
    return path


def write_cnt(path, bits, count=0, spare=0):
    """Neuroscan's. Its header claims `count` samples, and `spare` rows lie between the last one and the events."""
    step = {16: 0.1, 32: 0.001}[bits]
    rows = np.round(np.vstack([EEG, np.ones((spare, len(SITES)))]) / step).astype(f"<i{bits // 8}")
    header = bytearray(b"Version 3.0".ljust(900, b"\0"))
    for number, site in enumerate(SITES):
        place = (np.cos(number), np.sin(number))
        header += struct.pack("<10s9x2f32xf8xf", site.encode(), *place, 204.8, step)
    struct.pack_into("<H4xH", header, 370, len(SITES), RATE_HZ)
    struct.pack_into("<i18xi", header, 864, count, len(header) + rows.nbytes)
    offsets = len(header) + (ONSETS + 1) * rows[0].nbytes
    events = b"".join(struct.pack("<H2xi", code, offset) for code, offset in zip(CODES, offsets, strict=True))
    Path(path).write_bytes(header + rows.tobytes() + struct.pack("<Bii", 1, len(events), 0) + events)
    return path
