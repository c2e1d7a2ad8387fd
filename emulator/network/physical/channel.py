"""A frame's way over the physical channel: queue, access, air, and a verdict at each receiver.

A link's delay is the time that its two ends take to handle a frame. The first millisecond passes
before the frame reaches the sender's queue, and the rest after it is decoded. So nothing that a
node does affects another within a millisecond, which a run over MQTT relies on.
"""

from collections import deque
from collections.abc import Sequence
from functools import cached_property, lru_cache
from math import exp
from random import Random
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from emulator.network.clock import Clock
from emulator.network.delivery import Delivery
from emulator.network.events import DropCause
from emulator.network.latency import SHORTEST_DELAY, link_delays, link_keys
from emulator.network.physical.access import Access, Aloha, Csma, Slotted
from emulator.network.physical.air import Air, EmptyAir, SharedAir, Wave, powers
from emulator.network.physical.signals import AT_SENSITIVITY, Paths, Signals
from emulator.network.places import Places
from emulator.network.station import Flight, Path, Station, Transmission
from emulator.radio.units import Floats, Indices, Mask, decibels
from emulator.scenario.model import Scenario
from nodes.antenna.radio import Beam
from nodes.randomness import derive, stream

_KEPT = 1024
"""For how many beams the footprint is kept, and for how many senders the links."""


class _Footprint(NamedTuple):
    """Where a beam arrives, without fading.

    Attributes:
        is_due: Whether a node should hear it, by its strength or by the ideal beam. If it does
            not, that is a drop.
        delay: What is left of each link's delay once the frame is decoded.
    """

    who: Indices
    mean: Floats
    is_due: Mask
    delay: Floats
    ratio: Floats | None


class _Passage(NamedTuple):
    """A frame on the air.

    Attributes:
        strength: At each node of its footprint, with the fading.
        near: The places in the footprint of the wave's listeners.
    """

    flight: Flight
    wave: Wave
    at: _Footprint
    strength: Floats
    near: Indices


