"""Many runs of EMBLM with cosine antennas, 4 dB of shadowing and CSMA: are the results honest?

    python -m benchmarks.physical [--runs 1000] [--first 0] [--side 10]

Each result is checked by formulas of this file's own. Only the shadowing is the emulator's, since
it is random. A result is honest if the source finished and knew whom it had missed, every child
gets its parent's beam at or above the sensitivity, and the lifetime is what the beams give. A
destination has a usable path if links in range, with the fade margin, lead to it.
"""

import argparse
import math
import statistics
import sys
import time
from itertools import combinations

import networkx
import numpy as np

from emulator import RunResult, Scenario, generate, run
from emulator.radio.shadowing import Shadowing

SHADOWING = 4.0


class Truth:
    def __init__(self, scenario: Scenario, seed: int) -> None:
        self.scenario, ids = scenario, list(scenario.by_id)
        shadowing = Shadowing(SHADOWING, seed, ids)
        rows = [shadowing.gains(i, np.arange(len(ids))) for i in range(len(ids))]
        self.luck = {(a, b): rows[i][j] for i, a in enumerate(ids) for j, b in enumerate(ids)}

    def offset(self, a: str, b: str) -> complex:
        one, other = self.scenario.by_id[a], self.scenario.by_id[b]
        return complex(other.x - one.x, other.y - one.y)

    def strength(self, a: str, b: str, direction: float, width: float, range: float) -> float:
        offset = self.offset(a, b)
        half = (math.atan2(offset.imag, offset.real) - math.radians(direction)) / 2
        gain = -3 * math.log(abs(math.cos(half))) / math.log(math.cos(math.radians(width / 4)))
        return 20 * math.log10(range / abs(offset)) + self.luck[a, b] + gain * (width < 360)

    def with_usable_path(self, margin: float) -> set[str]:
        radio, graph = self.scenario.nodes[0].radio, networkx.empty_graph(self.scenario.by_id)
        reach = math.sqrt(radio.p_max * 360 / radio.min_beamwidth)
        for a, b in combinations(self.scenario.by_id, 2):
            spare = 20 * math.log10(reach / abs(self.offset(a, b)))
            if spare >= 0 and spare + self.luck[a, b] >= margin:
                graph.add_edge(a, b)
        return networkx.node_connected_component(graph, self.scenario.source)

    def is_honest(self, result: RunResult) -> bool:
        tree, nodes = result.tree, self.scenario.by_id
        missed = [id for id in self.scenario.destinations if id not in tree.parent]
        lifetimes = [
            nodes[id].energy / sum(max(1, b.range**2 * b.width / 360) for b in beams)
            for id, beams in tree.beams.items()
        ]
        return (
            result.ending == "finished"
            and not result.violations
            and result.unreached == missed == result.reported_unreached
            and math.isclose(result.lifetime or math.inf, min(lifetimes, default=math.inf))
            and all(
                any(
                    self.strength(a, b, x.direction, x.width, x.range) > -1e-6
                    for x in tree.beams[a]
                )
                for b, a in tree.parent.items()
            )
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--side", type=float, default=10, help="of the square; a beam reaches 11")
    options = parser.parse_args()
    honest = whole = again = cut = 0
    frames, seconds = [], []
    for seed in range(options.first, options.first + options.runs):
        scenario = generate(20, seed=seed, side=options.side)
        settings = {"antenna": "cosine", "shadowing": SHADOWING, "mac": "csma"}
        result = run(scenario, "emblm", seed=seed, oracle=False, channel="physical", **settings)
        truth = Truth(scenario, seed)
        missed = truth.with_usable_path(result.channel.fade_margin).intersection(result.unreached)
        honest += (is_honest := truth.is_honest(result))
        whole += not missed
        cut += bool(result.unreached)
        again += result.attempts > 1
        frames.append(result.messages.transmissions)
        seconds.append(result.virtual_time)
        if missed or not is_honest:
            print(f"seed {seed}: honest {is_honest}, {result.ending}, {result.reasons}", flush=True)
        if len(frames) % 50 == 0:
            print(f"{len(frames)} so far: {honest} honest, {whole} whole", file=sys.stderr)
    print(f"{options.runs} runs: {honest} honest, {whole} reach all that have a usable path")
    print(f"{again} needed more than one attempt, and {cut} left a destination unreached")
    print(f"median: {statistics.median(frames):.0f} frames, {statistics.median(seconds):.1f} s")
    print(f"{time.process_time() / options.runs:.2f} s of processor time a run")


if __name__ == "__main__":
    main()
