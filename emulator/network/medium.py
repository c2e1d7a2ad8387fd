"""The air between the nodes. It asks the parts of the world, and knows none of their kinds.

places      Where is this node now, and whom does its beam cover?
channel     Who gets this frame?
delivery    When does it arrive, if it does?
batteries   Can the sender pay for it?
"""

from collections.abc import Callable

import msgspec

from emulator.network.batteries import Batteries
from emulator.network.channel import Channel, IdealChannel
from emulator.network.clock import Clock
from emulator.network.delivery import Delivery, delivery_for
from emulator.network.events import Sent
from emulator.network.journal import Journal
from emulator.network.places import places_of
from emulator.network.station import Flight, Station, Transmission
from emulator.scenario.faults import Faults
from emulator.scenario.model import Scenario
from nodes.antenna.radio import Beam
from nodes.messages import Frame
from nodes.port import BeamError

DeliveryMaker = Callable[[Faults, int, Clock], Delivery]


class Medium:
    """Checks each beam, counts each frame, and hands it to the channel."""

    def __init__(
        self,
        scenario: Scenario,
        seed: int,
        clock: Clock,
        journal: Journal,
        batteries: Batteries | None = None,
        delivery: DeliveryMaker = delivery_for,
    ) -> None:
        self._clock, self._journal, self._world = clock, journal, scenario.world
        self._batteries = batteries or Batteries()
        stations = [Station(node, clock, journal, self._batteries) for node in scenario.nodes]
        self.stations = {station.id: station for station in stations}
        self.places = places_of(scenario, seed, stations)
        self.channel: Channel = IdealChannel(self.places, delivery(scenario.faults, seed, clock))

    def transmit(self, beam: Beam, frame: Frame) -> None:
        """Send the frame of an agent in this process."""
        message, size = frame.message, frame.size()
        fields = msgspec.to_builtins(message) if self._journal.listeners else {}
        kind = type(message).__name__
        self.carry(
            Transmission(frame.sender, frame.to, beam, frame.phase, kind, size, fields, frame)
        )

    def carry(self, sent: Transmission) -> None:
        """Put a frame on the air, unless the sender's battery is too low for it.

        Raises:
            BeamError: The sender's radio cannot form the beam.
        """
        id, beam, journal, now = sent.sender, sent.beam, self._journal, self._clock.now
        station, airtime = self.stations[id], self._world.airtime(sent.size)
        if refusal := station.radio.refusal(beam):
            raise BeamError(f"the radio of {id!r} cannot form this beam: {refusal}")
        self._clock.spend()
        if not self._batteries.pay(id, beam.power * airtime, now):
            return
        tally = journal.count_transmission(id, sent.phase, sent.kind, sent.size, beam)
        if journal.listeners:
            what = sent.to, sent.kind, sent.phase, sent.size, beam, sent.fields
            journal.emit(Sent(now, journal.frames, id, *what))
        self.channel.carry(station, beam, Flight(journal.frames, sent.payload, tally, now, airtime))
