"""How long frames take from one agent to the next."""

from collections.abc import Iterable

from emulator.radio.shadowing import Keys, node_keys, pair_uniform
from emulator.radio.units import Floats
from emulator.scenario.faults import Faults

SHORTEST_DELAY = 0.001
"""Each link has a fixed delay, from this to twice this, the same in both directions."""
LONGEST_HOLD = 0.005
"""The most that a reordered frame, or the second copy of a duplicated one, is held back."""
SLOT = 0.0001
"""The airtime of every frame in the collision model."""


def longest_delay(faults: Faults) -> float:
    """The most that a frame takes under these faults, its airtime aside. Nodes are told this."""
    held = LONGEST_HOLD * (bool(faults.reorder) + bool(faults.duplicate))
    return 2 * SHORTEST_DELAY + faults.jitter + held


def link_keys(seed: int, ids: Iterable[str]) -> Keys:
    return node_keys(seed, "delay", ids)


def link_delays(senders: Keys, receivers: Keys) -> Floats:
    """The delays of links, from the keys of their ends alone."""
    return SHORTEST_DELAY * (1 + pair_uniform(senders, receivers))
