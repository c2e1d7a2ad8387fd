"""How good are the protocol's trees: beside the oracle's, beside a rival's, and in their waste?"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from statistics import fmean, geometric_mean
from typing import NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from emulator.errors import InputError, listed
from emulator.experiments.check.cases import Case
from emulator.experiments.check.trial import Subject, Trial, attempt
from emulator.experiments.compare import find_algorithm
from emulator.experiments.run import run
from emulator.experiments.solve import solve
from emulator.network.protocols import (
    ProtocolSpec,
    file_and_class,
    load_protocol,
    protocol_name,
    unknown_protocol,
)
from emulator.oracle.objectives import OBJECTIVES, Objective
from emulator.oracle.verify import hop_counts
from emulator.result import Result, Tree
from emulator.scenario.model import Scenario
from nodes.agent import Agent
from nodes.antenna.cover import lobe_over
from nodes.antenna.radio import Beam, Neighbour, polar
from nodes.peer import Peer
from nodes.protocols import PROTOCOLS

_CHANCE = 0.01
"""A difference is clear if luck would give so uneven a count of losses less often than this."""
_ORACLE_SECONDS = 20.0


class Rating(Struct, frozen=True):
    """One tree.

    Attributes:
        value: On the objective. None unless the tree is complete.
        reached: The share of the destinations.
        dead: The nodes that lead to no destination, and are none.
        slack: The nodes with a beam that could be cheaper and still hold all the children in it.
        waste: The share of the tree's power that pruning and shrinking would save.
    """

    value: float | None
    reached: float
    dead: list[str]
    slack: list[str]
    waste: float


class Rated(Struct, frozen=True):
    """One case. `optimum` is None unless it is proved."""

    case: Case
    own: Rating
    optimum: float | None
    rival: Rating | None


class Against(Struct, frozen=True):
    """The protocol beside its rival.

    Attributes:
        ratio: The geometric mean of how many times as good it is, where both trees are complete.
        better, worse: In how many of those cases it is.
    """

    name: str
    ratio: float | None
    better: int
    worse: int


class Quality(Struct, frozen=True):
    """The protocol's trees on a perfect channel.

    Attributes:
        proved: The cases in which its tree is complete and the oracle proved an optimum.
        of_optimum, worst: How near the trees of those came, from 0 to 1: the mean, and the least.
        waste: The mean share of the power that pruning and shrinking would save.
    """

    objective: str
    cases: int
    proved: int
    of_optimum: float | None
    worst: float | None
    waste: float
    warnings: list[str]
    against: Against | None


class Rival(NamedTuple):
    """A protocol or, if it has an objective, a central algorithm."""

    spec: ProtocolSpec
    objective: str | None = None

    def tree_for(self, case: Case) -> Result:
        if self.objective is None:
            return run(case.scenario, self.spec, seed=case.seed, oracle=False, audit=False)
        name, limit = str(self.spec), _ORACLE_SECONDS
        return solve(case.scenario, name, objective=self.objective, time_limit=limit)


def find_rival(spec: ProtocolSpec, agent: type[Agent]) -> Rival:
    """A name that is both means the protocol, unless it is written OBJECTIVE:NAME."""
    if isinstance(spec, str) and spec not in PROTOCOLS and not file_and_class(spec):
        with suppress(InputError):
            objective, name = find_algorithm(spec, objective_of(agent).name)
            return Rival(name, objective)
        try:
            load_protocol(spec)
        except InputError:
            names = [
                *PROTOCOLS,
                *(name for goal in OBJECTIVES.values() for name in goal.algorithms),
            ]
            words = unknown_protocol("protocol or algorithm", spec, dict.fromkeys(names))
            raise InputError(words) from None
    if issubclass(load_protocol(spec), Peer):
        raise InputError(f"--against compares trees, but {protocol_name(spec)} builds none")
    return Rival(spec)


def objective_of(agent: type[Agent]) -> Objective:
    """The cases have steerable antennas, where all that is left of interference is the power."""
    goal = OBJECTIVES.get(agent.objective, OBJECTIVES["energy"])
    return OBJECTIVES[goal.without_sectors or goal.name]


def rate(subject: Subject, case: Case, rival: Rival | None) -> tuple[Trial, Rated | None]:
    """Run the case, and unless that fails, rate its tree."""
    trial, result = attempt(subject, case)
    if trial.broken or not result:
        return trial, None
    goal, scenario = objective_of(subject.agent), case.scenario
    best = solve(scenario, objective=goal.name, time_limit=_ORACLE_SECONDS)
    theirs = _rating(goal, scenario, rival.tree_for(case)) if rival else None
    optimum = best.value if best.proved else None
    return trial, Rated(case, _rating(goal, scenario, result), optimum, theirs)


def summarise(goal: Objective, rated: Sequence[Rated], rival: Rival | None) -> Quality:
    ratios = [goal.quality(r.own.value, r.optimum) for r in rated if r.own.value and r.optimum]
    waste = fmean(r.own.waste for r in rated)
    faults = {
        "dead branches, which lead to no destination": sum(bool(r.own.dead) for r in rated),
        "slack beams, wider or longer than their children need": sum(
            bool(r.own.slack) for r in rated
        ),
    }
    against = None
    if rival:
        gains = [gain for r in rated if (gain := _gain(goal, r)) is not None]
        mean = geometric_mean(gains) if gains else None
        counts = sum(gain > 1 for gain in gains), sum(gain < 1 for gain in gains)
        against = Against(protocol_name(rival.spec), mean, *counts)
    return Quality(
        goal.name,
        len(rated),
        len(ratios),
        fmean(ratios) if ratios else None,
        min(ratios, default=None),
        waste,
        [f"{n} of {len(rated)} trees have {what}." for what, n in faults.items() if n],
        against,
    )


def clearly_worse(goal: Objective, rated: Sequence[Rated], rival: Rival) -> Trial | None:
    """If the protocol loses by a margin, and too often for luck: its worst case, as a failure."""
    name = protocol_name(rival.spec)
    for measure in _measures(goal):
        losses = [(loss, r) for r in rated if (loss := measure.loss(r)) is not None]
        worse, better = (sum(sign * loss > 1e-9 for loss, _ in losses) for sign in (1, -1))
        luck = sum(math.comb(worse + better, k) for k in range(better + 1)) / 2 ** (worse + better)
        if luck < _CHANCE and (mean := fmean(loss for loss, _ in losses)) > measure.margin:
            most, worst = max(losses, key=lambda pair: pair[0])
            complaint = (
                f"it is worse than {name} in {worse} of {len(losses)} cases, and better in"
                f" {better}. On average {measure.words(mean)}."
                f" In the worst case {measure.words(most)}"
            )
            return Trial(worst.case, "quality", "; ".join([complaint, *_blemishes(worst.own)]))
    return None


class _Measure(NamedTuple):
    """By how much a tree is worse than the rival's, the mean that counts, and how to say it."""

    loss: Callable[[Rated], float | None]
    margin: float
    words: Callable[[float], str]


