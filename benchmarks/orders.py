"""How often one run meets a planted race, for each way of choosing the order of arrivals.

python -m benchmarks.orders [--networks 12] [--runs 10]
"""

import argparse
import tempfile
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from random import Random

from msgspec.structs import replace

from benchmarks.planted import BUGS
from emulator.experiments.check.cases import Case, make_case
from emulator.experiments.check.search import PartialOrderSampler
from emulator.experiments.check.trial import Subject, attempt
from emulator.network.interleaving import Chooser, Turn

RACES = [
    "race-of-200-us",
    "race-of-2-us",
    "election-race-of-2-us",
    "paths-assume-fifo",
    "paths-ignore-a-twin",
]


class PCT:
    """Each link is a thread with a fixed priority, and so is the passing of time.

    At `depth` - 1 of the run's askings, the frame that would be heard drops below all others.
    """

    def __init__(self, rng: Random, askings: int, depth: int) -> None:
        self._priorities: dict[object, float] = defaultdict(rng.random)
        self._changes = {rng.randint(1, max(askings, 1)) for _ in range(depth - 1)}
        self._lowered: dict[Turn, float] = {}
        self.askings = 0

    def __call__(self, waiting: Sequence[Turn], may_wait: bool) -> int:
        self.askings += 1
        ranks = [self._lowered.get(a, self._priorities[a.name and a.name[:2]]) for a in waiting]
        if self.askings in self._changes:
            first = ranks.index(max(ranks))
            ranks[first] = self._lowered[waiting[first]] = -self.askings
        ranks += [self._priorities["time"]] * may_wait
        return ranks.index(max(ranks))


def failures(subject: Subject, case: Case, runs: int) -> dict[str, int]:
    counts: dict[str, int] = defaultdict(int)
    attempt(subject, case, first := PCT(Random(0), 1, 1))
    for run in range(runs):
        rng, seeded = Random(case.seed + run), replace(case, seed=case.seed + run)
        choosers: dict[str, Chooser | None] = {
            "seeds": None,
            "uniform": lambda waiting, may_wait, rng=rng: rng.randrange(len(waiting) + may_wait),  # type: ignore[misc]
            **{f"PCT-{depth}": PCT(rng, first.askings, depth) for depth in (1, 2, 3)},
            "POS": PartialOrderSampler(rng),
        }
        for name, choose in choosers.items():
            counts[name] += bool(attempt(subject, seeded, choose)[0].broken)
    return counts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--networks", type=int, default=12)
    parser.add_argument("--runs", type=int, default=10)
    arguments = parser.parse_args()
    schedules, total = ("perfect", "jitter"), arguments.networks * arguments.runs
    cases = [make_case(0, i, 4 + i // 2 % 5, schedules[i % 2]) for i in range(arguments.networks)]
    with tempfile.TemporaryDirectory() as folder:
        for race in RACES:
            subject = Subject(BUGS[race].plant(Path(folder, f"{race}.py")), {})
            found = [failures(subject, case, arguments.runs) for case in cases]
            rates = {name: sum(counts[name] for counts in found) / total for name in found[0]}
            shares = "  ".join(f"{name} {rate:6.1%}" for name, rate in rates.items())
            print(f"{race:24} {shares}", flush=True)


if __name__ == "__main__":
    main()
