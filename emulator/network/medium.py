"""The air between the nodes. It asks the parts of the world, and knows none of their kinds.

places      Where is this node now, and whom does its beam cover?
channel     Who gets this frame?
delivery    When does it arrive, if it does?
batteries   Can the sender pay for it?
"""

from collections.abc import Callable

import msgspec

from emulator.network import bulk
from emulator.network.batteries import Batteries
from emulator.network.channel import Channel, IdealChannel
from emulator.network.clock import Clock
from emulator.network.delivery import Delivery, PunctualDelivery, delivery_for
from emulator.network.fragments import Fragmenting
from emulator.network.journal import Journal
from emulator.network.latency import SLOT
from emulator.network.places import FixedPlaces, Places, places_of
from emulator.network.station import Station, Transmission
from emulator.scenario.faults import Faults
from emulator.scenario.model import Scenario
from nodes.antenna.radio import Beam
from nodes.discovery import can_wait
from nodes.messages import Frame
from nodes.port import BeamError

DeliveryMaker = Callable[[Faults, int, Clock], Delivery]


class Medium:
    """Checks each beam, and hands the frame to the channel."""

    def __init__(
        self,
        scenario: Scenario,
        seed: int,
        clock: Clock,
        journal: Journal,
        batteries: Batteries | None = None,
        delivery: DeliveryMaker = delivery_for,
    ) -> None:
        self._clock, self._journal = clock, journal
        batteries = batteries or Batteries()
        stations = [Station(node, clock, journal, batteries) for node in scenario.nodes]
        self.stations = {station.id: station for station in stations}
        self.places = places_of(scenario, seed, stations)
        arrivals = delivery(scenario.faults, seed, clock)
        self.channel = _channel_of(scenario, seed, clock, stations, self.places, arrivals)

    def transmit(self, beam: Beam, frame: Frame) -> None:
        """Send the frame of an agent in this process."""
        message, size = frame.message, frame.size()
        fields = msgspec.to_builtins(message) if self._journal.listeners else {}
        about = frame.phase, type(message).__name__, size, fields
        self.carry(Transmission(frame.sender, frame.to, beam, *about, frame, can_wait(frame)))

    def carry(self, sent: Transmission) -> None:
        """Have the channel put a frame on the air.

        Raises:
            BeamError: The sender's radio cannot form the beam.
        """
        station = self.stations[sent.sender]
        if refusal := station.radio.refusal(sent.beam):
            raise BeamError(f"the radio of {sent.sender!r} cannot form this beam: {refusal}")
        self._clock.spend()
        self.channel.carry(station, sent)


def _channel_of(
    scenario: Scenario,
    seed: int,
    clock: Clock,
    stations: list[Station],
    places: Places,
    delivery: Delivery,
) -> Channel:
    world = scenario.world
    channel: Channel = IdealChannel(places, delivery)
    if world.is_physical:
        from emulator.network.physical.channel import PhysicalChannel

        channel = PhysicalChannel(scenario, seed, clock, stations, places, delivery)
    elif (
        isinstance(places, FixedPlaces)
        and isinstance(delivery, PunctualDelivery)
        and len(places.delays) >= bulk.LEAST_ARCS
    ):
        channel = bulk.BulkChannel(places, stations, clock)
    if world.mtu:
        channel = Fragmenting(channel, world.mtu, clock, 1.01 * SLOT * scenario.faults.collisions)
    return channel
