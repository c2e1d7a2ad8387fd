"""Leader election by echo with extinction. docs/tutorial.md walks through it.

Every node starts a wave, and a wave dies where it meets one with a smaller id. Only the smallest
comes back to its starter from all sides. A wave crosses each link at most once each way, and so
does the news of the winner: at most 2m(n + 1) messages for n nodes and m links.

beamcast run topologies/sparse-30.json --protocol examples/election.py
"""

import networkx as nx

from nodes import Message, Observer, Peer, always, at_end, metric, on, sometimes


class Wave(Message):
    """I back this candidate."""

    candidate: str


class Elected(Message):
    """This node has won."""

    leader: str


class Rules(Observer):
    @always
    def at_most_one_leader(self) -> None:
        for node in self.changed:
            if self.outputs.get(node) == node:
                part = nx.node_connected_component(self.graph, node)
                leaders = sorted(id for id in part if self.outputs.get(id) == id)
                assert len(leaders) == 1, f"{leaders} all claim to lead"

    @at_end
    def all_follow_the_smallest(self) -> None:
        for part in nx.connected_components(self.graph):
            smallest = min(part)
            for id in sorted(part):
                assert self.outputs.get(id) == smallest, f"{id!r} does not follow {smallest!r}"

    @sometimes
    def a_node_changes_sides_twice(self) -> bool:
        return any(self.revealed("waves").get(id, 0) > 2 for id in self.changed)

    @metric
    def waves_per_node(self) -> float:
        waves = self.revealed("waves")
        return sum(waves.values()) / len(waves)


class Election(Peer, observer=Rules):
    async def main(self) -> None:
        self.waves = 0
        self.back(self.id, parent=None)

    def back(self, candidate: str, parent: str | None) -> None:
        self.candidate, self.parent = candidate, parent
        self.waiting = [id for id in self.neighbour_ids if id != parent]
        self.send(self.waiting, Wave(candidate))
        self.waves += 1
        self.reveal(waves=self.waves)
        self.echo_if_all_agree()

    @on(Wave)
    def wave(self, wave: Wave, sender: str) -> None:
        if wave.candidate < self.candidate:
            self.back(wave.candidate, parent=sender)
        elif wave.candidate == self.candidate:
            self.waiting.remove(sender)
            self.echo_if_all_agree()

    def echo_if_all_agree(self) -> None:
        if self.waiting:
            return
        if self.parent is None:
            self.elected(Elected(self.id), self.id)
        else:
            self.send(self.parent, Wave(self.candidate))

    @on(Elected)
    def elected(self, news: Elected, sender: str) -> None:
        if not self.decided:
            self.decide(news.leader)
            self.send([id for id in self.neighbour_ids if id != sender], news)
