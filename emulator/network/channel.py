"""Who gets this frame? A channel decides, and hands the lucky paths to a delivery."""

from collections.abc import Sequence
from typing import Protocol

from emulator.network.delivery import Delivery
from emulator.network.places import Places
from emulator.network.station import Station, Transmission
from nodes.antenna.radio import Beam


class Channel(Protocol):
    def carry(self, sender: Station, sent: Transmission) -> None:
        """Have the station send the frame, now or later, and land it wherever it is heard."""

    def served(self, sender: str, beams: Sequence[Beam], time: float) -> set[str]:
        """The nodes that a stream on these beams gets through to."""

    def linked(self, sender: str, time: float) -> set[str]:
        """The nodes that some beam of the sender could get a stream through to."""


class IdealChannel:
    """A frame goes to whoever is inside its beam, and to nobody else."""

    def __init__(self, places: Places, delivery: Delivery) -> None:
        self._places, self._delivery = places, delivery

    def carry(self, sender: Station, sent: Transmission) -> None:
        if flight := sender.send(sent):
            paths = self._places.audience(sender.id, sent.beam, flight.sent)
            self._delivery.deliver(sender, flight, paths)

    def served(self, sender: str, beams: Sequence[Beam], time: float) -> set[str]:
        return {path[2].id for beam in beams for path in self._places.audience(sender, beam, time)}

    def linked(self, sender: str, time: float) -> set[str]:
        return {path[2].id for path in self._places.in_reach(sender, time)}
