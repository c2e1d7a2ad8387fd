"""Message counts of `emblm` at the settings of Guo et al. 2014, against the paper's claims.

python -m benchmarks.messages [--networks 3]
"""

import argparse
import time
from statistics import mean

from benchmarks.common import PAPER_WIDTHS, paper_network, peak_megabytes
from emulator import run


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--networks", type=int, default=3, help="for each beamwidth")
    networks = parser.parse_args().networks
    print("nodes  width  construction/(|A|+2n)  worst  survey+step/n  CPU s (most)")
    for nodes in (20, 100, 500):
        for width in (*PAPER_WIDTHS, 180):
            shares, steps, seconds = [], [], []
            for seed in range(networks * {20: 10, 100: 3, 500: 1}[nodes]):
                start = time.process_time()
                result = run(paper_network(nodes, seed, width, 1.0), seed=seed, oracle=False)
                seconds.append(time.process_time() - start)
                phases = result.messages.by_phase
                shares.append(phases["construction"].transmissions / (result.arcs + 2 * nodes))
                improving = phases["improvement"].transmissions if "improvement" in phases else 0
                steps.append(improving / result.rounds["improvement"] / nodes)
            print(
                f"{nodes:5}  {width:5}  {mean(shares):21.3f}  {max(shares):5.2f}"
                f"  {mean(steps):13.2f}  {mean(seconds):5.2f} ({max(seconds):.2f})",
                flush=True,
            )
    print(f"peak memory {peak_megabytes():.0f} MB")


if __name__ == "__main__":
    main()
