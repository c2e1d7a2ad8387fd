"""The figures of the energy algorithms: python benchmarks/energy.py [PART ...] [--samples N]

Networks are seeded, with seeds from 0, and every node is a destination. Times are CPU seconds of
this process, except in `anytime`, which is about the wall clock.
"""

import argparse
import os
import statistics
import time
from collections.abc import Callable, Iterator
from itertools import count, islice

from emulator.experiments.solve import solve
from emulator.result import SolveResult
from emulator.scenario.generate import generate
from emulator.scenario.graph import build_graph, reachable
from emulator.scenario.model import Scenario
from nodes.antenna.radio import Radio

CIRCLE = Radio(beams=1, min_beamwidth=360, p_max=200)
QUARTER = Radio(beams=1, min_beamwidth=90, max_beamwidth=90, p_max=50)
RANGE_5 = Radio(beams=1, min_beamwidth=360, p_max=25)
TWO_BEAMS = Radio(beams=2, min_beamwidth=30, p_min=0.1, p_max=10)


def networks(
    nodes: int, radio: Radio, samples: int, degree: float | None = None
) -> Iterator[Scenario]:
    """The first connected networks."""
    drawn = (generate(nodes, seed=seed, radio=radio, degree=degree) for seed in count())
    connected = (s for s in drawn if len(reachable(build_graph(s), s.source)) == nodes)
    return islice(connected, samples)


def timed(scenario: Scenario, algorithm: str, limit: float) -> tuple[SolveResult, float]:
    start = time.process_time()
    result = solve(scenario, algorithm, objective="energy", time_limit=limit)
    assert not result.violations, result.violations
    return result, time.process_time() - start


def exact(samples: int, limit: float) -> None:
    """`optimal` against `milp-2004` at 15 nodes. A time-out makes a ratio a lower limit."""
    for name, radio in ("omnidirectional", CIRCLE), ("90 degrees", QUARTER):
        ratios, times, proofs = [], [], 0
        for scenario in networks(15, radio, samples):
            ours, quick = timed(scenario, "optimal", limit)
            theirs, slow = timed(scenario, "milp-2004", limit)
            assert ours.proved
            assert not theirs.proved or abs(theirs.total_power / ours.total_power - 1) < 1e-6
            proofs += theirs.proved
            ratios.append(slow / quick)
            times.append((quick, slow))
        quick, slow = map(statistics.median, zip(*times, strict=True))
        print(
            f"{name}: median optimal {quick:.2f} s, milp-2004 {slow:.1f} s ({proofs}/{samples}"
            f" proved); ratio least {min(ratios):.0f}, median {statistics.median(ratios):.0f}"
        )


def proofs(samples: int, limit: float) -> None:
    """The time that `optimal` takes to prove a broadcast."""
    for name, radio, nodes in [
        ("omnidirectional", CIRCLE, 30),
        ("omnidirectional", CIRCLE, 40),
        ("90 degrees", QUARTER, 30),
        ("two beams", TWO_BEAMS, 30),
    ]:
        runs = [timed(scenario, "optimal", limit) for scenario in networks(nodes, radio, samples)]
        times = [seconds for _, seconds in runs]
        print(
            f"{name}, {nodes} nodes: {sum(result.proved for result, _ in runs)}/{samples} proved,"
            f" median {statistics.median(times):.2f} s, most {max(times):.2f} s"
        )


def heuristics(samples: int, limit: float) -> None:
    """Mean power over the proved optimum at 20 nodes."""
    anywhere = ["spt", "mst", "gibt", "bip", "rb-mip", "d-mip"]
    for name, radio, algorithms in [
        ("range 5", RANGE_5, [*anywhere, "mip", "ewma", "lagrangian"]),
        ("two beams", TWO_BEAMS, anywhere),
    ]:
        columns: dict[str, list[float]] = {}
        for scenario in networks(20, radio, samples):
            best, _ = timed(scenario, "optimal", limit)
            assert best.proved
            for algorithm in algorithms:
                result, seconds = timed(scenario, algorithm, limit)
                figures = {algorithm: result.total_power / best.total_power} if result.ok else {}
                if result.bound is not None:
                    figures |= {"its bound": result.bound / best.total_power, "its time": seconds}
                for column, figure in figures.items():
                    columns.setdefault(column, []).append(figure)
        means = [f"{key} {statistics.mean(v):.3f} ({len(v)})" for key, v in columns.items()]
        print(f"{name}: {', '.join(means)}")


def anytime(samples: int, limit: float) -> None:
    """What `optimal` has after 10 s on one network of each size, with 20 neighbours a node."""
    for name, radio in ("omnidirectional", CIRCLE), ("two beams", TWO_BEAMS):
        for nodes in 100, 1000, 10_000:
            result, _ = timed(next(networks(nodes, radio, 1, degree=20)), "optimal", 10)
            share = (result.bound or 0.0) / result.total_power
            print(f"{name}, {nodes} nodes: bound/power {share:.2f}, {result.timing['total']:.1f} s")


PARTS: dict[str, Callable[[int, float], None]] = {
    part.__name__: part for part in (exact, proofs, heuristics, anytime)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--samples", type=int, default=10, help="networks for each row")
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for each solve")
    options = parser.parse_args()
    if unknown := set(options.parts) - PARTS.keys():
        parser.error(f"unknown part {min(unknown)!r}; choose from {', '.join(PARTS)}")
    for algorithm in "optimal", "milp-2004":  # Keep the imports out of the timings.
        timed(generate(4, radio=CIRCLE), algorithm, options.time_limit)
    for name in options.parts or PARTS:
        print(f"# {PARTS[name].__doc__}")
        PARTS[name](options.samples, options.time_limit)
        print(f"load average {os.getloadavg()[0]:.1f}", flush=True)


if __name__ == "__main__":
    main()
