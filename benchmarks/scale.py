"""`emblm` on small and large networks of mean degree 20, and the command's start-up time.

python -m benchmarks.scale [--seeds 3] [--nodes 1000 10000]

Each run has a process of its own. Time is that of `run`; memory is the process's peak.
"""

import argparse
import multiprocessing
import subprocess
import sys
import time
from pathlib import Path
from statistics import mean, median

from benchmarks.common import peak_megabytes
from emulator import generate, run


def measure(nodes: int, seed: int) -> tuple[float, float, float, float]:
    scenario, before = generate(nodes, seed=seed, degree=20), peak_megabytes()
    start = time.process_time()
    result = run(scenario, seed=seed, oracle=False)
    seconds = time.process_time() - start
    assert result.ending == "finished" and not result.violations
    share = result.messages.by_phase["construction"].transmissions / (result.arcs + 2 * nodes)
    print(
        f"{nodes:6} nodes, seed {seed}: {seconds:5.1f} s, {peak_megabytes():4.0f} MB,"
        f" construction {share:.2f} of |A| + 2n, {len(result.unreached)} unreached",
        flush=True,
    )
    return seconds, peak_megabytes(), peak_megabytes() - before, share


def start_up() -> None:
    commands = {
        "beamcast --help": [str(Path(sys.executable).with_name("beamcast")), "--help"],
        "import numpy, rich": [sys.executable, "-c", "import numpy, rich"],
    }
    times: dict[str, list[float]] = {name: [] for name in commands}
    for _ in range(15):
        for name, command in commands.items():
            start = time.perf_counter()
            subprocess.run(command, capture_output=True, check=True)
            times[name].append(time.perf_counter() - start)
    ours, theirs = (median(samples) for samples in times.values())
    print(f"beamcast --help {ours:.3f} s, import numpy, rich {theirs:.3f} s: x{ours / theirs:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--nodes", type=int, nargs=2, default=(1_000, 10_000))
    arguments = parser.parse_args()
    seeds = range(arguments.seeds)
    start_up()
    means = []
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for nodes in arguments.nodes:
            rows = [pool.apply(measure, (nodes, seed)) for seed in seeds]
            means.append([mean(column) for column in zip(*rows, strict=True)])
    time_growth, peak, added, _ = (large / small for small, large in zip(*means, strict=True))
    print(f"growth: time x{time_growth:.1f}, peak memory x{peak:.1f}, added memory x{added:.1f}")


if __name__ == "__main__":
    main()
