"""The records of a result. A figure has the name that it has in a study."""

import math
from collections.abc import Callable, Iterable, Iterator

from emulator.errors import InputError
from emulator.experiments.study.measure import COUNTERS, run_measures
from emulator.oracle.verify import hop_counts
from emulator.result import NodeTraffic, RunResult, SolveResult, Traffic, finite
from emulator.scenario.complete import complete
from emulator.scenario.model import Scenario
from emulator.views.records.flat import Record, flat
from emulator.views.records.scenarios import node_record

AnyResult = RunResult | SolveResult
Table = Callable[[AnyResult], Iterator[Record]]


def of_several(table: Table) -> Callable[[Iterable[AnyResult]], Iterator[Record]]:
    """The table of each result in turn. `result` is its place in the list, from 0."""

    def joined(results: Iterable[AnyResult]) -> Iterator[Record]:
        for number, result in enumerate(results):
            start = {"result": number, **_who(result)}
            yield from (start | record for record in table(result))

    return joined


def _who(result: AnyResult) -> Record:
    if isinstance(result, RunResult):
        return {"contestant": result.protocol, "seed": result.seed}
    return {"contestant": result.algorithm}


def _builds_tree(result: AnyResult) -> bool:
    return isinstance(result, SolveResult) or result.kind == "tree"


def _whole(result: AnyResult) -> Iterator[Record]:
    record = _who(result) | flat(result.options, "options")
    record |= {"objective": result.objective, "nodes": len(result.scenario.nodes), "ok": result.ok}
    if _builds_tree(result):
        record |= {
            "destinations": len(result.scenario.destinations or ()),
            "unreached": len(result.unreached),
            "lifetime": result.lifetime,
            "total_power": result.total_power,
            "depth": result.depth,
            "bottleneck": result.bottleneck,
        }
        rare = {"interference": result.interference, "lifetime_hours": result.lifetime_hours}
        record |= {name: value for name, value in rare.items() if value is not None}
    if isinstance(result, RunResult):
        measures = {name: v for name, v in run_measures(result).items() if v is not None}
        record |= {"ending": result.ending, **measures}
    else:
        record |= {"value": result.value, "proved": result.proved, "bound": result.bound}
    yield record | result.measures | flat(result.details, "details")


def _nodes(result: AnyResult) -> Iterator[Record]:
    scenario = complete(result.scenario)
    places = _places_in_tree(result, scenario) if _builds_tree(result) else {}
    for node in scenario.nodes:
        record = node_record(scenario, node) | places.get(node.id, {})
        yield record | (_part_in_run(result, node.id) if isinstance(result, RunResult) else {})


def _places_in_tree(result: AnyResult, scenario: Scenario) -> dict[str, Record]:
    """Of a stream, it is the first tree, and of a schedule, the one that runs longest."""
    tree, places = result.tree, {}
    depths, children = hop_counts(scenario.source, tree), tree.children()
    for id, profile in scenario.profiles.items():
        beams = tree.beams.get(id, ())
        power = math.fsum(beam.power for beam in beams)
        drain = power + (0.0 if profile.is_source else profile.radio.rx_power)
        place: Record = {
            "in_tree": id in depths,
            "parent": tree.parent.get(id),
            "depth": depths.get(id),
            "children": len(children.get(id, ())),
            "beams": len(beams),
            "power": power,
        }
        if scenario.links is None:
            place["lifetime"] = finite(profile.energy / drain) if drain and id in depths else None
        places[id] = place | ({"reason": result.reasons[id]} if id in result.reasons else {})
    return places


def _part_in_run(result: RunResult, id: str) -> Record:
    record: Record = {}
    if by_node := result.messages.by_node:  # The first release did not count by node.
        record |= _counts(by_node.get(id, NodeTraffic()))
    if id in result.outputs:
        record |= flat(result.outputs[id], "output")
    if result.stream and id in result.stream.energy:
        record |= flat(result.stream.energy[id], "battery")
        record["battery.emptied_at"] = result.stream.deaths.get(id)
    return record


def _beams(result: AnyResult) -> Iterator[Record]:
    shifts = result.schedule if isinstance(result, SolveResult) else []
    trees = [({"tree": i, "duration": s.duration}, s.tree) for i, s in enumerate(shifts, 1)]
    for start, tree in trees or [({}, result.tree)]:
        for id, beams in tree.beams.items():
            yield from (start | {"node": id, **flat(beam)} for beam in beams)


def _phases(result: AnyResult) -> Iterator[Record]:
    run = _with_messages(result)
    for phase in dict.fromkeys([*run.messages.by_phase, *run.rounds]):
        counts = _counts(run.messages.by_phase.get(phase, Traffic()))
        yield {"phase": phase, **counts, "rounds": run.rounds.get(phase, 0)}


def _types(result: AnyResult) -> Iterator[Record]:
    for phase, traffic in _with_messages(result).messages.by_phase.items():
        for name, part in traffic.by_type.items():
            yield {"type": name, "phase": phase, **_counts(part)}


def _with_messages(result: AnyResult) -> RunResult:
    if isinstance(result, SolveResult):
        raise InputError(f"{result.algorithm} is a central algorithm, and sent no messages")
    return result


def _counts(traffic: Traffic) -> Record:
    return {name: getattr(traffic, field) for name, field in COUNTERS.items()}


TABLES: dict[str, Table] = {
    "result": _whole,
    "node": _nodes,
    "beam": _beams,
    "phase": _phases,
    "type": _types,
}
