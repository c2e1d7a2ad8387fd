"""Lifetime against messages for `regrow`, on the grid of Guo et al. 2014.

python -m benchmarks.regrow [--networks 25 10] [--plot docs/images/regrow.png]

The protocol's constants were chosen on seeds from 1,000 to 1,100. These start at 50,000.
"""

import argparse
import itertools
from pathlib import Path
from statistics import mean

from benchmarks.common import PAPER_WIDTHS, after_discovery, paper_network
from emulator import run, solve
from nodes.protocols.regrow import Regrow

EFFORTS = (10.0, 30.0, Regrow.options["effort"])
FIRST_SEED = 50_000


def measure(nodes: int, networks: int, time_limit: float) -> list[tuple[float, float]]:
    """For EMBLM and each effort: the mean transmissions over EMBLM's, and share of the optimum."""
    rows: dict[float, list[tuple[float, float, float, bool]]] = {}
    unproved = 0
    grid = itertools.product(range(networks), PAPER_WIDTHS, (1.0, 0.1))
    for seed, (_, width, p_min) in enumerate(grid, FIRST_SEED):
        scenario = paper_network(nodes, seed, width, p_min)
        best = solve(scenario, time_limit=time_limit)
        if best.bound is None:
            continue  # No tree exists.
        unproved += not best.proved
        emblm = run(scenario, seed=seed, oracle=False)
        for effort in (0.0, *EFFORTS):
            options = {"effort": effort}
            result = (
                run(scenario, "regrow", seed=seed, options=options, oracle=False)
                if effort
                else emblm
            )
            share = result.lifetime / best.bound if result.ok and result.lifetime else 0.0
            cost = after_discovery(result) / after_discovery(emblm)
            size = result.messages.bytes - result.messages.by_phase["discovery"].bytes
            size /= emblm.messages.bytes - emblm.messages.by_phase["discovery"].bytes
            knows = result.details.get("optimal_on_two_way_links", False)
            rows.setdefault(effort, []).append((cost, share, size, knows))
    print(f"{nodes} nodes, {len(rows[0.0])} networks; {unproved} judged against an unproved bound")
    for effort, found in rows.items():
        costs, shares, sizes, knows = zip(*found, strict=True)
        print(
            f"  {f'effort {effort:g}' if effort else 'emblm':10}  {mean(shares):.2%} of the optimum"
            f" (worst {min(shares):.1%}),"
            f" transmissions x{mean(costs):.1f} (most x{max(costs):.1f}),"
            f" bytes x{mean(sizes):.0f}, source knows it is optimal in {mean(knows):.0%}",
            flush=True,
        )
    return [(mean(r[0] for r in found), mean(r[1] for r in found)) for found in rows.values()]


def plot(curves: dict[int, list[tuple[float, float]]], path: Path) -> None:
    from matplotlib.figure import Figure

    axes = Figure(figsize=(5.6, 3.4), layout="constrained").subplots()
    for (nodes, points), marker in zip(curves.items(), "os", strict=True):
        costs, shares = zip(*points, strict=True)
        axes.plot(costs, [100 * share for share in shares], marker=marker, label=f"{nodes} nodes")
        for name, (cost, share) in zip(
            ("emblm", *map("{:g}".format, EFFORTS)), points, strict=True
        ):
            axes.annotate(name, (cost, 100 * share), (5, -11), textcoords="offset points", size=8)
    axes.axhline(100, color="grey", linewidth=0.8, linestyle=":")
    axes.set_xlabel("transmissions after discovery, as a multiple of EMBLM's")
    axes.set_ylabel("lifetime, % of the optimum")
    axes.set_title("regrow at three efforts")
    axes.margins(x=0.08, y=0.1)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, loc="lower right")
    axes.figure.savefig(path, dpi=130)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--networks", type=int, nargs=2, default=[25, 10], help="a setting, at 20 and 100 nodes"
    )
    parser.add_argument("--time-limit", type=float, default=60, help="for each optimum")
    parser.add_argument("--plot", type=Path)
    arguments = parser.parse_args()
    sizes = zip((20, 100), arguments.networks, strict=True)
    curves = {nodes: measure(nodes, count, arguments.time_limit) for nodes, count in sizes}
    if arguments.plot:
        plot(curves, arguments.plot)


if __name__ == "__main__":
    main()
