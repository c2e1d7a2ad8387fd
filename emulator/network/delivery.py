"""When does a frame arrive, if it does? Here faults wrap any channel. All of it is seeded."""

from bisect import bisect_left, insort
from heapq import heappush
from random import Random
from typing import Protocol

from emulator.network.clock import Clock
from emulator.network.events import DropCause
from emulator.network.latency import LONGEST_HOLD, SLOT
from emulator.network.station import Flight, Path, Station
from emulator.scenario.faults import Faults
from nodes.randomness import stream


class Delivery(Protocol):
    def deliver(self, sender: Station, flight: Flight, paths: list[Path]) -> None:
        """Have the station of each path hear the flight, or drop it, after the path's delay."""


def delivery_for(faults: Faults, seed: int, clock: Clock) -> Delivery:
    return PunctualDelivery(clock) if faults.spare_frames else FaultyDelivery(faults, seed, clock)


class PunctualDelivery:
    """Every frame arrives once, after exactly its link's delay."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock

    def deliver(self, sender: Station, flight: Flight, paths: list[Path]) -> None:
        clock = self._clock
        heap, now = clock.heap, clock.now
        for turn, (_, delay, station) in enumerate(paths, clock.count):
            heappush(heap, (now + delay, turn, station.hear, flight))
        clock.count += len(paths)


class FaultyDelivery:
    """Loses, repeats, delays and collides frames."""

    def __init__(self, faults: Faults, seed: int, clock: Clock) -> None:
        self._faults, self._seed, self._clock = faults, seed, clock
        self._streams: dict[str, Random] = {}
        self._loss = {(link.sender, link.receiver): link.loss for link in faults.links}
        self._busy: dict[str, list[float]] = {}

    def deliver(self, sender: Station, flight: Flight, paths: list[Path]) -> None:
        clock, collisions = self._clock, self._faults.collisions
        if collisions:
            self._occupy(sender.id, clock.now + SLOT)  # Half duplex.
        for _, delay, receiver in paths:
            extras, cause = self._fate(sender.id, receiver.id)
            for extra in extras:
                arrival = clock.now + delay + extra
                if collisions and cause != "partition":
                    self._occupy(receiver.id, arrival)
                clock.schedule(arrival, self._arrive, (receiver, flight, cause))

    def _fate(self, sender: str, receiver: str) -> tuple[list[float], DropCause | None]:
        """The extra delay of each copy, and why it does not arrive if it does not."""
        faults = self._faults
        if faults.partitions and faults.separate(sender, receiver, self._clock.now):
            return [0.0], "partition"
        if sender not in self._streams:
            self._streams[sender] = stream(self._seed, "channel", sender)
        draw = self._streams[sender].random
        delay = faults.jitter * draw() + (SLOT if faults.collisions else 0.0)
        if draw() < self._loss.get((sender, receiver), faults.loss):
            return [delay], "loss"
        if draw() < faults.reorder:
            delay += LONGEST_HOLD * draw()
        if draw() < faults.duplicate:
            return [delay, delay + LONGEST_HOLD * draw()], None
        return [delay], None

    def _arrive(self, arrival: tuple[Station, Flight, DropCause | None]) -> None:
        station, flight, cause = arrival
        if not cause and self._faults.collisions and self._collides(station.id):
            cause = "collision"
        if cause:
            station.drop(flight, cause)
        else:
            station.hear(flight)

    def _occupy(self, node: str, end: float) -> None:
        """A frame, heard or sent, is at the node's antenna for the slot that ends at `end`."""
        insort(self._busy.setdefault(node, []), end)

    def _collides(self, node: str) -> bool:
        """Whether another frame overlaps the one that has just ended at `node`."""
        ends, end = self._busy[node], self._clock.now
        del ends[: bisect_left(ends, end - SLOT)]
        return bisect_left(ends, end + SLOT) > 1
