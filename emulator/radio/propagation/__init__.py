"""The mean loss with distance.

A beam arrives at its range exactly at the sensitivity, so a run uses only the difference between
the losses at two distances. The losses themselves matter to a preset, which works in real units.
"""

from collections.abc import Callable

from emulator.radio.choice import choose
from emulator.radio.propagation.friis import Friis
from emulator.radio.propagation.log_distance import LogDistance
from emulator.radio.propagation.propagation import Propagation
from emulator.radio.propagation.two_ray import TwoRay

PROPAGATIONS: dict[str, Callable[..., Propagation]] = {
    "friis": Friis,
    "two-ray": TwoRay,
    "log-distance": LogDistance,
}
POWER_LAW = "power-law"


def make_propagation(text: str | None, alpha: float) -> Propagation:
    """The model that `text` names. The default is the papers' power law, with this `alpha`."""
    table = {POWER_LAW: lambda: LogDistance(alpha, 0.0), **PROPAGATIONS}
    return choose("propagation", POWER_LAW if text is None else text, table)


__all__ = ["POWER_LAW", "PROPAGATIONS", "Propagation", "make_propagation"]
