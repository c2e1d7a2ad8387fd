"""Whom an orphan asks for bids, and in what order.

Only a neighbour itself knows what a link from it weighs. The orphan guesses, from the neighbour's
beacon and as if the two had the same radio, and each answer corrects the guess.
"""

import random
from collections.abc import Iterable

from nodes.antenna.radio import Neighbour, Radio
from nodes.protocols.regrow.messages import Bid
from nodes.protocols.regrow.room import is_within

_PANEL = 12
"""The most neighbours that an auction hears, if any of them bids."""
_AT_ONCE = 4
"""How many are asked together."""


class Suitors:
    """What one node believes its neighbours would weigh with it as their only child."""

    def __init__(self, radio: Radio, rng: random.Random) -> None:
        self._radio, self._rng = radio, rng
        self._weights: dict[str, float] = {}
        self._refused: set[str] = set()

    def note(self, id: str, bid: Bid, cap: float) -> None:
        """A refusal tells the weight, and a bid shows that it is within the cap."""
        if bid.link is None:
            self._weights[id] = min(self._weights[id], cap)
        else:
            self._weights[id] = bid.link
            self._refused.add(id)

    def line_up(
        self, neighbours: Iterable[Neighbour], cap: float
    ) -> tuple[list[list[str]], list[list[str]]]:
        """The panel for an auction, and the reserves in case none of it bids, both in groups.

        The panel is drawn at random from those believed to be able to bid. If they leave a seat
        free it goes to the nearest long shot, who may have a better radio than was guessed.
        """
        likely, long_shots = [], []
        for node in neighbours:
            if node.id not in self._weights:
                power = self._radio.power(node.distance, self._radio.narrowest)
                self._weights[node.id] = power / node.energy if node.energy else 0.0
            if is_within(self._weights[node.id], cap):
                likely.append(node.id)
            elif node.id not in self._refused:
                long_shots.append(node.id)
        self._rng.shuffle(likely)
        line, seats = likely + long_shots, min(len(likely) + 1, _PANEL)
        return _in_groups(line[:seats]), _in_groups(line[seats:])


def _in_groups(ids: list[str]) -> list[list[str]]:
    return [ids[start : start + _AT_ONCE] for start in range(0, len(ids), _AT_ONCE)]
