"""The channel's timing and faults, and the link settings that suit them. All of it is seeded."""

import math
from bisect import bisect_left, insort
from random import Random

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from emulator.network.events import DropCause
from emulator.scenario.faults import Faults
from emulator.scenario.model import Scenario
from nodes.profile import LinkSettings, Profile
from nodes.randomness import stream

SHORTEST_DELAY = 0.001
"""Each link has a fixed delay, from this to twice this, the same in both directions."""
LONGEST_HOLD = 0.005
"""The most that a reordered frame, or the second copy of a duplicated one, is held back."""
SLOT = 0.0001
"""The airtime of every frame in the collision model."""


def link_delays(senders: NDArray[np.uint64], receivers: NDArray[np.uint64]) -> NDArray[np.float64]:
    """The delays of links, from the keys of their ends alone, by the SplitMix64 mixer."""
    bits = senders + receivers
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    uniform: NDArray[np.float64] = (bits >> np.uint64(11)) / 2**53
    return SHORTEST_DELAY * (1 + uniform)


def link_settings(faults: Faults, *, reliable: bool = False) -> LinkSettings:
    """Configure the radios as an engineer would who knows the kind of channel, but not its events.

    Discovery repeats until a neighbour is missed about once in 10^4 times, and a frame is retried
    until a live neighbour is given up about once in 10^8, within limits. Only the general loss
    counts here; a single bad link is for the nodes to find.

    Args:
        reliable: Acknowledge frames even if `faults` has nothing that calls for it.
    """
    slot = SLOT if faults.collisions else 0.0
    held = LONGEST_HOLD * (bool(faults.reorder) + bool(faults.duplicate))
    hop_time = 2 * SHORTEST_DELAY + faults.jitter + held + slot
    if faults.delays_only and not reliable:
        return LinkSettings(hop_time)
    loss = max(faults.loss, 0.3 if faults.collisions else 0.0, 0.1 if faults.links else 0.0)

    def repeats(failure: float, risk: float, least: int, most: int) -> int:
        if not 0 < failure < 1:
            return least
        return min(max(math.ceil(math.log(risk) / math.log(failure)), least), most)

    return LinkSettings(
        hop_time,
        reliable=True,
        sweeps=repeats(loss, 1e-4, 1, 40),
        tries=repeats(1 - (1 - loss) ** 2, 1e-8, 8, 200),
        slot=slot,
        position_error=faults.position_error,
    )


def believed_profile(scenario: Scenario, seed: int, id: str) -> Profile:
    """What a node is told of itself: its position is off by up to the position error."""
    profile, error = scenario.profiles[id], scenario.faults.position_error
    if not error:
        return profile
    rng = stream(seed, "position", id)
    distance, angle = error * math.sqrt(rng.random()), rng.uniform(0, math.tau)
    return replace(
        profile, x=profile.x + distance * math.cos(angle), y=profile.y + distance * math.sin(angle)
    )


class Channel:
    """Decides what becomes of a frame on its way to one receiver."""

    def __init__(self, faults: Faults, seed: int) -> None:
        self._faults = faults
        self._seed = seed
        self._streams: dict[str, Random] = {}
        self._loss = {(link.sender, link.receiver): link.loss for link in faults.links}
        self._partitions = [
            (part.at, math.inf if part.heal is None else part.heal, frozenset(part.nodes))
            for part in faults.partitions
        ]
        self._busy: dict[str, list[float]] = {}

    def fate(self, sender: str, receiver: str, now: float) -> tuple[list[float], DropCause | None]:
        """The extra delay of each copy, and why it does not arrive if it does not."""
        for start, end, side in self._partitions:
            if start <= now < end and (sender in side) != (receiver in side):
                return [0.0], "partition"
        faults = self._faults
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

    def occupy(self, node: str, end: float) -> None:
        """A frame, heard or sent, is at the node's antenna for the slot that ends at `end`."""
        insort(self._busy.setdefault(node, []), end)

    def collides(self, node: str, end: float) -> bool:
        """Whether another frame overlaps the one that has just ended at `node`."""
        ends = self._busy[node]
        del ends[: bisect_left(ends, end - SLOT)]
        return bisect_left(ends, end + SLOT) > 1
