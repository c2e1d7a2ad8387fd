"""Every exact algorithm against brute force, on small networks that are hard on arithmetic.

    python -m benchmarks.soak [--instances N] [--seed S]

An instance is one seed: a network of 3 to 8 nodes and one of the three objectives, in turn.
`optimal` solves each. Some also go to the published MILPs, to `lagrangian`, to a search with no
time, and to a protocol whose tree the oracle judges. The brute force is that of the tests, and
shares no search with the product. The exit status is 1 if anything is wrong.
"""

import argparse
import math
import random
import sys
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from msgspec.structs import replace

from emulator import InputError, Scenario, run, solve
from emulator.result import SolveResult, Verdict
from nodes.profile import Tolerances
from tests.energy.references import brute_force as least_power
from tests.interference.switched_networks import brute_force as least_cost
from tests.lifetime.brute_force import best_lifetime
from tests.oracle.hard_networks import hard_network

OBJECTIVES = ("lifetime", "energy", "interference")
PROTOCOLS = {
    "lifetime": ("emblm", "regrow", "flood"),
    "energy": ("bip",),
    "interference": ("mst-b",),
}
SIZES = (3, 4, 4, 4, 5, 5, 5, 5, 6, 6, 6, 6, 6, 7, 7, 8)
EXACT, BY_MILP = 2e-9, 1e-6
"""The relative error allowed, as docs/oracle.md promises, with room for the brute force's own."""


@dataclass
class Instance:
    """A problem and its optimum, which is None if there is no tree."""

    objective: str
    scenario: Scenario
    optimum: float | None
    options: dict[str, Any] = field(default_factory=dict)

    def beats(self, value: float, other: float, error: float) -> bool:
        better = value > other if self.objective == "lifetime" else value < other
        return better and not math.isclose(value, other, rel_tol=error)


def draw(objective: str, rng: random.Random) -> Instance:
    scenario = hard_network(rng, rng.choice(SIZES), objective == "interference")
    if objective == "lifetime":
        return Instance(objective, scenario, best_lifetime.__wrapped__(scenario))
    options: dict[str, Any] = {}
    if objective == "energy":
        if rng.random() < 0.25:
            options["max_hops"] = rng.randint(1, 3)
        optimum = least_power(scenario, options.get("max_hops"))
    else:
        posed = scenario
        if rng.random() < 0.25:
            options["max_delay"] = rng.choice([2, 3, 4])
        if rng.random() < 0.25:
            options["tolerances"] = 3 * scenario.tolerances.power, scenario.tolerances.interference
            posed = replace(scenario, tolerances=Tolerances(*options["tolerances"]))
        optimum = least_cost(posed, options.get("max_delay", math.inf))
    return Instance(objective, scenario, None if optimum == math.inf else optimum, options)


def contestants(instance: Instance, rng: random.Random) -> Iterator[tuple[str, dict[str, Any]]]:
    """The algorithms and protocols to try, each with any options of its own."""
    radios, plain = [node.radio for node in instance.scenario.nodes], not instance.options
    yield "optimal", {}
    if rng.random() < 0.1:
        yield "optimal", {"time_limit": 0}
    if plain and rng.random() < 0.1:
        yield rng.choice(PROTOCOLS[instance.objective]), {}
    if instance.objective == "lifetime" and len(radios) <= 6 and rng.random() < 0.2:
        yield rng.choice(["milp", "milp-2009"] if len(radios) <= 5 else ["milp"]), {}
    if instance.objective == "energy":
        fixed = all(r.beams == 1 and r.narrowest == r.widest and not r.sectors for r in radios)
        if plain and fixed and len(radios) <= 6:
            yield "milp-2004", {}
        if all(radio.is_omnidirectional for radio in radios):
            yield "lagrangian", {"iterations": 20}


def faults(instance: Instance, name: str, own: dict[str, Any], tally: Counter) -> Iterator[str]:
    """What is wrong with one contestant's answer, or with a bound that it showed on the way."""
    objective, optimum, bounds = instance.objective, instance.optimum, []
    terms = {"progress": lambda _, bound: bounds.append(bound), "time_limit": None} | own
    answer: SolveResult | Verdict
    if name in PROTOCOLS[objective]:
        result = run(instance.scenario, name, **terms)
        answer = result.oracle
    else:
        try:
            result = answer = solve(
                instance.scenario, name, objective=objective, **instance.options, **terms
            )
        except InputError:
            if optimum is None and instance.options.keys() & {"max_hops", "max_delay"}:
                tally["limits that cannot be met, rightly refused"] += 1
                return
            raise
    yield from result.violations
    by_milp = "milp" in name or "second solve" in (answer.proof or "")
    error = BY_MILP if by_milp else EXACT
    tally["answers"] += 1
    tally["proofs"] += answer.proved
    tally["proofs by a MILP"] += answer.proved and "second solve" in answer.proof
    tally["proofs by the cut model"] += answer.proved and "cuts at once" in answer.proof

    has_tree = answer.tree is not None if isinstance(answer, Verdict) else answer.ok
    value = None if not has_tree else math.inf if answer.value is None else answer.value
    if value is not None and (optimum is None or instance.beats(value, optimum, EXACT)):
        yield f"the value {value} beats brute force"
    elif answer.proved and optimum is not None:
        if value is None or instance.beats(optimum, value, error):
            yield f"false proof of {value}: {answer.proof}"
    elif not answer.proved and not own:
        tally["left unproved"] += 1
        yield f"no proof, though there was no time limit: {answer.proof}"
    for bound in (*bounds, answer.bound):
        if None not in (bound, optimum) and instance.beats(optimum, bound, error):
            yield f"invalid bound {bound}"


def soak(seeds: range, tally: Counter) -> Iterator[str]:
    """A line for everything that is wrong on these instances. `tally` counts what was checked."""
    for seed in seeds:
        rng = random.Random(f"soak {seed}")
        instance = draw(OBJECTIVES[seed % len(OBJECTIVES)], rng)
        while instance.optimum is None and rng.random() < 0.75:  # Most should have a tree.
            instance = draw(instance.objective, rng)
        tally["instances"] += 1
        tally["instances with no tree"] += instance.optimum is None
        for name, own in contestants(instance, rng):
            try:
                found = list(faults(instance, name, own, tally))
            except Exception as error:
                found = [f"crash: {error!r}"]
            for fault in found:
                yield f"seed {seed}, {instance.objective} {instance.optimum}, {name}: {fault}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--instances", type=int, default=20_000)
    parser.add_argument("--seed", type=int, default=0, help="the seed of the first instance")
    arguments = parser.parse_args()
    tally: Counter[str] = Counter()
    wrong, end = 0, arguments.seed + arguments.instances
    for first in range(arguments.seed, end, 1000):
        for line in soak(range(first, min(first + 1000, end)), tally):
            wrong += 1
            print(line, flush=True)
        print(f"{tally['instances']:,} done in {time.process_time():.0f} s of CPU", flush=True)
    for what, count in tally.items():
        print(f"{count:8,} {what}")
    print(f"{wrong:8,} faults")
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main())
