"""Luby's maximal independent set: no two members are neighbours, and no node could be added.

In each round the undecided nodes draw numbers. One that beats all its rivals joins the set, and its
neighbours stay out. A round sends at most 6 messages over each link between undecided nodes, and
removes half of those links on average. So m links take at most 12m messages and O(log m) rounds,
both in expectation.

beamcast run topologies/sparse-30.json --protocol examples/luby.py
"""

from itertools import count

from nodes import Message, Observer, Peer, always, at_end, metric, sometimes


class Draw(Message):
    """My number in this round."""

    number: float


class Outcome(Message):
    """Whether my number was the smallest around me."""

    won: bool


class Status(Message):
    """Whether I play another round."""

    stays: bool


class Rules(Observer):
    def members_near(self, id: str) -> list[str]:
        return [other for other in self.graph[id] if self.outputs.get(other)]

    @always
    def independent(self) -> None:
        for id in self.changed:
            if self.outputs.get(id):
                assert not self.members_near(id), f"{id!r} joins beside {self.members_near(id)}"

    @at_end
    def maximal(self) -> None:
        for id, member in self.outputs.items():
            if not member and self.down.isdisjoint(self.graph[id]):
                assert self.members_near(id), f"{id!r} stays out, with no member beside it"

    @sometimes
    def needs_a_second_round(self) -> bool:
        return any(self.revealed("round").get(id, 0) > 1 for id in self.changed)

    @metric
    def size(self) -> int:
        return sum(self.outputs.values())

    @metric
    def last_round(self) -> int:
        return max(self.revealed("round").values())


class Luby(Peer, observer=Rules):
    tolerates = ("crash",)

    async def main(self) -> None:
        rivals = self.neighbour_ids
        for round in count(1):
            self.reveal(round=round)
            mine = self.random.random()
            self.send(rivals, Draw(mine))
            draws = await self.collect(Draw, rivals)

            won = all((mine, self.id) < (draw.number, id) for id, draw in draws.items())
            self.send(draws, Outcome(won))
            if won:
                self.decide(True)
                return
            outcomes = await self.collect(Outcome, draws)

            losers = [id for id, outcome in outcomes.items() if not outcome.won]
            stays = len(losers) == len(outcomes)
            self.send(losers, Status(stays))
            if not stays:
                self.decide(False)
                return
            statuses = await self.collect(Status, losers)
            rivals = [id for id, status in statuses.items() if status.stays]
