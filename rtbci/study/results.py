"""All that a study has found, gathered as each person is done."""

import csv
import io
from dataclasses import astuple, dataclass, field, fields

from rtbci.messages import Message
from rtbci.storage.readers.sheet import escape_formula
from rtbci.study.design import Design, Row, Score
from rtbci.study.grand_average import GrandAverage
from rtbci.study.notes import Omission

COLUMNS = [each.name for each in fields(Row)]


@dataclass(slots=True, eq=False)
class Results:
    design: Design
    people_found: int
    scores: list[Score] = field(default_factory=list)
    folds: list[tuple[list[str], list[str]]] = field(default_factory=list)  # who was held out, and who trained on
    averages: tuple[GrandAverage, ...] = field(default_factory=lambda: (GrandAverage(), GrandAverage()))  # of each set
    figures_of_people: dict[str, str] = field(default_factory=dict)  # their files, within the study's folder
    omissions: list[Omission] = field(default_factory=list)
    notices: list[Message] = field(default_factory=list)

    @property
    def rows(self) -> list[Row]:
        return [score.row for score in self.scores]

    @property
    def simulated(self) -> bool:
        return any(row.simulated for row in self.rows)

    def as_csv(self) -> bytes:
        text = io.StringIO()
        writer = csv.writer(text)
        writer.writerow(COLUMNS)
        for row in self.rows:
            writer.writerow(escape_formula(cell) if isinstance(cell, str) else cell for cell in astuple(row))
        return text.getvalue().encode()
