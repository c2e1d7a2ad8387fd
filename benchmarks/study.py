"""Two workers against one, on the same study. Needs two idle cores.

    python benchmarks/study.py [SEEDS]

The time is that of the whole command without its figures, with the start of every process. The
exit status is 1 if two workers are less than 1.7 times as fast as one.
"""

import json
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


def main(seeds: int) -> int:
    (one, rows), (two, same) = timed(1, seeds), timed(2, seeds)
    if rows != same:
        sys.exit("one worker and two gave different rows")
    print(f"{len(rows)} runs: {one:.1f} s with one worker, {two:.1f} s with two")
    print(f"speed-up {one / two:.2f} (target {TARGET})")
    return int(one / two < TARGET)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 20))
