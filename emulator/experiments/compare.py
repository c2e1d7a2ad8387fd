"""Several algorithms and protocols on one scenario, each judged on its own objective."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any, Literal

from msgspec import Struct
from msgspec.structs import replace

from emulator.display import Displayed, short_repr
from emulator.errors import InputError
from emulator.experiments.judge import model_notes
from emulator.experiments.kinds.stream import with_batteries
from emulator.experiments.run import run
from emulator.experiments.solve import solve
from emulator.network.protocols import ProtocolSpec, load_protocol, protocol_name
from emulator.oracle.objectives import OBJECTIVES, find_objective
from emulator.result import RunResult, SolveResult, Stream, json_text
from emulator.scenario.equipment import ready_to_run
from emulator.scenario.model import Scenario
from emulator.scenario.world import World

FORMAT = 1


class Life(Struct, frozen=True, kw_only=True):
    """How a contestant fares in a stream. A central algorithm has only the first two, by formula.

    Attributes:
        lived: In seconds.
        share_of_bound: The seconds with every destination served, over the bound on all mixes of
            trees. None where no bound holds: under motion, and on the physical channel.
        delivered, deliverable, trees: As in `Stream`.
        control_bytes: Those of all frames.
        control_share: What they took of all the energy that was spent.
        rebuild_every: The seconds after which the protocol was made to build again, if it was.
    """

    lived: float
    share_of_bound: float | None
    delivered: float | None = None
    deliverable: float | None = None
    trees: int | None = None
    control_bytes: int | None = None
    control_share: float | None = None
    rebuild_every: float | None = None


class Entry(Struct, frozen=True, kw_only=True):
    """One contestant's figures, or the `refusal` that says why it does not fit the scenario.

    Attributes:
        gap: How far the tree is from the oracle's bound, as a share of the larger of the two.
            A schedule is held against the bound on all schedules.
        gap_is_exact: Whether that bound is a proved optimum. If not, the gap may be smaller.
        transmissions: For a protocol.
        stream: In a comparison of streams. The figures of a tree are then those of the first.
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
    stream: Life | None = None


