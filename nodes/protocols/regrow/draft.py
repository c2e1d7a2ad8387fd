"""A node's links during a trial.

The tree that will carry the data stays as it is while the nodes search. They change a copy, the
draft. No message is spent on making or discarding it: a node copies its links when it first hears a
trial's number, and remembers them when it first takes part in a repair.
"""

from nodes.antenna.cover import Cover

UNRANKED = 0xFFFF
"""The highest rank, which a node has until a `Climb` passes it."""


class Draft:
    """One node's parent and children in the trial numbered `trial`.

    Attributes:
        rank: Never less than the parent's. So no node is below one that has a higher rank.
        auctions: How many this node has held in the repair that is under way.
    """

    def __init__(self, trial: int, parent: str | None, cover: Cover) -> None:
        self.trial, self.parent, self.cover = trial, parent, cover
        self.rank = UNRANKED
        self.auctions = 0
        self._repair: int | None = None
        self._before = parent, cover

    def take_part(self, repair: int) -> None:
        """Call this before a change. A repair begins only when the one before has succeeded."""
        if repair != self._repair:
            self._repair, self._before = repair, (self.parent, self.cover)
            self.auctions = 0

    def undo(self, repair: int) -> None:
        """Take back what the trial's last repair has changed here, if anything."""
        if repair == self._repair:
            self.parent, self.cover = self._before
