"""What one frame of the monitor shows. The map and the panels are functions of it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

from rich.text import Text

from emulator.oracle.verify import Assessment
from emulator.result import RunResult, Tree
from emulator.views.monitor.look import (
    ABSENT,
    Ink,
    Look,
)
from emulator.views.playback.recording import Recording
from emulator.views.playback.snapshot import Snapshot

Caption = list[tuple[str, Ink, str]]
"""Lines of a title, its ink and words that fit 80 columns. A small screen shows two."""
Strokes = tuple[Iterable[tuple[str, str]], Ink, int]
"""Pairs of nodes to join, the ink, and 1 for a solid line or more for a dotted one."""

LISTEN: Caption = [
    ("Listen", Ink.GOOD, "A node knows only what it hears. Each sweeps the circle with narrow"),
    ("", Ink.GOOD, "beacons, and notes whose beacons reach it."),
]


@dataclass(frozen=True)
class Scene:
    """A snapshot, with the verifier's view of it and the user's choices.

    Attributes:
        time: How far the snapshot's frames have flown.
        tree: The links that both ends agree on, or the oracle's tree if `showing_best`.
        picked: The node that the user is looking at.
    """

    recording: Recording
    view: "View"
    look: Look
    snapshot: Snapshot
    time: float
    tree: Tree
    figures: Assessment
    picked: str | None
    paused: bool
    showing_best: bool

    @property
    def result(self) -> RunResult | None:
        """The result, from the snapshot at which the run ends."""
        return self.recording.result if self.snapshot.ending else None

    @property
    def shows_messages(self) -> bool:
        """While a stream plays, a message is over long before a frame of the screen is."""
        return self.paused or not self.snapshot.stream

    def symbol(self, id: str) -> tuple[str, Ink]:
        """A node's mark, by role and state."""
        absence = self.snapshot.absence(id)
        return ABSENT[absence] if absence else self.view.mark(self, id)

    @cached_property
    def levels(self) -> dict[str, float]:
        """The share of its battery that each node has left."""
        return (
            self.snapshot.flow.levels(self.recording.scenario, self.time)
            if self.snapshot.flow
            else {}
        )


class View(Protocol):
    """All that differs on the screen between kinds of run. `kinds` has a file for each."""

    def __init__(self, recording: Recording) -> None: ...

    @staticmethod
    def fits(recording: Recording) -> bool: ...

    @property
    def keys(self) -> Sequence[tuple[str, str, str]]:
        """Those that only this kind has a use for, each with short words and long ones."""

    @property
    def terms(self) -> Sequence[tuple[str, str]]:
        """For the help page: words of the screen, and what they mean."""

    def subtitle(self, scene: Scene) -> str:
        """What follows the number of nodes in the title bar."""

    def caption(self, scene: Scene) -> Caption: ...

    def mark(self, scene: Scene, id: str) -> tuple[str, Ink]:
        """The symbol of a node that is not absent."""

    def label(self, scene: Scene, id: str) -> str: ...

    def badges(self, scene: Scene, id: str) -> list[tuple[str, Ink]]:
        """What follows a node's label, in an ink of its own."""

    def foremost(self, scene: Scene) -> list[str | None]:
        """The nodes that keep their mark and label on a crowded map."""

    def links(self, scene: Scene) -> Iterable[Strokes]: ...

    def legend(self, scene: Scene) -> list[tuple[str, Ink, str]]:
        """Each symbol, its ink and its meaning."""

    def figures(self, scene: Scene, bound: float | None, search: str, width: int) -> list[Text]:
        """The top of the panel. `panels.panel` explains the arguments."""

    def node(self, scene: Scene, id: str, width: int) -> list[Text]:
        """The panel's part on the picked node."""
