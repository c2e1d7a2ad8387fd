"""This code beside another checkout: the same trees and counts, in how much time and memory?

git worktree add ../released fe8945a
python -m benchmarks.release ../released [--networks 3] [--only same|speed|outlier]

Each measurement has a process of its own, and the two checkouts take turns.
"""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path
from statistics import median

PRELUDE = """
import hashlib, json, random, resource, time
from msgspec.structs import astuple, replace
import emulator
from emulator.scenario.generate import PAPER_RADIO

def paper(nodes, seed, group=None, **radio):
    return emulator.generate(nodes, seed=seed, group=group, radio=replace(PAPER_RADIO, **radio))

def measure(scenario, protocol="emblm", seed=0):
    start = time.process_time()
    result = emulator.run(scenario, protocol, seed=seed, oracle=False)
    seconds = time.process_time() - start
    counts = {kind: astuple(traffic)[:3] for kind, traffic in result.messages.by_type.items()}
    outcome = repr((result.tree, counts, result.rounds, result.virtual_time)).encode()
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(json.dumps([hashlib.sha256(outcome).hexdigest(), seconds, megabytes]))

emulator.run(paper(5, 0), oracle=False)  # Pays for the imports.
"""
SAME = """
for seed in range(120):
    rng = random.Random(seed)
    nodes = rng.choice([8, 20, 40, 70])
    scenario = paper(
        nodes, seed, rng.randint(2, nodes), beams=rng.randint(1, 4), alpha=rng.choice([2, 2, 3]),
        min_beamwidth=rng.choice([15, 30, 90, 360]), p_min=rng.choice([0, 0.1, 1]),
        p_max=rng.choice([3, 10, 100]), rx_power=rng.choice([0, 0.2]),
    )
    measure(scenario, ["emblm", "mblm", "mblm-strict", "bip", "flood"][seed % 5], seed)
"""
OUTLIER = """
import networkx
graph, rng = networkx.empty_graph(1500), random.Random(0)
places = {node: (rng.uniform(0, 1000), rng.uniform(0, 1000)) for node in graph}
measure(emulator.from_networkx(graph, places | {1499: (20_000, 20_000)}))
"""


def both(other: Path, code: str) -> list[list[list]]:
    """The rows that `code` prints in the other checkout, and in this one."""
    outputs = []
    for root in (other.resolve(), Path(__file__).parents[1]):
        done = subprocess.run(
            [sys.executable, "-c", PRELUDE + code],
            cwd=root,
            env=os.environ | {"PYTHONPATH": str(root)},
            stdout=subprocess.PIPE,
            check=True,
        )
        outputs.append([json.loads(line) for line in done.stdout.splitlines()])
    old, new = outputs
    differing = [i for i, (a, b) in enumerate(zip(old, new, strict=True)) if a[0] != b[0]]
    assert not differing, f"the trees or the counts differ in the runs {differing}"
    return outputs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path)
    parser.add_argument("--networks", type=int, default=3)
    parser.add_argument("--only", choices=["same", "speed", "outlier"])
    arguments = parser.parse_args()
    if arguments.only in (None, "same"):
        print(f"{len(both(arguments.other, SAME)[0])} runs give the same trees and counts")
    for width in (15, 30, 90) if arguments.only in (None, "speed") else ():
        codes = [
            f"measure(paper(500, {s}, min_beamwidth={width}))" for s in range(arguments.networks)
        ]
        times = [(old[1], new[1]) for (old,), (new,) in (both(arguments.other, c) for c in codes)]
        print(
            f"500 nodes, {width} degrees: {sum(new for _, new in times) / len(times):.1f} s,"
            f" {median(old / new for old, new in times):.2f} times as fast",
            flush=True,
        )
    if arguments.only in (None, "outlier"):
        (old,), (new,) = both(arguments.other, OUTLIER)
        print(f"outlier: {new[1]:.0f} s, {new[2]:.0f} MB; against {old[1]:.0f} s, {old[2]:.0f} MB")


if __name__ == "__main__":
    main()
