"""When does a frame arrive, if it does? Here faults wrap any channel. All of it is seeded."""

import math
from bisect import bisect_left, bisect_right, insort
from heapq import heappush
from operator import itemgetter
from random import Random
from typing import Protocol

from emulator.network.clock import Clock
from emulator.network.events import DropCause
from emulator.network.latency import LONGEST_HOLD, SHORTEST_DELAY, SLOT
from emulator.network.station import Flight, Path, Station
from emulator.scenario.faults import Faults
from nodes.randomness import stream

_Arrival = tuple[float, int, Station, Flight]
"""Its time, and its turn among the events of that instant."""
_time = itemgetter(0)
_FEW = 3
"""The arrivals of a frame with no more hearers than this go straight onto the heap."""


class Delivery(Protocol):
    def deliver(self, sender: Station, flight: Flight, paths: list[Path]) -> None:
        """Have the station of each path hear the flight, or drop it, after the path's delay."""


def delivery_for(faults: Faults, seed: int, clock: Clock) -> Delivery:
    return PunctualDelivery(clock) if faults.spare_frames else FaultyDelivery(faults, seed, clock)


class PunctualDelivery:
    """Every frame arrives once, after exactly its link's delay.

    A heap with every arrival of a dense network on it is slow. But nothing that is sent from now
    on can arrive within `SHORTEST_DELAY`. So the arrivals of that span are sorted at one go, and
    wait on the heap as one batch. The physical channel has spent that much of every delay before it
    delivers, so its arrivals go straight onto the heap.
    """

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._later: list[_Arrival] = []
        self._next_sort = math.inf

    def deliver(self, sender: Station, flight: Flight, paths: list[Path]) -> None:
        clock = self._clock
        now, turn = clock.now, clock.count
        if len(paths) <= _FEW or paths[0][1] < SHORTEST_DELAY:
            for offset, (_, delay, station) in enumerate(paths):
                heappush(clock.heap, (now + delay, turn + offset, station.hear, flight))
        else:
            self._later += [(now + delay, turn, station, flight) for _, delay, station in paths]
            self._sort_by(now + SHORTEST_DELAY)
        clock.count += len(paths)

    def _sort_by(self, time: float) -> None:
        if time < self._next_sort:
            self._next_sort = time
            self._clock.schedule_first(time, self._sort, time)

    def _sort(self, now: float) -> None:
        later, self._next_sort = self._later, math.inf
        later.sort(key=_time)
        due = bisect_right(later, now + SHORTEST_DELAY, key=_time)
        batch, self._later = later[:due], later[due:]
        if batch:
            batch.reverse()
            heappush(self._clock.heap, (*batch[-1][:2], self._land, batch))
        if self._later:
            self._sort_by(self._later[0][0])

    def _land(self, batch: list[_Arrival]) -> None:
        """Go on through the batch for as long as the clock has nothing else to do first."""
        clock = self._clock
        heap, ready = clock.heap, clock.ready
        _, _, station, flight = batch.pop()
        station.hear(flight)
        while batch:
            time, turn, station, flight = batch[-1]
            if ready or time > clock.until or (heap and heap[0][0] <= time):
                heappush(heap, (time, turn, self._land, batch))
                return
            del batch[-1]
            clock.now = time
            station.hear(flight)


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