class Comparison(Displayed, Struct, frozen=True):
    """The entries, in the order in which they were asked for.

    Attributes:
        timing: The seconds that each entry took.
        bound: For streams: the seconds that no mix of trees outlives, if any bound holds.
        bound_is_exact: Whether some mix is proved to attain it.
    """

    format: int
    entries: list[Entry]
    notes: list[str]
    timing: list[float | None]
    bound: float | None = None
    bound_is_exact: bool = False

    def __repr__(self) -> str:
        return short_repr(self, entries=[entry.name for entry in self.entries])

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
    **settings: Any,
) -> Comparison:
    """Run several algorithms and protocols on one scenario, and give each its gap to the optimum.

    Args:
        algorithms: Each NAME or OBJECTIVE:NAME. A bare name belongs to `objective` if that has it,
            and otherwise to the objective that does.
        time_limit: For each search, in seconds.
        max_hops, max_delay: For the algorithms that take them. The gap of such an algorithm is
            taken against the optimum under the same limit.
        settings: As for `run`. With `stream=True` the entries say how long each lives. With
            `rebuild_every` as well, each protocol has two: left to itself, and made to rebuild.
    """
    algorithms = [algorithms] if isinstance(algorithms, str) else algorithms
    protocols = [protocols] if isinstance(protocols, str) else protocols
    if not (algorithms or protocols):
        raise InputError("there is nothing to compare: give algorithms or protocols")
    scenario = ready_to_run(scenario.with_settings(**settings))
    world = scenario.world
    if world.stream:  # The algorithms need the batteries that the protocols will get.
        scenario = with_batteries(scenario)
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

    has_bound = world.stream and not world.mobility
    mix = solve_once("lifetime", "schedule", frozenset()) if has_bound else None
    bound = mix.bound if isinstance(mix, SolveResult) else None
    remarks: list[str] = []
    rows: list[tuple[Entry, float | None]] = []
    for goal, name in contestants:
        options = OBJECTIVES[goal].algorithm(name).options
        taken = frozenset(k for k, limit in limits.items() if limit is not None and k in options)
        entry = Entry(name=name, kind="algorithm", objective=goal)
        outcome, best = solve_once(goal, name, taken), solve_once(goal, "optimal", taken)
        mixes = isinstance(outcome, SolveResult) and outcome.schedule  # No one tree bounds these.
        entry, seconds = _filled(entry, scenario, outcome, outcome if mixes else best)
        if world.stream:
            entry = _by_formula(entry, world, bound)
        rows.append((entry, seconds))
    worlds = dict.fromkeys([replace(world, rebuild_every=None), world])
    for (spec, goal), own in product(zip(protocols, objectives, strict=True), worlds):
        entry = Entry(name=protocol_name(spec), kind="protocol", objective=goal)
        result: RunResult | InputError
        try:
            result = run(replace(scenario, world=own), spec, seed=seed, oracle=False)
        except InputError as error:
            result = error
        optimum = solve_once(goal, "optimal", frozenset()) if goal in OBJECTIVES else None
        entry, seconds = _filled(entry, scenario, result, optimum)
        if world.is_physical or world.mobility:  # Its optimum is not known.
            entry = replace(entry, gap=None, gap_is_exact=False)
        if isinstance(result, RunResult) and result.stream:
            life = _as_lived(result, result.stream, None if world.is_physical else bound)
            entry = replace(entry, stream=life)
            if not result.ok:
                remarks += [f"{entry.name}: {n}" for n in result.notes if n not in scenario.notes]
        rows.append((entry, seconds))
    notes = [*scenario.notes, *model_notes(world), *_stream_notes(world, mix), *remarks]
    entries, timing = [row[0] for row in rows], [row[1] for row in rows]
    proved = isinstance(mix, SolveResult) and mix.proved and bound is not None
    return Comparison(FORMAT, entries, notes, timing, bound, proved)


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
        return replace(entry, refusal=str(result)), None
    entry = replace(entry, ok=result.ok)
    if isinstance(result, RunResult):
        sent = result.messages.transmissions
        entry = replace(
            entry, transmissions=sent, undecided=result.undecided, metrics=result.metrics
        )
    if best is None:
        return entry, result.timing["total"]
    goal, gap = OBJECTIVES[entry.objective], None
    if result.ok and isinstance(best, SolveResult) and best.bound is not None:
        value = best.value if result is best else None
        value = goal.value(scenario, result.tree) if value is None else value
        gap = None if value is None else 1 - goal.quality(value, best.bound)
    filled = replace(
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


def _by_formula(entry: Entry, world: World, bound: float | None) -> Entry:
    """A central algorithm's entry among streams. It pays for no control."""
    if world.mobility:
        refusal = "a central algorithm cannot follow nodes that move"
        return Entry(name=entry.name, kind=entry.kind, objective=entry.objective, refusal=refusal)
    if not (entry.ok and entry.lifetime):
        return entry
    share = entry.lifetime / bound if bound else None
    return replace(entry, stream=Life(lived=entry.lifetime, share_of_bound=share))


def _as_lived(result: RunResult, stream: Stream, bound: float | None) -> Life:
    control = math.fsum(books.control for books in stream.energy.values())
    spent = control + math.fsum(books.data for books in stream.energy.values())
    return Life(
        lived=stream.lived,
        share_of_bound=stream.complete / bound if bound else None,
        delivered=stream.delivered,
        deliverable=stream.deliverable,
        trees=stream.trees,
        control_bytes=result.messages.bytes,
        control_share=control / spent if spent else None,
        rebuild_every=result.scenario.rebuild_every,
    )


def _stream_notes(world: World, mix: SolveResult | InputError | None) -> list[str]:
    if isinstance(mix, InputError):
        return [f"No bound from the oracle: {mix}"]
    if world.stream and world.mobility:
        return ["No many-tree bound holds under motion."]
    if mix and world.duration:
        return ["--until sets how long a protocol's stream lasts, so that says little of lifetime."]
    return []