class PhysicalChannel:
    def __init__(
        self,
        scenario: Scenario,
        seed: int,
        clock: Clock,
        stations: Sequence[Station],
        places: Places,
        delivery: Delivery,
    ) -> None:
        self.seed, self.clock = seed, clock
        self._stations, self._delivery = stations, delivery
        self._signals = Signals(scenario, seed, places.around)
        self._model = model = self._signals.model
        self._keys = link_keys(seed, scenario.by_id)
        self._moves = bool(scenario.world.mobility)
        self._locate = lru_cache(0 if self._moves else _KEPT)(self._footprint)
        self._links_of = lru_cache(0 if self._moves else _KEPT)(self._links)
        bitrate = scenario.world.bitrate
        shared = SharedAir(model.reception, bitrate, len(stations))
        self._empty = EmptyAir(model.reception, bitrate)
        kinds: dict[str, tuple[Air, Access]] = {
            "csma": (shared, Csma(clock, shared, bitrate)),
            "aloha": (shared, Aloha()),
            "slotted": (shared, Slotted(clock, model.slot)),
            "none": (self._empty, Aloha()),
        }
        self.air, self.access = kinds[model.mac]
        self._radios = {s.id: _Radio(self, index, s) for index, s in enumerate(stations)}

    def carry(self, sender: Station, sent: Transmission) -> None:
        if preamble := self._model.reception.preamble:
            sent = replace(sent, size=sent.size + preamble)
        self.clock.schedule(self.clock.now + SHORTEST_DELAY, self._radios[sender.id].queue, sent)

    def served(self, sender: str, beams: Sequence[Beam], time: float) -> set[str]:
        reached = self._signals.reached(self._signals.index[sender], beams, time)
        return {self._stations[index].id for index in reached}

    def linked(self, sender: str, time: float) -> set[str]:
        linked = self._signals.linked(self._signals.index[sender], time)
        return {self._stations[index].id for index in linked}

    def radiate(self, radio: "_Radio", beam: Beam, flight: Flight) -> _Passage:
        """The wave of a frame that starts now, with its fading drawn."""
        now, model = self.clock.now, self._model
        at = self._locate(radio.index, beam, now if self._moves else 0.0)
        strength = at.mean
        if model.fading:
            strength = strength + decibels(model.fading.draw(radio.fades, len(strength)))
        power = powers(strength)
        (near,) = (at.is_due | (strength >= model.reception.faintest + AT_SENSITIVITY)).nonzero()
        span = flight.number, radio.index, now, flight.airtime
        wave = Wave(*span, at.who, power, at.who[near], power[near])
        return _Passage(flight, wave, at, strength, near)

    def land(self, radio: "_Radio", passage: _Passage) -> None:
        """Hand the frame to those that decoded it, and count the drops of the others."""
        flight, wave, at, strength, near = passage
        stations, draw, alone = self._stations, radio.random.random, None
        paths: list[Path] = []
        flight.strengths = {}
        columns = (
            wave.listeners,
            self.air.end(wave),
            strength[near],
            at.is_due[near],
            at.delay[near],
        )
        rows = zip(*[column.tolist() for column in columns], strict=True)
        for i, (node, hazard, level, is_due, delay) in enumerate(rows):
            station, luck = stations[node], draw()
            if luck < exp(-hazard):
                if at.ratio is None or draw() < at.ratio[near[i]]:
                    paths.append((0.0, delay, station))
                    flight.strengths[station.id] = level
                else:
                    station.drop(flight, "loss")
            elif level >= AT_SENSITIVITY or is_due:
                alone = alone or self._empty.end(wave).tolist()
                cause: DropCause
                if luck < exp(-alone[i]):
                    cause = "half-duplex" if self.air.was_deaf(node, wave) else "collision"
                elif level >= AT_SENSITIVITY:
                    cause = "noise"
                else:
                    cause = "weak" if at.mean[near[i]] < AT_SENSITIVITY else "fading"
                station.drop(flight, cause)
        self._delivery.deliver(radio.station, flight, paths)

    def _footprint(self, sender: int, beam: Beam, time: float) -> _Footprint:
        paths, delay = self._links_of(sender, time)
        mean, is_due = self._signals.arrival(sender, beam, paths)
        is_due |= mean >= AT_SENSITIVITY
        (kept,) = (is_due | (mean >= self._model.floor)).nonzero()
        ratio = None if paths.ratio is None else paths.ratio[kept]
        return _Footprint(paths.who[kept], mean[kept], is_due[kept], delay[kept], ratio)

    def _links(self, sender: int, time: float) -> tuple[Paths, Floats]:
        paths = self._signals.paths(sender, time)
        delay = link_delays(self._keys[sender : sender + 1], self._keys[paths.who])
        return paths, delay - SHORTEST_DELAY


class _Radio:
    """A node's one transmitter. It sends its frames one after another, whatever their beams."""

    def __init__(self, channel: PhysicalChannel, index: int, station: Station) -> None:
        self._channel, self.index, self.station = channel, index, station
        self._waiting: deque[Transmission] = deque()

    @cached_property
    def random(self) -> Random:
        return stream(self._channel.seed, "radio", self.station.id)

    @cached_property
    def fades(self) -> np.random.Generator:
        return np.random.default_rng(derive(self._channel.seed, "fading", self.station.id))

    def queue(self, sent: Transmission) -> None:
        self._waiting.append(sent)
        if len(self._waiting) == 1:
            self._channel.access.request(self)

    def send(self, _: None = None) -> None:
        channel, sent = self._channel, self._waiting[0]
        if self.station.receiver is None or not (flight := self.station.send(sent)):
            self._waiting.clear()  # The node is down, or its battery is empty.
            return
        passage = channel.radiate(self, sent.beam, flight)
        channel.clock.schedule(channel.air.begin(passage.wave), self._sent, passage)

    def give_up(self) -> None:
        self.station.withhold(self._waiting[0])
        self._next()

    def _sent(self, passage: _Passage) -> None:
        self._channel.land(self, passage)
        self._next()

    def _next(self) -> None:
        self._waiting.popleft()
        if self._waiting:
            self._channel.access.request(self)