def _measures(goal: Objective) -> list[_Measure]:
    def on_objective(loss: float) -> str:
        if goal.maximise:
            return f"it has {math.exp(-loss):.1%} of the {goal.words}"
        return f"it has {math.exp(loss):.3g} times the {goal.words}"

    return [
        _Measure(
            lambda r: r.rival.reached - r.own.reached if r.rival else None,
            0.02,
            lambda loss: f"it misses {loss:.1%} more of the destinations",
        ),
        _Measure(lambda r: (gain := _gain(goal, r)) and -math.log(gain), 0.05, on_objective),
        _Measure(
            lambda r: r.own.waste - r.rival.waste if r.rival else None,
            0.01,
            lambda loss: f"{loss:.1%} more of its power goes to dead branches and slack beams",
        ),
    ]


def _gain(goal: Objective, rated: Rated) -> float | None:
    own, theirs = rated.own.value, rated.rival and rated.rival.value
    if not (own and theirs):
        return None
    return goal.quality(own, theirs)


def _blemishes(rating: Rating) -> Iterator[str]:
    for what, ids in [("dead branches", rating.dead), ("slack beams", rating.slack)]:
        if ids:
            yield f"it has {what} at {listed([repr(id) for id in ids])}"


def _rating(goal: Objective, scenario: Scenario, result: Result) -> Rating:
    tree, needed = result.tree, set(scenario.destinations)
    for id in reversed(hop_counts(scenario.source, tree)):
        if id in needed and id in tree.parent:
            needed.add(tree.parent[id])
    lean = replace(tree, parent={id: up for id, up in tree.parent.items() if id in needed})
    beams = [(id, beam) for id, own in tree.beams.items() for beam in own]
    slack = {id for id, beam in beams if _least_power(scenario, tree, id, beam) < beam.power}
    least = math.fsum(_least_power(scenario, lean, id, beam) for id, beam in beams)
    return Rating(
        value=goal.value(scenario, tree) if result.ok else None,
        reached=1 - len(result.unreached) / len(scenario.destinations),
        dead=sorted(tree.parent.keys() - needed),
        slack=sorted(slack),
        waste=max(0.0, 1 - least / result.total_power) if result.total_power else 0.0,
    )


def _least_power(scenario: Scenario, tree: Tree, id: str, beam: Beam) -> float:
    """Of a beam over those children of the node that this one holds. Rounding saves nothing."""
    node = scenario.by_id[id]
    children = [scenario.by_id[child] for child, parent in tree.parent.items() if parent == id]
    seen = [Neighbour(c.id, *polar(c.x - node.x, c.y - node.y)) for c in children]
    if not (inside := [child for child in seen if beam.covers(child.distance, child.bearing)]):
        return 0.0
    lobe = lobe_over(node.radio, inside)
    return lobe.beam.power if lobe and lobe.beam.power < beam.power * (1 - 1e-6) else beam.power
