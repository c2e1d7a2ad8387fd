"""Lifetime against messages for `regrow`, on the grid of Guo et al. 2014.

python -m benchmarks.regrow [--networks 25 10 5] [--plot docs/images/regrow.png]
python -m benchmarks.regrow --sparse 5000

The protocol's constants were chosen on seeds from 1,000 to 1,200. These start at 70,000.
"""

import argparse
import itertools
import math
import sys
import time
from pathlib import Path
from statistics import mean, stdev
from typing import NamedTuple

from msgspec.structs import replace

from benchmarks.common import PAPER_WIDTHS, after_discovery, paper_network, peak_megabytes
from emulator import RunResult, Scenario, generate, run, solve
from emulator.scenario.generate import PAPER_RADIO
from nodes.protocols.regrow import Regrow

DEFAULT = Regrow.options["effort"]
EFFORTS = {20: (10.0, 50.0, DEFAULT), 100: (10.0, 50.0, DEFAULT), 500: (DEFAULT,)}
FIRST_SEED = 70_000


class Score(NamedTuple):
    """One run: its share of the optimum, and its costs after discovery."""

    share: float
    transmissions: int
    bytes: int
    has_proof: bool


Curve = dict[str, list[Score]]
"""The runs at one size: EMBLM's, and those of each effort."""


def score(result: RunResult, optimum: float) -> Score:
    return Score(
        result.lifetime / optimum if result.ok and result.lifetime else 0.0,
        after_discovery(result),
        result.messages.bytes - result.messages.by_phase["discovery"].bytes,
        result.details.get("optimal_on_two_way_links", False),
    )


def multiples(curve: Curve, name: str, cost: str) -> list[float]:
    """A cost over EMBLM's, network by network."""
    pairs = zip(curve[name], curve["emblm"], strict=True)
    return [getattr(own, cost) / getattr(emblm, cost) for own, emblm in pairs]


def run_all(scenario: Scenario, seed: int) -> dict[str, RunResult]:
    """EMBLM's run, and one for each effort. A run that regrows nothing is all of them at once."""
    efforts = EFFORTS[len(scenario.nodes)]
    names = ["emblm", *map("{:g}".format, efforts)]
    fullest = run(scenario, "regrow", seed=seed, oracle=False)
    if "regrowth" not in fullest.messages.by_phase:
        return dict.fromkeys(names, fullest)
    lesser = [
        run(scenario, "regrow", seed=seed, options={"effort": effort}, oracle=False)
        for effort in efforts[:-1]
    ]
    emblm = run(scenario, "emblm", seed=seed, oracle=False)
    return dict(zip(names, [emblm, *lesser, fullest], strict=True))


def measure(nodes: int, networks: int, time_limit: float) -> Curve:
    """An optimum that is not proved in time is replaced by its upper bound, to be strict."""
    curve: Curve = {}
    unproved = 0
    grid = itertools.product(range(networks), PAPER_WIDTHS, (1.0, 0.1))
    for seed, (_, width, p_min) in enumerate(grid, FIRST_SEED):
        scenario = paper_network(nodes, seed, width, p_min)
        best = solve(scenario, time_limit=time_limit)
        if best.bound is None:
            continue  # No tree exists.
        unproved += not best.proved
        scores = {name: score(ran, best.bound) for name, ran in run_all(scenario, seed).items()}
        for name in scores:
            curve.setdefault(name, []).append(scores[name])
        print(nodes, seed, width, p_min, best.proved, scores, file=sys.stderr)
    print(f"{nodes} nodes, {len(curve['emblm'])} networks; {unproved} judged against a bound")
    report(curve)
    return curve


def report(curve: Curve) -> None:
    hard = [index for index, emblm in enumerate(curve["emblm"]) if emblm.share < 1 - 1e-6]
    print(f"  EMBLM falls short on {len(hard)}")
    for name, scores in curve.items():
        shares = [one.share for one in scores]
        costs, sizes = multiples(curve, name, "transmissions"), multiples(curve, name, "bytes")
        print(
            f"  {name:6} {mean(shares):.2%} of the optimum"
            f" (standard error {stdev(shares) / math.sqrt(len(shares)):.2%},"
            f" where EMBLM falls short {mean([shares[index] for index in hard] or [1]):.1%},"
            f" worst {min(shares):.1%}),"
            f" transmissions x{mean(costs):.1f} (most x{max(costs):.1f}),"
            f" bytes x{mean(sizes):.1f} (most x{max(sizes):.1f}),"
            f" the source has a proof in {mean(one.has_proof for one in scores):.0%}",
            flush=True,
        )


def sparse(nodes: int) -> None:
    """One large network of mean degree 20, with one beam a node and with two.

    The batteries are equal. Otherwise the source's is often the limit, and there is nothing to do.
    """
    for beams in (1, 2):
        radio = replace(PAPER_RADIO, beams=beams)
        scenario = generate(nodes, seed=FIRST_SEED, degree=20, radio=radio, energy=500)
        start = time.process_time()
        result = run(scenario, "regrow", seed=FIRST_SEED, oracle=False)
        counts = {phase: count.transmissions for phase, count in result.messages.by_phase.items()}
        print(
            f"K = {beams}: {result.ending}, {len(result.unreached)} unreached,"
            f" lifetime {result.lifetime:.4g}, transmissions {counts},"
            f" {time.process_time() - start:.0f} s of CPU, {peak_megabytes():.0f} MB,"
            f" {result.details}",
            flush=True,
        )


def plot(curves: dict[int, Curve], path: Path) -> None:
    from matplotlib.figure import Figure

    axes = Figure(figsize=(5.6, 3.4), layout="constrained").subplots()
    for (nodes, curve), marker in zip(curves.items(), "os^", strict=False):
        costs = [mean(multiples(curve, name, "transmissions")) for name in curve]
        shares = [100 * mean(s.share for s in scores) for scores in curve.values()]
        style = "-" if len(curve) > 2 else ":"
        (line,) = axes.plot(costs, shares, style, marker=marker, label=f"{nodes} nodes")
        offset, side = ((5, -10), "left") if len(curve) > 2 else ((-6, -5), "right")
        for name, *point in zip(curve, costs, shares, strict=True):
            label = axes.annotate(name, point, offset, textcoords="offset points", ha=side)
            label.set(size=8, color=line.get_color())
    axes.axhline(100, color="grey", linewidth=0.8, linestyle=":")
    axes.set_xlabel("transmissions after discovery, as a multiple of EMBLM's")
    axes.set_ylabel("lifetime, % of the optimum")
    axes.set_title("regrow, by effort")
    axes.margins(x=0.12, y=0.1)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, loc="lower right")
    axes.figure.savefig(path, dpi=130)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--networks",
        type=int,
        nargs=3,
        default=[25, 10, 5],
        help="a setting, at 20, 100 and 500 nodes",
    )
    parser.add_argument("--time-limit", type=float, default=60, help="for each optimum")
    parser.add_argument("--sparse", type=int, metavar="NODES", help="run one large network instead")
    parser.add_argument("--plot", type=Path)
    arguments = parser.parse_args()
    if arguments.sparse:
        sparse(arguments.sparse)
        return
    sizes = zip(EFFORTS, arguments.networks, strict=True)
    curves = {n: measure(n, count, arguments.time_limit) for n, count in sizes if count}
    if arguments.plot:
        plot(curves, arguments.plot)


if __name__ == "__main__":
    main()
