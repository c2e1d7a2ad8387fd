"""The ideal channel again, for large networks that stand still and whose frames are punctual.

It gives the same events in the same order, only sooner. A heap with every arrival of such a network
on it is slow. But nothing that is sent from now on can arrive within `SHORTEST_DELAY`. So the
arrivals of that span are sorted at one go, as arrays, and wait on the heap as one batch.
"""

import sys
from collections.abc import Iterator, Sequence
from heapq import heappush
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.network.channel import IdealChannel
from emulator.network.clock import Clock
from emulator.network.delivery import PunctualDelivery
from emulator.network.latency import SHORTEST_DELAY
from emulator.network.places import FixedPlaces
from emulator.network.station import Flight, Station, Transmission

LEAST_ARCS = 3000
"""In a smaller network, batches are too small to pay."""
_FEW = 4
"""The arrivals of a frame with no more hearers than this go straight onto the heap."""
_FIRST = -sys.maxsize
"""The turn of a sort. No other event has it, and only one sort is due at a time."""

_Arrival = tuple[float, Station, Flight]


class BulkChannel(IdealChannel):
    def __init__(self, places: FixedPlaces, stations: Sequence[Station], clock: Clock) -> None:
        super().__init__(places, PunctualDelivery(clock))
        self._fixed, self._clock = places, clock
        self._stations = np.fromiter(stations, object, len(stations))
        # Sent since the last sort: the flights, the number of hearers of each, and their arcs.
        self._flights: list[Flight] = []
        self._hearers: list[int] = []
        self._arcs: list[int] = []
        # Left over by the last sort: the time, the receiver and the flight of each arrival.
        self._later: tuple[NDArray[Any], ...]
        self._later = np.empty(0), np.empty(0, np.intp), np.empty(0, object)
        self._sort_is_due = False

    def carry(self, sender: Station, sent: Transmission) -> None:
        if not (flight := sender.send(sent)):
            return
        clock, arcs = self._clock, self._fixed.arcs_inside(sender.id, sent.beam)
        if len(arcs) <= _FEW:
            self._delivery.deliver(sender, flight, self._fixed.paths_along(arcs))
            return
        flight.turn = clock.count
        clock.count += len(arcs)
        self._flights.append(flight)
        self._hearers.append(len(arcs))
        self._arcs += arcs
        if not self._sort_is_due:
            self._sort_soon()

    def _sort_soon(self) -> None:
        """Ahead of all other events of its instant, and at no cost to the event budget."""
        self._sort_is_due = True
        heappush(self._clock.heap, (self._clock.now + SHORTEST_DELAY, _FIRST, self._sort, None))

    def _sort(self, _: None) -> None:
        fresh, hearers = self._flights, np.array(self._hearers, np.intp)
        arcs = np.fromiter(self._arcs, np.intp, len(self._arcs))
        sent = np.array([flight.sent for flight in fresh]).repeat(hearers)
        flights = np.fromiter(fresh, object, len(fresh)).repeat(hearers)
        self._flights, self._hearers, self._arcs = [], [], []
        new = sent + self._fixed.delays[arcs], self._fixed.receivers[arcs], flights
        times, receivers, flights = map(np.concatenate, zip(self._later, new, strict=True))

        is_due = times < self._clock.now + SHORTEST_DELAY
        due, later = np.flatnonzero(is_due), np.flatnonzero(~is_due)
        self._later, self._sort_is_due = (times[later], receivers[later], flights[later]), False
        if len(later):
            self._sort_soon()
        if len(due):
            due = due[np.argsort(times[due], kind="stable")]
            columns = times[due], self._stations[receivers[due]], flights[due]
            batch = zip(*[column.tolist() for column in columns], strict=True)
            self._wait(next(batch), batch)

    def _wait(self, first: _Arrival, rest: Iterator[_Arrival]) -> None:
        heappush(self._clock.heap, (first[0], first[2].turn, self._land, (first, rest)))

    def _land(self, batch: tuple[_Arrival, Iterator[_Arrival]]) -> None:
        """Go on through the batch for as long as the clock has nothing else to do first."""
        (_, station, flight), rest = batch
        clock = self._clock
        heap, ready = clock.heap, clock.ready
        station.hear(flight)
        for time, station, flight in rest:
            if ready or time > clock.until or (heap and heap[0][0] <= time):
                self._wait((time, station, flight), rest)
                return
            clock.now = time
            station.hear(flight)
