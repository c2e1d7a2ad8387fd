"""How fast `schedule` closes its gap, on the grid of Guo et al. 2014.

    python benchmarks/schedule.py [--nodes N] [--samples N] [--seed S] [--time-limit S] [--gap G]

The grid is K = 2, broadcast, minimum beamwidths of 15, 30, 60 and 90 degrees, and p_min of 0.1 and
1. Every network has a seed of its own. A search is stopped, as Ctrl-C would stop it, once its gap
is down to `--gap` (0 asks for proofs) or it has had `--time-limit` seconds of processor time. The
exit status is 1 if a result is invalid or has no bound, or if fewer than 90% of the 20-node
networks at some p_min come within 1%.
"""

import argparse
import signal
import statistics
import sys
import time
from itertools import product

from common import PAPER_WIDTHS, paper_network, peak_megabytes

from emulator import Scenario, SolveResult, solve

TARGET_GAP, TARGET_SHARE = 0.01, 0.9


def timed(scenario: Scenario, limit: float, gap: float) -> tuple[SolveResult, float, float]:
    """The result, and the seconds it took on the clock and on the processor."""

    def stop_when_close(best: float | None, bound: float | None) -> None:
        if gap and best and bound and 1 - best / bound <= gap:
            raise KeyboardInterrupt

    start = time.process_time()
    signal.signal(signal.SIGPROF, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_PROF, limit)
    result = solve(scenario, "schedule", time_limit=None, progress=stop_when_close)
    signal.setitimer(signal.ITIMER_PROF, 0)
    return result, result.timing["total"], time.process_time() - start


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--nodes", type=int, default=20)
    parser.add_argument("--samples", type=int, default=10, help="networks for each setting")
    parser.add_argument("--seed", type=int, default=1000)
    parser.add_argument("--time-limit", type=float, default=30.0)
    parser.add_argument("--gap", type=float, default=TARGET_GAP)
    parser.add_argument("--p-min", type=float, nargs="+", default=[0.1, 1.0])
    parser.add_argument("--each", action="store_true", help="print a line for each network")
    flags, passed = parser.parse_args(), True
    for index, p_min in enumerate(flags.p_min):
        gaps, gains, trees, clock, processor, proved = [], [], [], [], [], 0
        grid = list(product(range(flags.samples), PAPER_WIDTHS))
        for seed, (_, width) in enumerate(grid, flags.seed + index * len(grid)):
            scenario = paper_network(flags.nodes, seed, width, p_min)
            result, wall, cpu = timed(scenario, flags.time_limit, flags.gap)
            name = f"  seed {seed}, {width} degrees"
            if not (result.ok and result.bound):
                print(f"{name}: {result.violations or result.proof or 'no schedule or no bound'}")
                passed &= result.proved  # Then no tree exists.
                continue
            gaps.append(1 - result.lifetime / result.bound)
            gains.append(result.lifetime / result.details["single_tree"])
            trees.append(len(result.schedule))
            clock.append(wall)
            processor.append(cpu)
            proved += result.proved
            if flags.each or gaps[-1] > TARGET_GAP:
                print(
                    f"{name}: {result.lifetime:.1f} of {result.bound:.1f}, gap {gaps[-1]:.2%},"
                    f" {gains[-1]:.2f} times the single tree, {cpu:.1f} s of CPU in {wall:.1f} s",
                    flush=True,
                )
        close = sum(gap <= TARGET_GAP for gap in gaps)
        passed &= flags.nodes != 20 or close >= TARGET_SHARE * len(gaps)
        print(
            f"{flags.nodes} nodes, p_min {p_min:g}: {close} of {len(gaps)} within 1%, {proved}"
            f" proved; gap mean {statistics.mean(gaps):.2%}, worst {max(gaps):.2%};"
            f" {statistics.mean(gains):.2f} times the single tree, with"
            f" {statistics.mean(trees):.0f} trees; CPU median {statistics.median(processor):.2f} s,"
            f" most {max(processor):.1f} s; clock at most {max(clock):.1f} s",
            flush=True,
        )
    print(f"peak memory {peak_megabytes():.0f} MB")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
