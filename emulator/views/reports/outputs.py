"""The nodes' outputs, and what the protocol's observer made of them, in words."""

from collections.abc import Iterator, Mapping
from typing import Any

import msgspec

from emulator.errors import listed
from emulator.result import Ending, RunResult
from emulator.scenario.graph import Graph
from emulator.views.text import Row, number

STOPS: dict[Ending, str] = {
    "deadlock": "deadlock: the network fell idle before every node had decided",
    "event-budget": "stopped at the event budget",
}
_MOST_GROUPS, _MOST_LISTED, _LONGEST = 8, 12, 60


def output_words(output: Any) -> str:
    if isinstance(output, dict) and output:
        return ", ".join(f"{key} {output_words(value)}" for key, value in output.items())
    if isinstance(output, list):
        return f"[{', '.join(map(output_words, output))}]"
    if isinstance(output, float):
        return f"{output:.4g}"
    return output if output and isinstance(output, str) else msgspec.json.encode(output).decode()


def output_tag(output: Any) -> str:
    """For a map, where there is room for only the first field of a record."""
    first = next(iter(output.values())) if isinstance(output, dict) and output else output
    return output_words(first)


def by_output(outputs: Mapping[str, Any]) -> list[list[str]]:
    """The nodes that have equal outputs, in order of first appearance."""
    groups: dict[bytes, list[str]] = {}
    for id, output in outputs.items():
        groups.setdefault(msgspec.json.encode(output), []).append(id)
    return list(groups.values())


def pointers(outputs: Mapping[str, Any], graph: Graph) -> list[tuple[str, str]]:
    """The links along which a field of a node's output names a neighbour, such as its next hop."""
    return [
        (id, other.id)
        for id, output in outputs.items()
        if isinstance(output, dict)
        for other in graph[id]
        if other.id in output.values()
    ]


def edges(graph: Graph) -> list[tuple[str, str]]:
    """Each link of a two-way graph once."""
    return [(id, other.id) for id, near in graph.items() for other in near if id < other.id]


def outputs_headline(result: RunResult) -> str:
    alive = len(result.outputs) + len(result.undecided)
    crashed = len(result.scenario.nodes) - alive
    words = f"{len(result.outputs)} of {alive} decided" + f", {crashed} crashed" * bool(crashed)
    return words + ", but an invariant is broken" * bool(result.violations)


def outputs_rows(result: RunResult) -> Iterator[Row]:
    if result.ending != "finished":
        yield "Ending", STOPS.get(result.ending, result.ending), "red"
    groups = sorted(by_output(result.outputs), key=len, reverse=True)
    for i, ids in enumerate(groups[:_MOST_GROUPS]):
        words = output_words(result.outputs[ids[0]])
        words = words[:_LONGEST] + "..." * (len(words) > _LONGEST)
        who = f"{len(ids)} nodes: {listed(ids, _MOST_LISTED)}" if ids[1:] else f"node {ids[0]}"
        yield "" if i else "Outputs", f"{words} at {who}"
    if rest := groups[_MOST_GROUPS:]:
        yield "", f"and {len(rest)} more, which --json lists"
    if result.undecided:
        yield "Undecided", listed(result.undecided, _MOST_LISTED), "red"
    for violation in result.violations:
        yield "Invalid", violation, "red"
    if result.decision_time is not None:
        yield "Last output", f"{result.decision_time:.4g} s"


def findings_rows(result: RunResult) -> Iterator[Row]:
    """For any kind of run. The broken invariants are among its violations."""
    if held := [name for name, breach in result.invariants.items() if not breach]:
        yield "Held", ", ".join(held), "green"
    for label, wanted in (("Happened", True), ("Not this time", False)):
        if names := [name for name, seen in result.sometimes.items() if seen == wanted]:
            yield label, ", ".join(names)
    for i, (name, value) in enumerate(result.metrics.items()):
        yield "" if i else "Metrics", f"{name} {metric_words(value)}"


def metric_words(value: float | None) -> str:
    return "-" if value is None else f"{value:,}" if isinstance(value, int) else number(value)
