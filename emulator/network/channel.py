"""Who gets this frame? A channel decides, and hands the lucky paths to a delivery."""

from collections.abc import Sequence
from typing import Protocol

from emulator.network.delivery import Delivery
from emulator.network.places import Places
from emulator.network.station import Flight, Station
from nodes.antenna.radio import Beam


class Channel(Protocol):
    def carry(self, sender: Station, beam: Beam, flight: Flight) -> None:
        """See to it that the flight lands wherever it is heard."""

    def served(self, sender: str, beams: Sequence[Beam], time: float) -> set[str]:
        """The nodes that a stream on these beams gets through to."""

    def linked(self, sender: str, time: float) -> set[str]:
        """The nodes that some beam of the sender could get a stream through to."""


class IdealChannel:
    """A frame goes to whoever is inside its beam, and to nobody else."""

    def __init__(self, places: Places, delivery: Delivery) -> None:
        self._places, self._delivery = places, delivery

    def carry(self, sender: Station, beam: Beam, flight: Flight) -> None:
        self._delivery.deliver(sender, flight, self._places.audience(sender.id, beam, flight.sent))

    def served(self, sender: str, beams: Sequence[Beam], time: float) -> set[str]:
        return {path[2].id for beam in beams for path in self._places.audience(sender, beam, time)}

    def linked(self, sender: str, time: float) -> set[str]:
        return {path[2].id for path in self._places.in_reach(sender, time)}
