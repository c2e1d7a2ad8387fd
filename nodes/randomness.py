"""Random streams that depend on a seed and a name, and on nothing else."""

import hashlib
import operator
import random


def derive(seed: int, *names: str) -> int:
    """A 64-bit key for the seed and names, the same in every process and on every platform."""
    text = repr((operator.index(seed), *names)).encode(errors="backslashreplace")
    return int.from_bytes(hashlib.blake2b(text, digest_size=8).digest(), "big")


def stream(seed: int, *names: str) -> random.Random:
    """A stream of its own, so that drawing from it disturbs no other."""
    return random.Random(derive(seed, *names))
