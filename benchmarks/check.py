"""`check` at its defaults, on planted bugs and on the shipped protocols.

python -m benchmarks.check [--seeds 5] [--first-seed 0] [--only NAME,NAME] [--no-shrink] [--shipped]
"""

import argparse
import os
import tempfile
from collections import Counter
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.planted import BUGS, ROOT
from emulator import check
from nodes.protocols import PROTOCOLS

NEEDS = {"random_discovery.py": {"channel": "physical", "mac": "slotted"}}
"""It refuses any other channel."""


def processor_time() -> float:
    """Of this process and of its children."""
    return sum(os.times()[:4])


def subjects(shipped: bool, folder: Path) -> dict[str, dict[str, Any]]:
    """By name, the arguments of each check."""
    if not shipped:
        return {
            name: {"protocol": bug.plant(folder / f"{name}.py"), "against": bug.against}
            for name, bug in BUGS.items()
        }
    examples = {file.name: file for file in sorted(ROOT.glob("examples/*.py"))}
    del examples["race.py"]
    return {
        name: {"protocol": examples.get(name, name), **NEEDS.get(name, {})}
        for name in [*PROTOCOLS, *examples]
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--only", type=lambda text: text.split(","))
    parser.add_argument("--shipped", action="store_true", help="count false alarms")
    parser.add_argument("--no-shrink", action="store_true", help="only find the failures")
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.seeds)
    failed: Counter[int] = Counter()
    times = []
    with tempfile.TemporaryDirectory() as folder:
        chosen = subjects(arguments.shipped, Path(folder))
        chosen = {name: chosen[name] for name in arguments.only or chosen}
        for seed in seeds:
            for name, given in chosen.items():
                began = processor_time()
                report = check(**given, seed=seed, shrink=not arguments.no_shrink)
                times.append(processor_time() - began)
                verdict = "passed"
                if failure := report.failure:
                    failed[seed] += 1
                    nodes = len(failure.scenario.nodes) if failure.scenario else 0
                    held = "" if failure.order is None else f", {len(failure.order)} held"
                    verdict = f"{failure.property} ({failure.schedule}, {nodes} nodes{held})"
                print(
                    f"{seed} {name:32} {times[-1]:5.1f} s {report.cases:4} cases  {verdict}",
                    flush=True,
                )
    print(f"Failed, of {len(chosen)}, by seed: {[failed[seed] for seed in seeds]}")
    print(f"Processor time of a check: median {median(times):.1f} s, most {max(times):.1f} s")


if __name__ == "__main__":
    main()
