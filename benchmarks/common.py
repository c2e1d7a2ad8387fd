"""What the benchmarks share."""

import resource
import sys

from msgspec.structs import replace

from emulator import RunResult, Scenario, generate
from emulator.scenario.generate import PAPER_RADIO

PAPER_WIDTHS = (15, 30, 60, 90)


def paper_network(nodes: int, seed: int, width: float, p_min: float) -> Scenario:
    """A broadcast with K = 2, as in Table 3 of Guo et al. 2014."""
    return generate(nodes, seed=seed, radio=replace(PAPER_RADIO, min_beamwidth=width, p_min=p_min))


def after_discovery(result: RunResult) -> int:
    return result.messages.transmissions - result.messages.by_phase["discovery"].transmissions


def peak_megabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)
