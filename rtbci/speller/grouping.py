"""Splits the keys among the directions, again and again, until the user has singled one out."""

from collections.abc import Mapping, Sequence

from rtbci.speller.huffman import huffman
from rtbci.speller.keyboard import Key

DOUBT = 0.02  # the probability that any one selection was wrong
_LEAST_WEIGHT = 1e-12  # so that a few selections bring any key back
_LEAST_FIRST_WEIGHT = 1000 * _LEAST_WEIGHT  # before any selection


class Grouping:
    """Holds each key's weight, and gives each direction a group of keys by a Huffman code.

    No key is ever ruled out. A selection makes the keys of the other groups less probable, and all are grouped anew. So
    after a wrong selection the user simply goes on selecting the light that their key shows.
    """

    def __init__(
        self,
        weights: Mapping[Key, float],
        most_selections: Mapping[Key, int],
        help_key: Key,
        directions: Sequence[str],
        fixed: Mapping[str, Key] | None = None,
    ) -> None:
        """Group the keys by their `weights`, which are in the keyboard's order.

        `most_selections` limits how many selections each urgent key may take, however improbable it is. The limit
        counts from the first selection, except for `help_key`, which stays that near at all times.

        In the first selection, each of the `fixed` keys has its direction to itself.
        """
        self.weights = {key: max(weight, _LEAST_FIRST_WEIGHT) for key, weight in weights.items()}
        self._most_selections = dict(most_selections)
        self._directions = directions
        self._help_limit = {help_key: most_selections[help_key]}
        self._possible = set(weights)  # the keys that every selection so far has included
        self.narrowed = 0  # selections so far
        self.groups = self._groups_beside(fixed, help_key) if fixed else self._make_groups()

    @property
    def passed_over(self) -> list[Key]:
        """The keys that some selection so far has left out."""
        return [key for key in self.weights if key not in self._possible]

    @property
    def priors(self) -> dict[str, float]:
        """The probability that the user wants each direction."""
        sums = {name: sum(self.weights[key] for key in keys) for name, keys in self.groups.items()}
        return {name: each / sum(sums.values()) for name, each in sums.items()}

    def narrow(self, chosen: str, probabilities: Mapping[str, float] | None) -> None:
        """Update the weights after a selection, and group the keys anew.

        `probabilities` is the decoder's posterior for each direction. Without it, a selection is wrong with the
        probability `DOUBT`.
        """
        priors = self.priors
        group = set(self.groups[chosen])
        if probabilities:
            factors = {name: probabilities[name] / prior for name, prior in priors.items()}
        else:
            factors = {name: 1.0 if name == chosen else DOUBT / (len(priors) - 1) for name in priors}
        weights = {key: self.weights[key] * factors[name] for name, keys in self.groups.items() for key in keys}
        top = max(weights.values())
        self.weights = {key: max(weights[key] / top, _LEAST_WEIGHT) for key in self.weights}
        self._possible = (self._possible & group) or group
        remaining = {key: most - 1 for key, most in self._most_selections.items() if key in group}
        self._most_selections = self._help_limit | remaining
        self.narrowed += 1
        self.groups = self._make_groups()

    def _groups_beside(self, fixed: Mapping[str, Key], help_key: Key) -> dict[str, list[Key]]:
        """The other keys share the last free direction, if there is one. Of two, the call for help gets the first."""
        free = [name for name in self._directions if name not in fixed]
        alone = {**fixed, free[0]: help_key} if len(free) > 1 else fixed
        others = [key for key in self.weights if key not in alone.values()]
        return {name: [alone[name]] if name in alone else others for name in self._directions}

    def _make_groups(self) -> dict[str, list[Key]]:
        count = len(self._directions)
        # An urgent key with one selection left gets a direction to itself. One direction is kept for the other keys.
        alone = [key for key, most in self._most_selections.items() if most == 1][: count - 1]
        keys = [key for key in self.weights if key not in alone]
        branches, _ = huffman([self.weights[key] for key in keys], count, count - len(alone))
        groups = self._spread_urgent_keys([[keys[place] for place in branch] for branch in branches])
        groups += [[key] for key in alone]
        # The groups take the directions in the keyboard's order, so that early letters tend to stay upward.
        places = {key: place for place, key in enumerate(self.weights)}
        groups.sort(key=lambda group: places[max(group, key=self.weights.__getitem__)])
        ordered = [sorted(group, key=places.__getitem__) for group in groups]
        return dict(zip(self._directions, ordered, strict=True))

    def _spread_urgent_keys(self, groups: list[list[Key]]) -> list[list[Key]]:
        """Move urgent keys out of a group that has too many to reach each in time.

        By Kraft's inequality, a key that is n selections away takes 1 / count^n of a group. One direction's share is
        always kept for the keys that are not urgent.
        """
        count = len(self._directions)
        shares = {key: float(count) ** (1 - most) for key, most in self._most_selections.items() if most > 1}
        room = [(count - 1) / count + 1e-9] * len(groups)
        for key in sorted(shares, key=shares.__getitem__, reverse=True):
            home = place = next(number for number, group in enumerate(groups) if key in group)
            if room[home] < shares[key]:
                fitting = (number for number, left in enumerate(room) if left >= shares[key])
                place = max(fitting, key=lambda number: len(groups[number]), default=home)
                groups[home].remove(key)
                groups[place].append(key)
            room[place] -= shares[key]
        return groups
