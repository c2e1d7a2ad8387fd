"""Minimum-energy multicast trees."""

from emulator.oracle.problem import Algorithm

ALGORITHMS: dict[str, Algorithm] = {}
