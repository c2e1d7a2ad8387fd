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

from benchmarks.common import PAPER_WIDTHS, after_discovery, paper_network, peak_megabytes
from emulator import RunResult, Scenario, generate, run, solve
from nodes.protocols.regrow import Regrow

DEFAULT = Regrow.options["effort"]
EFFORTS = {20: (10.0, 50.0, DEFAULT), 100: (10.0, 50.0, DEFAULT), 500: (DEFAULT,)}
FIRST_SEED = 70_000


class Score(NamedTuple):
    """One run: its share of the optimum, and its costs after discovery over EMBLM's."""

    share: float
    transmissions: float
    bytes: float
    has_proof: bool


Curve = dict[str, list[Score]]
"""The runs at one size: EMBLM's, and those of each effort."""


def score(result: RunResult, emblm: RunResult, optimum: float) -> Score:
    def size(of: RunResult) -> int:
        return of.messages.bytes - of.messages.by_phase["discovery"].bytes

    return Score(
        result.lifetime / optimum if result.ok and result.lifetime else 0.0,
        after_discovery(result) / after_discovery(emblm),
        size(result) / size(emblm),
        result.details.get("optimal_on_two_way_links", False),
    )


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
        runs = run_all(scenario, seed)
        for name, result in runs.items():
            curve.setdefault(name, []).append(score(result, runs["emblm"], best.bound))
        print(seed, width, p_min, best.proved, curve[f"{DEFAULT:g}"][-1], file=sys.stderr)
    print(f"{nodes} nodes, {len(curve['emblm'])} networks; {unproved} judged against a bound")
    for name, scores in curve.items():
        shares, costs, sizes, proofs = zip(*scores, strict=True)
        print(
            f"  {name:6} {mean(shares):.2%} of the optimum"
            f" (standard error {stdev(shares) / math.sqrt(len(shares)):.2%},"
            f" worst {min(shares):.1%}),"
            f" transmissions x{mean(costs):.1f} (most x{max(costs):.1f}),"
            f" bytes x{mean(sizes):.1f}"
            + ("" if name == "emblm" else f", source knows it is optimal in {mean(proofs):.0%}"),
            flush=True,
        )
    return curve


def sparse(nodes: int) -> None:
    """One large network of mean degree 20."""
    scenario = generate(nodes, seed=FIRST_SEED, degree=20)
    for protocol in ("emblm", "regrow"):
        start = time.process_time()
        result = run(scenario, protocol, seed=FIRST_SEED, oracle=False)
        print(
            f"{protocol}: {result.ending}, {len(result.unreached)} unreached,"
            f" lifetime {result.lifetime:.4g}, {after_discovery(result):,} transmissions after"
            f" discovery, {time.process_time() - start:.0f} s of CPU, {peak_megabytes():.0f} MB,"
            f" {result.details}",
            flush=True,
        )


def plot(curves: dict[int, Curve], path: Path) -> None:
    from matplotlib.figure import Figure

    axes = Figure(figsize=(5.6, 3.4), layout="constrained").subplots()
    for (nodes, curve), marker in zip(curves.items(), "os^", strict=False):
        costs = [mean(s.transmissions for s in scores) for scores in curve.values()]
        shares = [100 * mean(s.share for s in scores) for scores in curve.values()]
        style = "-" if len(curve) > 2 else ":"
        (line,) = axes.plot(costs, shares, style, marker=marker, label=f"{nodes} nodes")
        for name, *point in zip(curve, costs, shares, strict=True):
            axes.annotate(
                name, point, (5, -10), textcoords="offset points", size=8, color=line.get_color()
            )
    axes.axhline(100, color="grey", linewidth=0.8, linestyle=":")
    axes.set_xlabel("transmissions after discovery, as a multiple of EMBLM's")
    axes.set_ylabel("lifetime, % of the optimum")
    axes.set_title("regrow, by effort")
    axes.margins(x=0.08, y=0.1)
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
