"""Speed and quality of the interference algorithms, in the setting of Li et al. 2009.

    python benchmarks/interference.py [--networks 5] [--time-limit 10]

The tolerances are those of the bound ratios (1, 1). They are worked out beforehand, and their time
is not counted.
"""

import argparse
import math
import os
import time
from statistics import mean, median

import networkx as nx
from msgspec.structs import replace

from emulator.experiments.solve import solve
from emulator.oracle.interference.auxiliary import auxiliary_graph
from emulator.oracle.interference.terms import with_bound_ratios
from emulator.result import SolveResult
from emulator.scenario.generate_switched import PAPER_NODES, generate_switched
from emulator.scenario.model import Scenario


def network(nodes: int, seed: int) -> Scenario:
    """A broadcast at the paper's density."""
    side = 10 * math.sqrt(nodes / PAPER_NODES)
    return with_bound_ratios(generate_switched(nodes, seed=seed, side=side))


def timed(
    scenario: Scenario, algorithm: str, bounded: bool, time_limit: float
) -> tuple[SolveResult, float]:
    """The result and its CPU seconds. A delay bound is one hop above the least possible."""
    max_delay = None
    if bounded:
        soonest = nx.shortest_path_length(auxiliary_graph(scenario), "n0", weight="delay")
        max_delay = max(soonest.values()) + 1
    start = time.process_time()
    result = solve(
        replace(scenario),  # A copy, so that no algorithm finds the interference worked out.
        algorithm,
        objective="interference",
        time_limit=time_limit,
        max_delay=max_delay,
    )
    assert result.ok
    return result, time.process_time() - start


def at_the_papers_size(networks: int, time_limit: float) -> None:
    print(f"| {PAPER_NODES} nodes | CPU seconds | Power | Interference | Cost | Over the bound |")
    scenarios = [network(PAPER_NODES, seed) for seed in range(networks)]
    for bounded, names in ((False, ("ap", "ai", "aa2", "mst-b")), (True, ("db-aa", "db-mst"))):
        runs = {
            name: [timed(scenario, name, bounded, time_limit) for scenario in scenarios]
            for name in (*names, "optimal")
        }
        bounds = [result.bound for result, _ in runs["optimal"]]
        for name, rows in runs.items():
            costs = [result.details["cost"] for result, _ in rows]
            print(
                f"| `{name}`{', delay bound' if bounded else ''}"
                f" | {mean(seconds for _, seconds in rows):.2f}"
                f" | {mean(result.total_power for result, _ in rows):.1f}"
                f" | {mean(result.interference or 0 for result, _ in rows):.0f}"
                f" | {mean(costs):.3f}"
                f" | {mean(cost / bound for cost, bound in zip(costs, bounds, strict=True)):.2f} |"
            )


def proofs(networks: int, time_limit: float) -> None:
    print("| Nodes | Delay bound | Proved | Median CPU seconds | Widest gap |")
    for nodes in (20, 30, 50):
        scenarios = [network(nodes, seed) for seed in range(networks)]
        for bounded in (False, True):
            rows = [timed(scenario, "optimal", bounded, time_limit) for scenario in scenarios]
            gap = max(1 - result.bound / result.details["cost"] for result, _ in rows)
            print(
                f"| {nodes} | {'yes' if bounded else 'no'}"
                f" | {sum(result.proved for result, _ in rows)} of {networks}"
                f" | {median(seconds for _, seconds in rows):.1f} | {gap:.1%} |"
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--networks", type=int, default=5)
    parser.add_argument("--time-limit", type=float, default=10.0, help="for `optimal`, in seconds")
    arguments = parser.parse_args()
    for table in (at_the_papers_size, proofs):
        table(arguments.networks, arguments.time_limit)
        print(f"Load average: {os.getloadavg()[0]:.1f}\n" if hasattr(os, "getloadavg") else "")


if __name__ == "__main__":
    main()
