"""What one frame of the monitor shows. The map and the panels are functions of it."""

from dataclasses import dataclass

from emulator.oracle.verify import Assessment
from emulator.result import RunResult, Tree
from emulator.views.film import Film
from emulator.views.moment import Moment
from emulator.views.monitor.look import (
    BOTTLENECK,
    DOWN,
    IDLE,
    REACHED,
    RELAY,
    SOURCE,
    WAITING,
    Ink,
    Look,
)


@dataclass(frozen=True)
class Scene:
    """A moment, with the verifier's view of it and the user's choices.

    Attributes:
        time: How far the moment's frames have flown.
        tree: The links that both ends agree on, or the oracle's tree if `showing_best`.
        picked: The node that the user is looking at.
    """

    film: Film
    look: Look
    moment: Moment
    time: float
    tree: Tree
    figures: Assessment
    picked: str | None
    paused: bool
    showing_best: bool

    @property
    def result(self) -> RunResult | None:
        """The result, from the moment at which the run ends."""
        return self.film.result if self.moment.ending else None

    def symbol(self, id: str) -> tuple[str, Ink]:
        """A node's mark, by role and state."""
        profile, weakest = self.film.scenario.profiles[id], id == self.figures.bottleneck
        if id in self.moment.down:
            return DOWN, Ink.ALARM
        if profile.is_source:
            return SOURCE, Ink.ALARM if weakest else Ink.BRIGHT
        if weakest:
            return BOTTLENECK, Ink.ALARM
        if id in self.tree.parent:
            ink = Ink.GOOD if id in self.moment.delivered and not self.showing_best else Ink.LINK
            return REACHED if profile.is_destination else RELAY, ink
        if profile.is_destination:
            return WAITING, Ink.ALARM if self.moment.ending else Ink.TEXT
        return IDLE, Ink.MUTED
