"""A text table, however a spreadsheet saved it."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice, repeat, takewhile
from pathlib import Path

import numpy as np

from rtbci.config import limits
from rtbci.config.textfile import as_text, read_text
from rtbci.errors import FileError
from rtbci.messages import Message
from rtbci.recognition import names
from rtbci.recognition.units import unit_scale
from rtbci.storage.readers.packed import all_bytes, is_packed
from rtbci.values import Floats

NO_VALUE = ("", "n/a", "na", "#n/a", "null", "none")
_NUMBER = re.compile(r"[-+−]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?|nan", re.IGNORECASE)
_CODE = re.compile(r"-?\d+([.,]0*)?|[^\W\d].*")  # a whole number or a word, where a shifted row has a measurement
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")
_INDEX_TITLE = re.compile(r"|index|Unnamed: [\d.]+")  # what pandas writes over its index
_FEWEST_NUMBERED = 3  # columns; 0,1 could be a sample
_DELIMITERS = "\t;|,"
_FEWEST_ROWS = 3  # of numbers, by which a file of another name is known as a table
_LOOK_AHEAD = 100  # lines, in which the table must start
_LOOK_AHEAD_CHARACTERS = 2**22
_BLOCK = 4096  # rows, turned into numbers at a time
_OTHER_COLUMNS = 64  # that a table may have beside the most channels


@dataclass(frozen=True, slots=True)
class Sheet:
    """A table's text, with its delimiter, its header and the line at which its rows start."""

    path: Path
    preamble: str  # the title or comments above the table
    header: list[str]  # empty if the columns have no names
    width: int
    delimiter: str
    text: str
    first_line: int  # of the rows, from zero
    first_column: int  # those before it hold an index that is no part of the table

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Yield each row's line number and cells. A cell is added after `width` for any code beyond the header.

        Blank rows, comments, repeats of the header and a last line that was cut short are left out.
        """
        lines = islice(io.StringIO(self.text), self.first_line, None)
        reader = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True)
        last = self.text.rstrip().count("\n") + 1
        # Some programs write a row's markers only if it has any.
        needed = self.width - sum(1 for _ in takewhile(_may_be_left_off, reversed(self.header)))
        for row in reader:
            line, cells = self.first_line + reader.line_num, row[self.first_column :]
            filled = [cell.strip() for cell in cells if cell.strip()]
            if cells and _SPREADSHEET_ERROR.fullmatch(cells[0].strip()):
                self.number(cells[0], line)  # refuses it, since it is no comment
            if not filled or _is_comment(cells[0]) or cells[: self.width] == self.header:
                continue
            beyond = [cell.strip() for cell in cells[self.width :] if cell.strip()]
            if len(filled) == 2 and needed < self.width and filled[1].startswith("/"):  # Mind Monitor's events
                yield line, [cells[0], *[""] * (self.width - 2), filled[1], ""]
            elif len(cells) >= needed and (not beyond or (self.header and all(map(_CODE.fullmatch, beyond)))):
                code = next((cell for cell in beyond if cell not in ("0", "0.0")), "")
                yield line, [*cells[: self.width], *[""] * (self.width - len(cells)), code]
            elif line < last:
                raise FileError(
                    Message("table-row-wrong-width", line=line, path=self.path, cells=len(cells), width=self.width)
                )

    def read(self, numeric: list[int], textual: list[int]) -> tuple[Floats, list[list[str]]]:
        """Return the `numeric` columns as (rows, columns), and each of the `textual` ones as a list of its cells."""
        blocks, texts = [np.empty((0, len(numeric)))], [list[str]() for _ in textual]
        rows = self.rows()
        while block := list(islice(rows, _BLOCK)):
            try:
                blocks.append(np.array([[cells[c] for c in numeric] for _, cells in block], float))
            except ValueError:
                blocks.append(np.array([[self.number(cells[c], line) for c in numeric] for line, cells in block]))
            for kept, column in zip(texts, textual, strict=True):
                kept.extend(unescape_cell(cells[column]) for _, cells in block)
        return np.vstack(blocks), texts

    def number(self, cell: str, line: int) -> float:
        """Parse a cell, which may have a decimal comma.

        A blank gives NaN, and any other word an error with its line.
        """
        word = cell.strip().replace("−", "-")
        if word.lower() in NO_VALUE:
            return np.nan
        try:
            return float(word.replace(",", "."))
        except ValueError:
            raise FileError(Message("table-cell-not-a-number", line=line, path=self.path, cell=cell)) from None


def _may_be_left_off(title: str) -> bool:
    """Whether a column holds markers, which a row may leave off at its end."""
    return names.kind_of(title) == names.TRIGGER or title.casefold().startswith(("event", "elements"))


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell.strip()))


def escape_formula(cell: str) -> str:
    """Put an apostrophe before a cell that a spreadsheet would run as a formula."""
    return f"'{cell}" if cell.startswith(("=", "+", "-", "@", "\t", "\r", "'")) and not is_number(cell) else cell


def unescape_cell(cell: str) -> str:
    """Strip a cell of spaces, and of the apostrophe that `escape_formula` adds."""
    return cell.strip().removeprefix("'")


def is_table(start: bytes) -> bool:
    """Whether a file that starts so is text, and goes on in rows of numbers."""
    text = as_text(start[: len(start) // 4 * 4])  # whole characters, in UTF-16 and UTF-32 too
    lines = [line for line in text.split("\n") if line.strip()]
    later = lines[len(lines) // 2 :]
    rows = sum(_is_data([cell.strip('" ') for cell in re.split(f"[{_DELIMITERS}]", line)]) for line in later)
    return "\0" not in text and rows >= max(_FEWEST_ROWS, len(later) / 2)


def read_sheet(path: Path) -> Sheet:
    """Read a table's text, and find its delimiter, its first row of data and its header."""
    text = as_text(all_bytes(path)) if is_packed(path) else read_text(path, limits.TABLE_BYTES)
    lines = [line.rstrip("\n") for line in islice(io.StringIO(text[:_LOOK_AHEAD_CHARACTERS]), _LOOK_AHEAD)]
    # A decimal comma can pass for a delimiter, but a tab or a semicolon in a row of numbers is always one.
    for delimiter in _DELIMITERS:
        rows = [_cells(line, delimiter) for line in lines]
        numeric = [n for n, cells in enumerate(rows) if _is_data(cells) and (len(cells) > 1 or delimiter == ",")]
        if numeric:
            break
    else:
        raise FileError(Message("table-without-numbers", path=path, lines=_LOOK_AHEAD))
    first, data_width = _first_data_row(rows, numeric)
    above = [rows[n] for n in range(first) if any(rows[n]) and not lines[n].lstrip('"').startswith("%")]
    header = _header_among(above, data_width)
    width, index = len(header) or data_width, 0
    if (numbering := _column_numbers(header or rows[first])) is not None:
        first, header, (index, width) = first + (not header), [], numbering
    if width > limits.CHANNELS + _OTHER_COLUMNS:
        raise FileError(Message("table-too-wide", path=path, width=width, limit=limits.CHANNELS))
    return Sheet(path, "\n".join(lines[:first]), header, width, delimiter, text, first, index)


