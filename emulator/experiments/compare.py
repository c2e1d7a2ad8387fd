"""Several algorithms and protocols on one scenario, each judged on its own objective."""

from collections.abc import Sequence
from typing import Literal

import msgspec
from msgspec import Struct

from emulator.errors import InputError
from emulator.experiments.judge import model_notes
from emulator.experiments.run import run
from emulator.experiments.solve import solve
from emulator.network.protocols import ProtocolSpec, load_protocol, protocol_name
from emulator.oracle.objectives import OBJECTIVES, find_objective
from emulator.result import RunResult, SolveResult, json_text
from emulator.scenario.model import Scenario

FORMAT = 1


class Entry(Struct, frozen=True, kw_only=True):
    """One contestant's figures, or the `refusal` that says why it does not fit the scenario.

    Attributes:
        gap: How far the tree is from the oracle's bound, as a share of the larger of the two.
            A schedule is held against the bound on all schedules.
        gap_is_exact: Whether that bound is a proved optimum. If not, the gap may be smaller.
        transmissions: For a protocol.
        undecided: For a protocol that builds no tree, and so has none of a tree's figures.
        metrics: Those of a protocol's own observer, and the tree's `measures`.
    """

    name: str
    kind: Literal["algorithm", "protocol"]
    objective: str
    ok: bool = False
    refusal: str | None = None
    lifetime: float | None = None
    total_power: float | None = None
    interference: float | None = None
    depth: int | None = None
    unreached: list[str] = []
    gap: float | None = None
    gap_is_exact: bool = False
    transmissions: int | None = None
    undecided: list[str] = []
    metrics: dict[str, int | float | None] = {}


class Comparison(Struct, frozen=True):
    """`timing` has the seconds that each entry took, in the same order."""

    format: int
    entries: list[Entry]
    notes: list[str]
    timing: list[float | None]

    def to_json(self) -> str:
        return json_text(self)


def compare(
    scenario: Scenario,
    algorithms: Sequence[str] = (),
    protocols: Sequence[ProtocolSpec] = (),
    *,
    objective: str = "lifetime",
    seed: int = 0,
    time_limit: float | None = 10.0,
    max_hops: int | None = None,
    max_delay: float | None = None,
) -> Comparison:
    """Run them all.

    Args:
        algorithms: Each NAME or OBJECTIVE:NAME. A bare name belongs to `objective` if that has it,
            and otherwise to the objective that does.
        time_limit: For each search, in seconds.
        max_hops, max_delay: For the algorithms that take them. The gap of such an algorithm is
            taken against the optimum under the same limit.
    """
    algorithms = [algorithms] if isinstance(algorithms, str) else algorithms
    protocols = [protocols] if isinstance(protocols, str) else protocols
    if not (algorithms or protocols):
        raise InputError("there is nothing to compare: give algorithms or protocols")
    contestants = [find_algorithm(name, objective) for name in algorithms]
    objectives = [load_protocol(spec).objective for spec in protocols]
    limits = {"max_hops": max_hops, "max_delay": max_delay}
    solved: dict[tuple[str, str, frozenset[str]], SolveResult | InputError] = {}

    def solve_once(goal: str, name: str, taken: frozenset[str]) -> SolveResult | InputError:
        if (key := (goal, name, taken)) not in solved:
            try:
                solved[key] = solve(
                    scenario,
                    name,
                    objective=goal,
                    seed=seed,
                    time_limit=time_limit,
                    max_hops=max_hops if "max_hops" in taken else None,
                    max_delay=max_delay if "max_delay" in taken else None,
                )
            except InputError as error:
                solved[key] = error
        return solved[key]

    rows: list[tuple[Entry, float | None]] = []
    for goal, name in contestants:
        options = OBJECTIVES[goal].algorithm(name).options
        taken = frozenset(k for k, limit in limits.items() if limit is not None and k in options)
        entry = Entry(name=name, kind="algorithm", objective=goal)
        outcome, best = solve_once(goal, name, taken), solve_once(goal, "optimal", taken)
        mixes = isinstance(outcome, SolveResult) and outcome.schedule  # No one tree bounds these.
        rows.append(_filled(entry, scenario, outcome, outcome if mixes else best))
    for spec, goal in zip(protocols, objectives, strict=True):
        entry = Entry(name=protocol_name(spec), kind="protocol", objective=goal)
        result: RunResult | InputError
        try:
            result = run(scenario, spec, seed=seed, oracle=False)
        except InputError as error:
            result = error
        optimum = solve_once(goal, "optimal", frozenset()) if goal in OBJECTIVES else None
        entry, seconds = _filled(entry, scenario, result, optimum)
        if scenario.world.is_physical:  # Its optimum is not known.
            entry = msgspec.structs.replace(entry, gap=None, gap_is_exact=False)
        rows.append((entry, seconds))
    notes = [*scenario.notes, *model_notes(scenario.world)]
    return Comparison(FORMAT, [row[0] for row in rows], notes, [r[1] for r in rows])


def find_algorithm(text: str, default: str) -> tuple[str, str]:
    """The objective and the name of NAME or OBJECTIVE:NAME, preferring the `default` objective."""
    goal, _, name = text.rpartition(":")
    if not goal:
        homes = [
            o.name for o in (find_objective(default), *OBJECTIVES.values()) if name in o.algorithms
        ]
        goal = homes[0] if homes else default
    find_objective(goal).algorithm(name)
    return goal, name


def _filled(
    entry: Entry,
    scenario: Scenario,
    result: RunResult | SolveResult | InputError,
    best: SolveResult | InputError | None,
) -> tuple[Entry, float | None]:
    """`best` is None for a protocol that has no objective."""
    if isinstance(result, InputError):
        return msgspec.structs.replace(entry, refusal=str(result)), None
    entry = msgspec.structs.replace(entry, ok=result.ok)
    if isinstance(result, RunResult):
        sent = result.messages.transmissions
        entry = msgspec.structs.replace(
            entry, transmissions=sent, undecided=result.undecided, metrics=result.metrics
        )
    if best is None:
        return entry, result.timing["total"]
    goal, gap = OBJECTIVES[entry.objective], None
    if result.ok and isinstance(best, SolveResult) and best.bound is not None:
        value = best.value if result is best else None
        value = goal.value(scenario, result.tree) if value is None else value
        gap = None if value is None else 1 - goal.quality(value, best.bound)
    filled = msgspec.structs.replace(
        entry,
        lifetime=result.lifetime,
        total_power=result.total_power,
        interference=result.interference,
        metrics=entry.metrics | result.measures,
        depth=result.depth,
        unreached=result.unreached,
        gap=gap,
        gap_is_exact=gap is not None and isinstance(best, SolveResult) and best.proved,
    )
    return filled, result.timing["total"]
