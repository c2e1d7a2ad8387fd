"""Sweep: a node that hears a transmission anyway needs none of its own.

Each relay in turn looks at the tree nodes inside its beams, other than its own ancestors, and
takes them from any parent that can then spend less. No beam ever grows, so the total only falls.
Passes repeat until one changes nothing.
"""

from emulator.oracle.energy.network import Covers, Network
from emulator.oracle.problem import prune
from nodes.antenna.cover import Cover, lobe_over
from nodes.antenna.radio import Neighbour


def sweep(network: Network, covers: Covers, max_hops: int | None = None) -> Covers:
    """Sweep a pruned tree, and keep it pruned. No move puts a node deeper than `max_hops`."""
    covers = dict(covers)
    while _Pass(network, covers, max_hops).run():
        if len(network.destinations) + 1 < len(covers):
            covers = prune(covers, network.scenario)
    return covers


class _Pass:
    """One visit to every relay, in the order of their ids. Changes `covers` in place."""

    def __init__(self, network: Network, covers: Covers, max_hops: int | None) -> None:
        self._network, self._covers, self._max_hops = network, covers, max_hops
        self._parent = {
            child.id: id
            for id, cover in covers.items()
            for lobe in cover.lobes
            for child in lobe.members
        }

    def run(self) -> bool:
        """Whether anything was saved."""
        saved = False
        for relay in sorted(id for id, cover in self._covers.items() if cover.lobes):
            for old_parent, nodes in self._overhearing(relay).items():
                saved |= self._take(relay, nodes, old_parent)
        return saved

    def _overhearing(self, relay: str) -> dict[str, dict[str, Neighbour]]:
        """The nodes that `relay` could adopt for free, by their present parent and their id."""
        found: dict[str, dict[str, Neighbour]] = {}
        ancestors = self._ancestors(relay)
        for beam in self._covers[relay].beams:
            for node in self._network.graph[relay]:
                if node.distance > beam.range:
                    break
                parent = self._parent.get(node.id, relay)
                if (
                    parent != relay
                    and node.id not in ancestors
                    and beam.covers(node.distance, node.bearing)
                    and self._within_hop_limit(node.id, len(ancestors) + 1)
                ):
                    found.setdefault(parent, {})[node.id] = node
        return found

    def _take(self, relay: str, nodes: dict[str, Neighbour], old_parent: str) -> bool:
        """Move `nodes` to `relay`, if that saves power."""
        before = self._covers[old_parent]
        staying = [child for child in before.members if child.id not in nodes]
        if before.radio.is_omnidirectional:  # A shortcut: only the farthest child matters.
            reach = max(beam.range for beam in before.beams)
            if any(child.distance == reach for child in staying):
                return False
        after = before.keeping({child.id for child in staying})
        if after.power >= before.power:
            return False
        joined = _with_members(self._covers[relay], nodes)
        if joined is None:
            return False
        self._covers[old_parent], self._covers[relay] = after, joined
        self._parent.update(dict.fromkeys(nodes, relay))
        return True

    def _ancestors(self, id: str) -> set[str]:
        found = set()
        while id in self._parent:
            found.add(id := self._parent[id])
        return found

    def _within_hop_limit(self, id: str, depth: int) -> bool:
        """Whether the branch from `id` down would keep the limit, with `id` at this depth."""
        if self._max_hops is None:
            return True
        level = [id]
        for _ in range(self._max_hops - depth + 1):
            level = [child.id for node in level for child in self._covers[node].members]
            if not level:
                return True
        return False


def _with_members(cover: Cover, nodes: dict[str, Neighbour]) -> Cover | None:
    """`cover` with nodes that its beams reach already. None if rounding makes that cost more."""
    lobes, rest = [], dict(nodes)
    for lobe in cover.lobes:
        inside = [id for id, node in rest.items() if lobe.beam.covers(node.distance, node.bearing)]
        wider = lobe_over(cover.radio, (*lobe.members, *map(rest.pop, inside)))
        if wider is None or wider.beam.power > lobe.beam.power:
            return None
        lobes.append(wider)
    return None if rest else Cover(cover.radio, tuple(lobes))
