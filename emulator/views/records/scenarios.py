"""The records of a scenario."""

from collections.abc import Iterator

from emulator.scenario.equipment import ready_to_run
from emulator.scenario.model import Node, Scenario
from emulator.views.records.flat import Record, flat


def node_record(scenario: Scenario, node: Node) -> Record:
    """What every table of nodes begins with."""
    profile = scenario.profiles[node.id]
    return {
        "node": node.id,
        **({"x": node.x, "y": node.y} if scenario.links is None else {}),
        "energy": node.energy,
        "is_source": profile.is_source,
        "is_destination": profile.is_destination,
    }


def _nodes(scenario: Scenario) -> Iterator[Record]:
    scenario = ready_to_run(scenario)
    for node in scenario.nodes:
        radio = flat(node.radio) if scenario.links is None else {}
        yield node_record(scenario, node) | radio


def _links(scenario: Scenario) -> Iterator[Record]:
    """Each direction apart, with the least power that it takes on the ideal channel."""
    if scenario.links is not None:
        yield from map(flat, scenario.links)
        return
    scenario = ready_to_run(scenario)
    for sender, near in scenario.geometry.graph().items():
        for other in near:
            yield {
                "sender": sender,
                "receiver": other.id,
                "distance": other.distance,
                "bearing": other.bearing,
                "power": scenario.by_id[sender].radio.link_power(other),
            }


TABLES = {"node": _nodes, "link": _links}
