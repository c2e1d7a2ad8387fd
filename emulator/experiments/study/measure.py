"""Carry out one trial, and reduce its result to a row."""

import math
import time
from contextlib import nullcontext
from typing import Any

from msgspec.structs import replace

from emulator.errors import InputError, ProtocolError
from emulator.experiments.run import run
from emulator.experiments.solve import solve
from emulator.experiments.study.rows import Order, Row, Status, Trial
from emulator.experiments.study.setting import network
from emulator.experiments.study.sources import unpacked
from emulator.network.isolation.audit import UNTESTED
from emulator.oracle.objectives import OBJECTIVES
from emulator.result import DROPS, REASONS, RunResult, SolveResult, Traffic
from emulator.scenario.model import Scenario

COUNTERS = {
    "transmissions": "transmissions",
    "receptions": "receptions",
    "bytes": "bytes",
    "control_energy": "energy",
}
"""The measures of traffic, each with its field of `Traffic`. A phase's is PHASE.MEASURE."""
OF_A_STREAM = (
    *("lived", "delivered", "deliverable", "stream_power"),
    *("trees", "outages", "repairs", "handovers"),
)
OF_THE_CHANNEL = ("usable_links", "weakest_link", "delivery", "radiated_lifetime")
OF_DROPS = ("drops", *(f"drops.{cause}" for cause in DROPS))


def measure(order: Order) -> Row:
    """Whatever goes wrong becomes a row that says so."""
    start = time.monotonic()
    try:
        scenario, drawn = network(order.trial.setting, order.trial.seed)
        start = time.monotonic()  # Contestants share the network, so the first must not pay for it.
        row = _measure(order, scenario, drawn)
    except (InputError, ProtocolError) as error:
        row = Row.of(order.trial, "failed", str(error))
    except Exception as error:
        row = Row.of(order.trial, "failed", f"{type(error).__name__}: {error}")
    detail = row.detail.encode(errors="backslashreplace").decode()
    return replace(row, detail=detail, seconds=time.monotonic() - start)


def _measure(order: Order, scenario: Scenario, drawn: int) -> Row:
    trial, who = order.trial, order.trial.contestant
    options: dict[str, Any] = dict(who.options)
    terms: dict[str, Any] = {"seed": trial.seed, "time_limit": trial.time_limit}
    result: RunResult | SolveResult
    if who.kind == "protocol":
        with unpacked(order.source) if order.source else nullcontext(who.name) as protocol:
            result = run(scenario, protocol, options=options, oracle=trial.oracle, **terms)
        own = run_measures(result)
    else:
        if who.keeps_delay:
            options.setdefault("max_delay", trial.setting.max_delay)
        result = solve(scenario, who.name, objective=who.objective, **options, **terms)
        own = {"proved": result.proved, "bound": result.bound}
    values = {
        "network_seed": drawn,
        **(_of_tree(scenario, result) if result.objective in OBJECTIVES else {}),
        **own,
        **{f"details.{name}": value for name, value in result.details.items()},
    }
    numbers = {
        name: int(value) if isinstance(value, int) else float(value)
        for name, value in values.items()
        if isinstance(value, int | float) and math.isfinite(value)
    }
    leaks = list(map(str, result.leaks)) if isinstance(result, RunResult) else []
    leaks += [
        note[0].lower() + note[1:].rstrip(".") for note in result.notes if note.startswith(UNTESTED)
    ]
    return Row.of(trial, *_status(trial, result), values=numbers, leaks=leaks)


def _of_tree(scenario: Scenario, result: RunResult | SolveResult) -> dict[str, Any]:
    return {
        "destinations": len(scenario.destinations),
        "unreached": len(result.unreached),
        "lifetime": result.lifetime,
        "bottleneck_weight": 1 / result.lifetime if result.lifetime else 0.0,
        "total_power": result.total_power,
        "interference": result.interference,
        "cost": OBJECTIVES["interference"].value(scenario, result.tree) if result.ok else None,
        "depth": result.depth,
        "lifetime_hours": result.lifetime_hours,
        **result.measures,
    }


def run_measures(result: RunResult) -> dict[str, Any]:
    """Those that a protocol has and a central algorithm has not."""

    def counted(traffic: Traffic, rounds: int, prefix: str = "") -> dict[str, float]:
        counts = {prefix + name: getattr(traffic, field) for name, field in COUNTERS.items()}
        return counts | {prefix + "rounds": rounds}

    values: dict[str, Any] = {"arcs": result.arcs, "virtual_time": result.virtual_time}
    values["decision_time"] = result.decision_time
    values |= {f"metrics.{name}": value for name, value in result.metrics.items()}
    values |= {f"sometimes.{name}": seen for name, seen in result.sometimes.items()}
    if verdict := result.oracle:
        values |= {"proved": verdict.proved, "bound": verdict.bound, "ratio": verdict.ratio}
    if result.stream:
        values |= {name: getattr(result.stream, name) for name in OF_A_STREAM}
    values["radiated_lifetime"] = result.lifetime  # An ideal beam radiates what it pays for.
    if result.channel:
        values |= {name: getattr(result.channel, name) for name in OF_THE_CHANNEL}
    drops = [result.messages.drops.get(cause, 0) for cause in DROPS]
    values |= dict(zip(OF_DROPS, [sum(drops), *drops], strict=True))
    values |= counted(result.messages, sum(result.rounds.values()))
    phases = result.messages.by_phase
    for phase in dict.fromkeys([*phases, *result.rounds]):
        values |= counted(phases.get(phase, Traffic()), result.rounds.get(phase, 0), f"{phase}.")
    return values


def _status(trial: Trial, result: RunResult | SolveResult) -> tuple[Status, str]:
    if result.violations:
        return "invalid", result.violations[0]
    if isinstance(result, RunResult):
        if result.ending != "finished":
            return "unfinished", result.ending
    elif not result.proved and _was_cut_short(trial, result):
        return "time-limit", "the tree and the bound are the best so far"
    if result.unreached:
        return "unreached", "; ".join(REASONS[why] for why in sorted({*result.reasons.values()}))
    return "ok", ""


def _was_cut_short(trial: Trial, result: SolveResult) -> bool:
    """An exact search that has no proof, or one of so many iterations that ran out of time."""
    algorithm = OBJECTIVES[result.objective].algorithm(result.algorithm)
    late = result.timing["total"] >= (trial.time_limit or math.inf)
    return algorithm.exact or (late and "iterations" in algorithm.options)
