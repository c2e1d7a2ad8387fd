"""A result's tree, or its outputs, as a NetworkX graph, and as GraphML."""

import io
import math
import re
from typing import TYPE_CHECKING, Any

import msgspec

from emulator.errors import InputError
from emulator.oracle.verify import hop_counts, verify
from emulator.result import RunResult, SolveResult, finite
from emulator.scenario.complete import complete
from emulator.scenario.graph import as_networkx
from emulator.views.text import printable

if TYPE_CHECKING:
    import networkx

_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def to_networkx(result: RunResult | SolveResult) -> "networkx.DiGraph":
    """Every node of the scenario, with an edge from each parent to its child.

    Nodes have `x`, `y`, `energy`, `role`, `in_tree`, `power` and `beams`, a list of dictionaries;
    those in the tree have `depth`. Edges have `distance`. In a scenario of links, nodes have no
    position, and edges have the link's `power` in place of a distance.

    If the protocol builds no tree, the edges are all two-way links, in both directions. Nodes
    have `x`, `y`, `energy` and, if they gave one, `output`.
    """
    import networkx

    if isinstance(result, RunResult) and result.kind == "outputs":
        return _with_outputs(result)
    scenario, tree = complete(result.scenario), result.tree
    facts = {
        "method": result.protocol if isinstance(result, RunResult) else result.algorithm,
        "objective": result.objective,
        "source": scenario.source,
        "lifetime": finite(verify(scenario, tree).lifetime) if scenario.links is None else None,
        "total_power": result.total_power,
        "interference": result.interference,
        "bottleneck": result.bottleneck if scenario.links is None else None,
    }
    graph = networkx.DiGraph(**{name: value for name, value in facts.items() if value is not None})
    depths = hop_counts(scenario.source, tree)
    roles = {scenario.source: "source", **dict.fromkeys(scenario.destinations, "destination")}
    for node in scenario.nodes:
        beams = tree.beams.get(node.id, ())
        graph.add_node(
            node.id,
            **({"x": float(node.x), "y": float(node.y)} if scenario.links is None else {}),
            energy=float(node.energy),
            role=roles.get(node.id, "relay" if node.id in depths else "idle"),
            in_tree=node.id in depths,
            power=math.fsum(beam.power for beam in beams),
            beams=[msgspec.structs.asdict(beam) for beam in beams],
            **({"depth": depths[node.id]} if node.id in depths else {}),
        )
    powers = {(link.sender, link.receiver): link.power for link in scenario.links or ()}
    for child, parent in tree.parent.items():
        a, b = scenario.by_id[parent], scenario.by_id[child]
        graph.add_edge(parent, child)
        if scenario.links is None:
            graph[parent][child]["distance"] = math.hypot(b.x - a.x, b.y - a.y)
        elif (parent, child) in powers:
            graph[parent][child]["power"] = float(powers[parent, child])
    return graph


def _with_outputs(result: RunResult) -> "networkx.DiGraph":
    graph = as_networkx(complete(result.scenario)).to_directed()
    metrics = {name: value for name, value in result.metrics.items() if value is not None}
    graph.graph.update(metrics, method=result.protocol)
    for id, output in result.outputs.items():
        graph.nodes[id]["output"] = output
    return graph


def to_graphml(result: RunResult | SolveResult) -> bytes:
    """The graph of `to_networkx`, with each node's beams or output as JSON text.

    Control characters, which XML cannot hold, are written out as in a Python string.
    """
    import networkx

    graph = to_networkx(result)
    for _, attributes in graph.nodes(data=True):
        for name in attributes.keys() & {"beams", "output"}:
            attributes[name] = _for_xml(msgspec.json.encode(attributes[name]).decode())
    graph.graph.update({name: _for_xml(value) for name, value in graph.graph.items()})
    written = networkx.relabel_nodes(graph, _for_xml)
    if len(written) < len(graph):
        raise InputError("two node ids differ only in characters that GraphML cannot hold")
    file = io.BytesIO()
    networkx.write_graphml_xml(written, file)
    return file.getvalue()


def _for_xml(value: Any) -> Any:
    return _NOT_XML.sub(lambda m: printable(m[0]), value) if isinstance(value, str) else value
