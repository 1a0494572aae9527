"""Chooses the few words to offer, by the key presses that they can be expected to save."""

from collections import defaultdict
from collections.abc import Mapping

from rtbci.speller.japanese.lattice import CONVERT, Outcome

OFFERS = 8  # as in other languages
_WORTH_OFFERING = 0.02  # key presses saved; an offer that saves less costs the other keys as much
_CANDIDATES = 60  # among which the offers are chosen
_LONGEST = 10  # characters, from the start of the word that is being typed


def choose(outcomes: Mapping[Outcome, float]) -> dict[str, list[Outcome]]:
    """Choose offers one by one, each time the one that saves the most. `outcomes` has their probabilities.

    Returns the text that each offer leads to, and the outcomes on the way to which a user would select it.
    """
    savings: dict[str, int] = {}
    weights: dict[str, float] = defaultdict(float)
    for outcome, probability in outcomes.items():
        written = outcome.path.written
        if len(written) - outcome.start <= _LONGEST:
            # An offer takes one press itself. For a reading that is complete, it still saves the press of 変換.
            savings.setdefault(written, 1 if outcome.keys == CONVERT else len(outcome.keys) - 1)
            weights[written] += probability * savings[written]
    candidates = sorted(weights, key=weights.__getitem__, reverse=True)[:_CANDIDATES]
    served: dict[str, list[Outcome]] = {offer: [] for offer in candidates}
    for outcome in outcomes:
        for offer in outcome.offers():
            if offer in served:
                served[offer].append(outcome)
    taken: dict[Outcome, str] = {}  # the longest offer on the way to each outcome

    def gain(offer: str) -> float:
        return sum(
            outcomes[each] * max(0, savings[offer] - (savings[taken[each]] if each in taken else 0))
            for each in served[offer]
        )

    for _ in range(min(OFFERS, len(candidates))):
        if gain(best := max(candidates, key=gain)) < _WORTH_OFFERING:
            break
        taken |= {each: best for each in served[best] if len(best) > len(taken.get(each, ""))}
    chosen = defaultdict(list)
    for outcome, offer in taken.items():
        chosen[offer].append(outcome)
    return chosen
