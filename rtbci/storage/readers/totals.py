"""The rows of totals or means that a spreadsheet's user has added beneath a table of samples."""

import csv
from dataclasses import replace

import numpy as np

from rtbci.recognition import names
from rtbci.storage.readers.sheet import NO_VALUE, Sheet
from rtbci.values import Floats

_LAST_LINES = 40  # that are looked at; at most half of them may be totals
_FEWEST_ROWS = 20  # of fewer, a sample could equal the total by chance
_ROUNDING = 1e-4  # of a total, as a share; and of a mean, as a share of the values' spread


def without_named_totals(sheet: Sheet) -> Sheet:
    """Cut off the last rows if they start with a word, such as Total, where the samples above have a number."""
    lines = sheet.text.rstrip().rsplit("\n", _LAST_LINES)
    last = lines[max(1, sheet.first_line - sheet.text.rstrip().count("\n") + len(lines) - 1) :]
    rows = [[cell.strip() for cell in cells] for cells in csv.reader(last, delimiter=sheet.delimiter)]
    samples = [cells for cells in rows[: len(rows) // 2] if any(cells)]
    end = len(rows)
    while samples and end > len(rows) // 2 and (not any(rows[end - 1]) or _is_named(rows[end - 1], samples, sheet)):
        end -= 1
    if not any(map(any, rows[end:])):
        return sheet
    return replace(sheet, text="\n".join(lines[: end - len(rows)]) + "\n")


def _is_named(cells: list[str], samples: list[list[str]], sheet: Sheet) -> bool:
    column, word = next((column, cell) for column, cell in enumerate(cells) if cell)
    is_marker = column < len(sheet.header) and names.kind_of(sheet.header[column]) == names.TRIGGER
    above = [row[column].lstrip("+-−.,")[:1] if column < len(row) else "" for row in samples]
    is_word = word[0].isalpha() and word.lower() not in (*NO_VALUE, "nan", "inf")
    return is_word and not is_marker and all(map(str.isdecimal, above))


def ends_in_totals(values: Floats) -> bool:
    """Whether the last of (rows, columns) holds the sums, or the means, of most of the columns that vary."""
    if len(values) < _FEWEST_ROWS:
        return False
    columns = [(above[np.isfinite(above)], last) for above, last in zip(values[:-1].T, values[-1], strict=True)]
    fits = [
        np.isclose(last, above.sum(), rtol=_ROUNDING) or abs(last - above.mean()) < _ROUNDING * above.std()
        for above, last in columns
        if np.isfinite(last) and above.size and np.ptp(above)
    ]
    return sum(fits) > max(1, len(fits) / 2)
