"""How long frames take from one agent to the next."""

import numpy as np
from numpy.typing import NDArray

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
