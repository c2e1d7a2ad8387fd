"""`emblm` on a rough channel, and with a relay that crashes at a random moment.

python -m benchmarks.faults [--runs 1000] [--nodes 20]
"""

import argparse
import random
from collections import Counter

from msgspec.structs import replace

from emulator import Crash, Faults, RunResult, generate, run
from emulator.scenario.graph import build_graph, reachable

ROUGH = Faults(loss=0.2, duplicate=0.05, reorder=0.1)


def tally(counts: Counter[str], result: RunResult, within_reach: set[str]) -> None:
    counts["runs"] += 1
    counts["terminated"] += result.ending == "finished"
    counts["valid"] += not result.violations
    counts["reached all in reach"] += not within_reach & set(result.unreached)
    counts["started over"] += result.attempts > 1
    counts["transmissions"] += result.messages.transmissions
    link = result.messages.by_phase.get("link")
    counts["of them link"] += link.transmissions if link else 0
    counts["of them discovery"] += result.messages.by_phase["discovery"].transmissions


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--nodes", type=int, default=20)
    arguments = parser.parse_args()
    rows: dict[str, Counter[str]] = {}
    for seed in range(arguments.runs):
        scenario, rng = generate(arguments.nodes, seed=seed), random.Random(seed)
        graph = build_graph(scenario)
        everybody = reachable(graph, scenario.source)
        # A crash that never comes turns the link layer on, so the run is as long as it will be.
        armed = Faults(crashes=(Crash(scenario.source, 1e6),))
        for name, faults in [("perfect", Faults()), ("link layer only", armed), ("rough", ROUGH)]:
            whole = run(scenario, seed=seed, faults=faults, oracle=False)
            tally(rows.setdefault(name, Counter()), whole, everybody)
            relays = sorted(whole.tree.beams.keys() - {scenario.source})
            if name != "perfect" and relays:
                crash = Crash(rng.choice(relays), rng.uniform(0, whole.virtual_time))
                broken = replace(faults, crashes=(crash,))
                result = run(scenario, seed=seed, faults=broken, oracle=False)
                alive = reachable(graph, scenario.source, avoiding={crash.node})
                tally(rows.setdefault(f"{name}, relay crashes", Counter()), result, alive)
    for name, counts in rows.items():
        print(f"{name}: " + ", ".join(f"{key} {value:,}" for key, value in counts.items()))


if __name__ == "__main__":
    main()
