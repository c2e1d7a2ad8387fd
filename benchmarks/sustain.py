"""How long `sustain` lives, and what it costs to mend a crash.

python -m benchmarks.sustain life [--nodes 20] [--networks 40] [--p-min 0.1]
python -m benchmarks.sustain repair [--networks 12]

The protocol's constants were chosen on seeds from 1,000 to 1,100. These start at 60,000.
"""

import argparse
import random
import time
from statistics import mean, median

from benchmarks.common import PAPER_WIDTHS, paper_network
from emulator import Crash, Scenario, run, solve
from emulator.network.events import Event, Metered, Sent

FIRST_SEED = 60_000


def networks(nodes: int, count: int, p_min: float) -> list[tuple[int, Scenario]]:
    seeds = range(FIRST_SEED, FIRST_SEED + count)
    return [(seed, paper_network(nodes, seed, PAPER_WIDTHS[seed % 4], p_min)) for seed in seeds]


def life(nodes: int, count: int, p_min: float) -> None:
    """Against the bound on one tree and, up to 20 nodes, the bound on all mixes of trees."""
    gains, shares, delivered, control, trees, seconds = [], [], [], [], [], []
    for seed, scenario in networks(nodes, count, p_min):
        if (single := solve(scenario, time_limit=20).bound) is None:
            continue  # No tree exists.
        start = time.process_time()
        stream = run(scenario, "sustain", seed=seed, stream=True, oracle=False).stream
        seconds.append(time.process_time() - start)
        gains.append(stream.lived / single)
        if nodes <= 20:
            shares.append(stream.lived / solve(scenario, "schedule", time_limit=30).bound)
        delivered.append(stream.delivered)
        books = stream.energy.values()
        control.append(sum(b.control for b in books) / sum(b.control + b.data for b in books))
        trees.append(stream.trees)
        print(
            f"  seed {seed}: {gains[-1]:.2f} times", *(f"{s:.1%}" for s in shares[-1:]), flush=True
        )
    print(f"{len(gains)} networks of {nodes} nodes at p_min {p_min:g}")
    print(f"  {mean(gains):.2f} times the best single tree ({min(gains):.2f} to {max(gains):.2f})")
    if shares:
        print(
            f"  {mean(shares):.1%} of the many-tree bound ({min(shares):.1%} to {max(shares):.1%})"
        )
    print(f"  delivered {mean(delivered):.3%}, and at least {min(delivered):.3%}")
    print(f"  {mean(trees):.0f} trees, {mean(control):.1%} of the energy spent on control")
    print(f"  {median(seconds):.1f} s of CPU a run in the median, {max(seconds):.1f} s at the most")


def repair(count: int) -> None:
    """Crash a relay of the first tree, and count every frame from then on."""
    rows = []
    for seed, scenario in networks(100, count, 0.1):
        built = run(scenario, "sustain", seed=seed, oracle=False)
        emblm = run(scenario, seed=seed, oracle=False).messages.by_phase["construction"]
        relay = random.Random(seed).choice(sorted(built.tree.beams.keys() - {scenario.source}))
        events: list[Event] = []
        at = 3 * built.virtual_time
        result = run(
            scenario,
            "sustain",
            seed=seed,
            stream=True,
            until=at,
            crashes=[Crash(relay, at)],
            oracle=False,
            listeners=[events.append],
        )
        frames = sum(isinstance(event, Sent) and event.time >= at for event in events)
        last = [e for e in events if isinstance(e, Metered) and e.served is not None][-1]
        own = built.messages.by_phase["construction"].transmissions
        mended = len(last.served) == len(scenario.nodes) - 1 and result.stream.trees == 1
        rows.append((frames, frames / own, frames / emblm.transmissions, last.time - at, mended))
    frames, of_own, of_emblm, took, mended = zip(*rows, strict=True)
    print(f"{sum(mended)} of {count} crashes at 100 nodes were mended with no new tree. Medians:")
    print(
        f"  {median(frames):.0f} transmissions, acknowledgements included, in {median(took):.3f} s"
    )
    print(f"  {median(of_own):.1%} of its own construction, and {median(of_emblm):.1%} of EMBLM's,")
    print("  both on a perfect channel, with no acknowledgements")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["life", "repair"], nargs="?", default="life")
    parser.add_argument("--nodes", type=int, default=20)
    parser.add_argument("--networks", type=int)
    parser.add_argument("--p-min", type=float, default=0.1)
    arguments = parser.parse_args()
    if arguments.what == "life":
        life(arguments.nodes, arguments.networks or 40, arguments.p_min)
    else:
        repair(arguments.networks or 12)
