"""What a study compares, and the rows of its results."""

from dataclasses import dataclass, field

from rtbci.config import Settings
from rtbci.events import Event
from rtbci.paradigms.paradigm import SelectingParadigm

FIRST_TO_SECOND, SECOND_TO_FIRST, ACROSS_PEOPLE = COMPARISONS = ("first to second", "second to first", "across people")


@dataclass(frozen=True, slots=True)
class Design:
    paradigm: SelectingParadigm
    methods: tuple[str, ...]
    settings: Settings


@dataclass(frozen=True)
class Row(Event):
    """How one method did on one person's held-out recordings. Its fields are the columns of results.csv."""

    name = "study-row"
    person: str
    method: str
    train: str  # the set that the model was trained on, or "others"
    test: str
    auc: float | None  # of single flashes
    right: int
    trials: int  # attended ones; for a published method, each block is one
    comparison: str
    wrong: int  # the rest were undecided
    chance: float | None
    idle_trials: int
    idle_selections: int
    usable: bool  # by the model's own verdict
    simulated: bool

    @property
    def accuracy(self) -> float | None:
        return self.right / self.trials if self.trials else None


@dataclass(frozen=True, slots=True)
class Score:
    """A row, with what the report shows beside it."""

    row: Row
    method_in_words: str
    by_repetitions: dict[int, float] = field(default_factory=dict)  # the share of forced choices that are right
