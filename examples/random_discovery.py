"""Randomised directional neighbour discovery, after Vasudevan et al. 2005.

In each slot a node sends with the probability p, on its narrowest beam in a random direction, and
otherwise listens all round. It finds a neighbour in a slot in which that one alone is heard. Among
k nodes that are all in range, with beams of theta degrees and q = p theta / 360, that has the
chance q (1 - q)^(k - 2) (1 - p). With p = 1 nobody ever listens, so nobody is found.

beamcast run topologies/paper-20.json --protocol examples/random_discovery.py \
    --channel physical --mac slotted --set p=0.4
"""

import asyncio
from typing import ClassVar

from nodes import Beam, Message, Observer, Peer, metric, on


class Hello(Message):
    """I am here."""

    phase: ClassVar[str] = "discovery"


class Findings(Observer):
    @metric
    def found(self) -> float | None:
        """The share of all neighbours that were found."""
        links = [(id, other) for id in self.outputs for other in self.graph[id]]
        return sum(other in self.outputs[id] for id, other in links) / len(links) if links else None


class RandomDiscovery(Peer, observer=Findings):
    options: ClassVar = {"p": 0.4, "slots": 200}

    def setup(self) -> None:
        self.found: set[str] = set()

    @on(Hello)
    def heard(self, hello: Hello, sender: str) -> None:
        self.found.add(sender)

    def random_beam(self) -> Beam:
        if self.radio.sectors:  # A discrete antenna cannot be steered.
            return self.random.choice(self.radio.sweep())
        width = self.radio.narrowest
        return self.radio.beam(self.random.uniform(0, 360), width, self.radio.reach(width))

    async def run(self) -> None:  # In place of `main`, which would begin with the usual discovery.
        signal = self.settings.signal
        if not (signal and signal.slot):
            raise RuntimeError("this protocol needs --channel physical --mac slotted")
        for _ in range(self.options["slots"]):
            if self.random.random() < self.options["p"]:
                self.transmit(self.random_beam(), Hello())
            await asyncio.sleep(signal.slot)
        await asyncio.sleep(self.settings.hop_time)
        self.decide(sorted(self.found))
