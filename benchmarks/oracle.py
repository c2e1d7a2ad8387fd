"""How often and how fast `optimal` proves the optimum, on the grid of Guo et al. 2014.

    python benchmarks/oracle.py [--samples N] [--seed S] [PART ...]

The grid is K = 2, broadcast, minimum beamwidths of 15, 30, 60 and 90 degrees, and p_min of 1 and
0.1. Every network has a seed of its own. The exit status is 1 if a target is missed.
"""

import argparse
import os
import resource
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product

from msgspec.structs import replace

from emulator.experiments.solve import solve
from emulator.result import SolveResult
from emulator.scenario.generate import PAPER_RADIO, generate
from emulator.scenario.model import Scenario

GRID = [
    replace(PAPER_RADIO, p_min=p_min, min_beamwidth=width)
    for p_min, width in product((1.0, 0.1), (15.0, 30.0, 60.0, 90.0))
]
MILP_SECONDS = 10.0


def networks(nodes: int, samples: int, seed: int) -> Iterator[tuple[str, Scenario]]:
    for number, radio in enumerate(GRID * samples, seed):
        name = f"seed {number}, {radio.min_beamwidth:g} degrees, p_min {radio.p_min:g}"
        yield name, generate(nodes, seed=number, radio=radio)


def timed(scenario: Scenario, algorithm: str, limit: float) -> tuple[SolveResult, float, float]:
    """The result, and the seconds it took on the clock and on the processor."""
    wall, cpu = time.monotonic(), time.process_time()
    result = solve(scenario, algorithm, time_limit=limit)
    return result, time.monotonic() - wall, time.process_time() - cpu


def proofs(nodes: int, limit: float, share: float, samples: int, seed: int) -> bool:
    """At least `share` of the networks are proved in `limit` seconds and 2 GB."""
    proved, by_omega_0, seconds = 0, 0, []
    for name, scenario in networks(nodes, samples, seed):
        result, _, cpu = timed(scenario, "optimal", limit)
        seconds.append(cpu)
        proved += result.proved
        by_omega_0 += "omega_0" in (result.proof or "")
        if not result.proved:
            gap = f"{1 - result.lifetime / result.bound:.1%}" if result.ok else "unknown"
            print(f"  not proved: {name}; gap {gap} after {cpu:.1f} s of CPU")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    print(
        f"{nodes} nodes: {proved} of {len(seconds)} proved in {limit:g} s"
        f" ({by_omega_0} by omega_0);"
        f" CPU median {statistics.median(seconds):.3f} s, most {max(seconds):.2f} s;"
        f" peak so far {megabytes:.0f} MB"
    )
    return proved >= share * len(seconds) and megabytes <= 2048


def speed_up(samples: int, seed: int) -> bool:
    """`optimal` is 50 times faster than `milp` in the median, and they agree.

    Where `milp` is stopped at its limit, the ratio is less than the true one.
    """
    ratios, finished, agree = [], 0, True
    for _, scenario in networks(20, samples, seed):
        quick, _, quick_cpu = timed(scenario, "optimal", 60)
        slow, _, slow_cpu = timed(scenario, "milp", MILP_SECONDS)
        ratios.append(slow_cpu / quick_cpu)
        if slow.proved:
            finished += 1
            agree &= abs(slow.lifetime / quick.lifetime - 1) <= 1e-6
    print(
        f"20 nodes: milp over optimal, in CPU time: median {statistics.median(ratios):.0f},"
        f" least {min(ratios):.0f}; milp finished {finished} of {len(ratios)}"
        f" in {MILP_SECONDS:g} s, and {'agreed' if agree else 'DISAGREED'}"
    )
    return agree and statistics.median(ratios) >= 50


def time_limits(samples: int, seed: int) -> bool:
    """A time limit holds to within 10% and a second, wherever it strikes."""
    cases = [
        ("optimal", "1,000 nodes, dense", generate(1000, seed=seed + 3, radio=GRID[0])),
        ("optimal", "10,000 nodes, sparse", generate(10_000, seed=seed, degree=20, radio=GRID[5])),
        ("milp", "28 nodes", generate(28, seed=seed, radio=GRID[4])),
        ("milp-2009", "20 nodes", generate(20, seed=seed, radio=GRID[4])),
    ]
    held = True
    for (algorithm, name, scenario), step in product(cases, range(samples)):
        limit = 3.0**step
        result, wall, _ = timed(scenario, algorithm, limit)
        held &= wall <= 1.1 * limit + 1
        found = "proved" if result.proved else "a tree" if result.ok else "no tree yet"
        print(f"{algorithm}, {name}: limit {limit:g} s, took {wall:.2f} s, {found}")
    return held


PARTS: dict[str, tuple[Callable[[int, int], bool], int]] = {
    "20": (partial(proofs, 20, 20, 1.0), 50),
    "100": (partial(proofs, 100, 20, 0.95), 20),
    "500": (partial(proofs, 500, 60, 0.85), 5),
    "milp": (speed_up, 2),
    "limits": (time_limits, 3),
}
"""Each part, and its default number of samples."""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--samples", type=int, help="networks for each setting of the grid")
    parser.add_argument("--seed", type=int, default=0, help="the seed of the first network")
    arguments = parser.parse_args()
    if strange := set(arguments.parts) - set(PARTS):
        parser.error(f"unknown part {min(strange)!r}")
    solve(generate(3), "milp")  # Importing the solver is not part of any figure.
    solve(generate(3), "optimal")
    missed = False
    for name in arguments.parts or PARTS:
        part, samples = PARTS[name]
        met = part(arguments.samples or samples, arguments.seed)
        print(f"  target {'met' if met else 'MISSED'}; load {os.getloadavg()[0]:.1f}", flush=True)
        missed |= not met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
