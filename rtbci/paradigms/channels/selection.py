"""Chooses channels, and scores the choosing on runs that it never saw."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial

from rtbci.config import Settings
from rtbci.dsp import montage
from rtbci.errors import SettingsError
from rtbci.messages import Message, suggest
from rtbci.paradigms.channels import places
from rtbci.paradigms.channels.scorer import ChannelScorer
from rtbci.paradigms.method import Progress, find_method
from rtbci.paradigms.table import find_paradigm
from rtbci.storage.readers import pick
from rtbci.values import Floats, Recording, SignalInfo

_LAYOUT_SIZE = 8  # electrodes in each of the study's layouts


@dataclass(frozen=True, slots=True, eq=False)
class Selection:
    """The channels that were chosen, and how well they and their alternatives score."""

    info: SignalInfo
    chosen: list[int]  # columns, chosen on all the data
    measure: str  # what the scores are, such as "auc"
    score: float  # of choices that were made without the test run
    score_of_all: float  # with every channel
    without: dict[str, float]  # the score with each chosen channel left out
    layouts: dict[str, dict[str, float]]  # the score, then the accuracy of each class
    contributions: dict[str, dict[str, str]]

    @property
    def channels(self) -> list[str]:
        return [montage.tidy(self.info.channels[channel]) for channel in self.chosen]


def _by_ranking(scorer: ChannelScorer, count: int, progress: Progress) -> list[int]:
    return scorer.criterion.rank(scorer.epochs)[:count]


def _by_search(scorer: ChannelScorer, count: int, progress: Progress) -> list[int]:
    """Start at the lobes' centres. Lobe by lobe, move to the best neighbour until none is better."""
    spots = places.known_positions(scorer.epochs.info)
    lobes = places.lobes(spots)
    starts = [(lobe[depth], lobe) for depth in range(len(spots)) for lobe in lobes if depth < len(lobe)][:count]
    chosen = [sensor for sensor, _ in starts]
    score = cache(lambda *channels: scorer.score(list(channels)))
    for slot, (_, lobe) in enumerate(starts):
        progress(Message("progress-lobe", number=slot + 1, count=count))
        while True:
            free = [other for other in places.neighbours(spots, lobe, chosen[slot]) if other not in chosen]
            moves = [chosen, *([*chosen[:slot], other, *chosen[slot + 1 :]] for other in free)]
            best = max(moves, key=lambda channels: score(*channels))
            if best is chosen:
                break
            chosen = best
    return chosen


def _ranked_layouts(scorer: ChannelScorer) -> list[list[int]]:
    return sorted(places.layouts(places.known_positions(scorer.epochs.info)).values(), key=scorer.score, reverse=True)


def _by_layout(scorer: ChannelScorer, count: int, progress: Progress) -> list[int]:
    if count != _LAYOUT_SIZE:
        raise SettingsError(Message("layouts-need-eight"))
    return _ranked_layouts(scorer)[0]


STRATEGIES = {"ranking": _by_ranking, "search": _by_search, "layouts": _by_layout}


def select_channels(
    recordings: Sequence[Recording],
    paradigm: str,
    count: int,
    settings: Settings,
    strategy: str = "ranking",
    progress: Progress = lambda _: None,
) -> Selection:
    """Choose `count` channels on all the data. The choice is also made within each fold, to score it fairly."""
    if strategy not in STRATEGIES:
        raise SettingsError(Message("strategy-unknown", strategy=strategy, suggestion=suggest(strategy, STRATEGIES)))
    kind = find_paradigm(paradigm).selecting()
    epochs, _ = kind.clean_epochs(recordings, settings)
    names = [montage.tidy(name) for name in epochs.info.channels]
    if not 1 <= count <= len(names):
        raise SettingsError(Message("channel-count-out-of-range", count=len(names)))
    scorer = ChannelScorer(
        kind.channel_criterion, find_method(kind.methods, settings.training.method), settings.training, epochs
    )
    rounds = [*(scorer.within(training) for training, _ in scorer.folds()), scorer]
    choices = []
    for number, each in enumerate(rounds, 1):
        progress(stage := Message("progress-choosing-channels", number=number, rounds=len(rounds)))
        choices.append(STRATEGIES[strategy](each, count, partial(_report_step, progress, stage)))
    chosen = choices.pop()
    progress(Message("progress-scoring"))
    on_chosen_channels = [pick(recording, epochs.info.pick(chosen).channels) for recording in recordings]
    return Selection(
        info=epochs.info,
        chosen=chosen,
        measure=scorer.criterion.measure,
        score=scorer.measure(scorer.held_out(choices)),
        score_of_all=scorer.score(list(range(len(names)))),
        without={names[out]: scorer.score([c for c in chosen if c != out]) for out in chosen if count > 1},
        layouts=_compare_layouts(scorer, rounds[:-1]) if strategy == "layouts" else {},
        contributions=scorer.criterion.contributions(on_chosen_channels, settings),
    )


def _report_step(progress: Progress, stage: Message, step: Message) -> None:
    progress(Message("progress-step", stage=stage, step=step))


def _compare_layouts(scorer: ChannelScorer, inner: list[ChannelScorer]) -> dict[str, dict[str, float]]:
    """Score each layout, as in the study's table. The best and the worst are picked on each fold's training runs."""
    epochs, ranked = scorer.epochs, [_ranked_layouts(each) for each in inner]
    rows = {"all electrodes": [list(range(len(epochs.info.channels)))]}
    rows |= {name: [channels] for name, channels in places.layouts(places.known_positions(epochs.info)).items()}
    rows |= {"best": [order[0] for order in ranked], "best and worst": [sorted({*o[0], *o[-1]}) for o in ranked]}

    def row(predicted: Floats) -> dict[str, float]:
        return {"score": scorer.measure(predicted)} | scorer.criterion.score_by_class(predicted, epochs)

    return {name: row(scorer.held_out(choices)) for name, choices in rows.items()}
