"""Files as other programs write them, from rows and their stamps."""

import struct
from pathlib import Path

import numpy as np


def chunk(tag, content):
    return struct.pack("<BIH", 4, len(content) + 2, tag) + content


def write_xdf(path, signals, markers, channels, rate_hz):
    """As LabRecorder does. `signals` has the rows and stamps of each time that the amplifier was started."""
    described = "".join(f"<channel><label>{name}</label><unit>microvolts</unit></channel>" for name in channels)
    parts = [b"XDF:", chunk(1, b"<info><version>1.0</version></info>")]

    def stream(number, kind, count, rate, form, description, samples, content):
        header = (
            f"<info><name>{kind}</name><type>{kind}</type><channel_count>{count}</channel_count><nominal_srate>{rate}"
            f"</nominal_srate><channel_format>{form}</channel_format><desc>{description}</desc></info>"
        )
        parts.append(chunk(2, struct.pack("<I", number) + header.encode()))
        parts.append(chunk(3, struct.pack("<IBI", number, 4, samples) + content))

    for number, (rows, stamps) in enumerate(signals, 2):
        table = np.empty(len(rows), [("size", "u1"), ("time", "<f8"), ("values", "<f4", rows.shape[1:])])
        table["size"], table["time"], table["values"] = 8, stamps, rows
        cap = f"<channels>{described}</channels>"
        stream(number, "EEG", len(channels), rate_hz, "float32", cap, len(rows), table.tobytes())
    texts = b"".join(struct.pack("<BdBB", 8, time, 1, len(label)) + label.encode() for time, label in markers)
    stream(1, "Markers", 1, 0, "string", "", len(markers), texts)
    Path(path).write_bytes(b"".join(parts))
    return path


def write_table(path, columns):
    """Columns of numbers or of text, by their titles."""
    lines = (
        ",".join(map(str, row)) for row in zip(*(np.asarray(each).tolist() for each in columns.values()), strict=True)
    )
    Path(path).write_text("\n".join([",".join(columns), *lines]))
    return path


def write_paused_edf(path, records, starts, markers, channels):
    """EDF+D. `records` is (records, samples, channels) in whole microvolts, each a second long."""
    count, notes = len(channels) + 1, 600  # bytes of annotations in a record
    fields = [
        (16, [*channels, "EDF Annotations"]), (80, [""] * count), (8, ["uV"] * count),
        *((8, [edge] * count) for edge in (-32768, 32767, -32768, 32767)),
        (80, [""] * count), (8, [records.shape[1]] * len(channels) + [notes // 2]), (32, [""] * count),
    ]  # fmt: skip
    head = f"{0:<8}{'X X X X':<80}{'Startdate X X X X':<80}01.01.2610.00.00{256 * (count + 1):<8}{'EDF+D':<44}"
    head += f"{len(records):<8}{1:<8}{count:<4}" + "".join(f"{v:<{size}}" for size, values in fields for v in values)
    content = [head.encode()]
    for record, start in zip(records, starts, strict=True):
        own = "".join(f"+{time:.4f}\x14{label}\x14\0" for time, label in markers if start <= time < start + 1)
        content += [record.T.astype("<i2").tobytes(), f"+{start}\x14\x14\0{own}".encode().ljust(notes, b"\0")]
    Path(path).write_bytes(b"".join(content))
    return path


VALUES = np.random.default_rng(0).normal(0, 30, (60, 2)).round(3)
MARKS = {5: "target", 31: "nontarget"}


def table(names=("C3", "C4"), delimiter=",", point=".", case=str, title=False, blanks=False, cut=False, quoted=False):
    rows = [[case("time"), *names, case("accel x"), case("marker")]]
    rows += [[f"{n / 250:.3f}", *map(str, values), "0.5", MARKS.get(n, "")] for n, values in enumerate(VALUES)]
    quote = '"' if quoted or point == delimiter else ""
    lines = [delimiter.join(quote + cell.replace(".", point) + quote for cell in row) for row in rows]
    if blanks:
        lines[20:20] = ["", delimiter * 4]
    return "\n".join(["Session 3, morning", ""] * title + lines) + "\n" + ("0" + point + "24") * cut
