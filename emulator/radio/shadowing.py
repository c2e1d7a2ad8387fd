"""Log-normal shadowing: what stands between two nodes, as a gain in dB that never changes.

It is a function of the seed and the two ids, and is not stored. So it is the same both ways, needs
no n-by-n table, and does not change for one pair when a third node is added.
"""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from emulator.radio.units import Floats, Indices
from nodes.randomness import derive

Keys = NDArray[np.uint64]

_MIXER = (
    (np.uint64(30), np.uint64(0xBF58476D1CE4E5B9)),
    (np.uint64(27), np.uint64(0x94D049BB133111EB)),
)
_UNUSED_BITS = np.uint64(11)


def node_keys(seed: int, purpose: str, ids: Iterable[str]) -> Keys:
    """A random key for each node, for `pair_uniform`."""
    return np.array([derive(seed, purpose, id) for id in ids], dtype=np.uint64)


def pair_uniform(one: Keys, other: Keys) -> Floats:
    """A number from 0 to below 1 for each pair of keys, in either order: the SplitMix64 mixer."""
    bits = one + other
    for shift, factor in _MIXER:
        bits ^= bits >> shift
        bits *= factor
    uniform: Floats = (bits >> _UNUSED_BITS) / 2.0**53
    return uniform


class Shadowing:
    """Normal in dB, with a mean of 0 and a standard deviation of `deviation`."""

    def __init__(self, deviation: float, seed: int, ids: Sequence[str]) -> None:
        self.deviation = deviation
        self._keys = node_keys(seed, "shadowing", ids)

    def gains(self, sender: int, receivers: Indices) -> Floats:
        """Between one node and some others, all given by their places in `ids`."""
        from scipy.special import ndtri

        uniform = pair_uniform(self._keys[sender : sender + 1], self._keys[receivers])
        gains: Floats = self.deviation * ndtri(np.maximum(uniform, 2.0**-53))
        return gains
