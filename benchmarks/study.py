"""Two workers against one, on the same study. Needs two idle cores.

The time is that of the whole command without its figures, with the start of every process. A shared
machine changes speed from minute to minute, so the two take turns, and the figure is the median
over several pairs. The exit status is 1 if that is under 1.7.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
from typing import Any

TARGET = 1.7
STUDY = "study --protocols mblm,mblm-strict,emblm --nodes 50,100,200 --degree 18 --connected"


def timed(workers: int, seeds: int) -> tuple[float, list[Any]]:
    with tempfile.TemporaryDirectory() as folder:
        flags = f"{STUDY} --seeds {seeds} --workers {workers} --plots none --json"
        command = [sys.executable, "-m", "emulator", *flags.split(), "--output", folder]
        start = time.perf_counter()
        done = subprocess.run(command, stdout=subprocess.PIPE, check=True)
        return time.perf_counter() - start, json.loads(done.stdout)["rows"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20, help="networks at each point")
    parser.add_argument("--pairs", type=int, default=5, help="how often to time the two")
    options = parser.parse_args()
    ratios = []
    for pair in range(options.pairs):
        runs = {n: timed(n, options.seeds) for n in ((2, 1) if pair % 2 else (1, 2))}
        (one, rows), (two, same) = runs[1], runs[2]
        if rows != same:
            sys.exit("one worker and two gave different rows")
        ratios.append(one / two)
        print(f"{len(rows)} runs: {one:.1f} s with one worker, {two:.1f} s with two", flush=True)
    median = statistics.median(ratios)
    print(f"speed-up {median:.2f}, from {min(ratios):.2f} to {max(ratios):.2f} (target {TARGET})")
    return int(median < TARGET)


if __name__ == "__main__":
    sys.exit(main())
