"""Message counts of `emblm` at the settings of Guo et al. 2014, against the paper's claims.

python -m benchmarks.messages [--networks 3] [--nodes 20 100 500]
"""

import argparse
import time
from statistics import mean

from benchmarks.common import PAPER_WIDTHS, paper_network, peak_megabytes
from emulator import run

MULTIPLES = {20: 10, 100: 3, 500: 1}
"""How many times `--networks` each size gets."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--networks", type=int, default=3, help="for each beamwidth")
    parser.add_argument("--nodes", type=int, nargs="+", choices=MULTIPLES, default=list(MULTIPLES))
    arguments = parser.parse_args()
    print(
        "nodes  width  construction/(|A|+2n)  worst  with discovery  receptions  with discovery"
        "  survey+step/n  CPU s (most)"
    )
    for nodes in arguments.nodes:
        for width in (*PAPER_WIDTHS, 180):
            shares, fuller, steps, seconds = [], [], [], []
            for seed in range(arguments.networks * MULTIPLES[nodes]):
                start = time.process_time()
                result = run(paper_network(nodes, seed, width, 1.0), seed=seed, oracle=False)
                seconds.append(time.process_time() - start)
                phases = result.messages.by_phase
                scale = result.arcs + 2 * nodes
                built, found = phases["construction"], phases["discovery"]
                shares.append(built.transmissions / scale)
                sent, heard = built.transmissions + found.transmissions, built.receptions
                fuller.append((sent / scale, heard / scale, (heard + found.receptions) / scale))
                improving = phases["improvement"].transmissions if "improvement" in phases else 0
                steps.append(improving / result.rounds["improvement"] / nodes)
            sent, heard, all_heard = map(mean, zip(*fuller, strict=True))
            print(
                f"{nodes:5}  {width:5}  {mean(shares):21.3f}  {max(shares):5.2f}"
                f"  {sent:14.2f}  {heard:10.2f}  {all_heard:14.2f}"
                f"  {mean(steps):13.2f}  {mean(seconds):5.2f} ({max(seconds):.2f})",
                flush=True,
            )
    print(f"peak memory {peak_megabytes():.0f} MB")


if __name__ == "__main__":
    main()
