"""What all kinds of run have in common on a page."""

from abc import ABC, abstractmethod

from emulator.views.page.frames import Frame
from emulator.views.page.reel import Fact, Look, Mark, Picture, Tone
from emulator.views.playback.recording import Recording
from emulator.views.playback.snapshot import Absence
from emulator.views.text import printable

ABSENCES: dict[Absence, tuple[Mark, str]] = {
    "down": ("down", "crashed"),
    "empty": ("down", "out of energy"),
    "late": ("asleep", "not booted yet"),
    "frozen": ("asleep", "frozen"),
}


def fact(label: str, text: str, tone: Tone = "") -> Fact:
    """Ids and a protocol's own words may hold any character."""
    return Fact(printable(label), printable(text), tone)


class Painter(ABC):
    """Turns the frames of one recording into pictures.

    Attributes:
        number: Of each node.
    """

    def __init__(self, recording: Recording) -> None:
        self.recording, self.scenario = recording, recording.scenario
        self.number = {id: number for number, id in enumerate(self.scenario.by_id)}

    @staticmethod
    @abstractmethod
    def fits(recording: Recording) -> bool: ...

    @abstractmethod
    def paint(self, frame: Frame) -> Picture:
        """As if every node were up."""

    def edges(self) -> list[tuple[int, int]]:
        """The links to draw behind every picture."""
        return []

    def best(self) -> Picture | None:
        """What the oracle would have done."""
        return None

    def picture(self, frame: Frame) -> Picture:
        picture, snapshot = self.paint(frame), frame.snapshot
        looks: list[Look] = list(picture.looks)
        legend = dict(picture.legend)
        for id in sorted(snapshot.down | snapshot.late | snapshot.frozen):
            mark, words = ABSENCES[snapshot.absence(id) or "down"]
            look = looks[self.number[id]]
            looks[self.number[id]] = look._replace(mark=mark, role=f"{look.role}, {words}")
            legend[mark] = mark
        return Picture(looks, picture.figures, picture.progress, list(legend.items()))