def _first_data_row(rows: list[list[str]], numeric: list[int]) -> tuple[int, int]:
    """Return which of the `numeric` rows starts the data, and how many cells a header must have at least."""
    usual = Counter(len(rows[n]) for n in numeric).most_common(1)[0][0]
    # A column may start late, so a shorter row is the first if it holds nothing but numbers.
    whole = (n for n in numeric if len(rows[n]) >= usual or (2 * len(rows[n]) > usual and all(map(is_number, rows[n]))))
    first = next(n for n in whole if not _is_header(rows[n], rows[numeric[-1]]))
    return first, min(usual, len(rows[first]))


def _column_numbers(cells: list[str]) -> tuple[int, int] | None:
    """If a row only numbers the columns, as pandas does without names, return the first of them and their count."""
    index = len(list(takewhile(_INDEX_TITLE.fullmatch, cells)))
    count = len(cells) - index
    return (index, count) if count >= _FEWEST_NUMBERED and cells[index:] == list(map(str, range(count))) else None


def _header_among(above: list[list[str]], width: int) -> list[str]:
    """Return the last row above the data if it is wide enough. A row of units is joined to the names over it."""
    if not above or len(above[-1]) < width:
        return []
    if len(above) > 1 and len(above[-2]) >= width and any(map(_is_unit, above[-1])):
        titles = zip(above[-2], chain(above[-1], repeat("")), strict=False)
        return [f"{name} ({unit.strip('()[]')})" for name, unit in titles]
    return above[-1]


def _cells(line: str, delimiter: str) -> list[str]:
    """Split a line into cells, without the empty ones at its end."""
    cells = [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_comment(cell: str) -> bool:
    return cell.startswith(("%", "#")) and not _SPREADSHEET_ERROR.fullmatch(cell.strip())


def _is_data(cells: list[str]) -> bool:
    """Whether a row is no comment, and at least a third of its filled cells are numbers."""
    filled = [cell for cell in cells if cell]
    return bool(filled) and 3 * sum(map(is_number, filled)) >= len(filled) and not _is_comment(cells[0])


def _is_header(cells: list[str], typical: list[str]) -> bool:
    """Whether a row has words where the rows below have numbers, as `time,1,2,3` has."""
    measured = any(is_number(cell) and not cell.isdecimal() for cell in cells)
    return not (measured or is_number(cells[0]) or cells[0].lower() in NO_VALUE) and is_number(typical[0])


def _is_unit(cell: str) -> bool:
    """Whether a cell marks a row of units under the names. A lone T or V does not, since it may be a name itself."""
    word = cell.strip("()[]")
    return word == "-" or (len(word) > 1 and unit_scale(word) is not None)
