"""Distributed MST-B. Li et al. 2009 give Algorithm 3 centrally; the messages are ours.

This is Search-and-Grow with one difference. What a sector adds to C(T) depends on the totals of the
whole tree, so a branch cannot know which of its sectors is the cheapest. It reports all that could
be: those that no other beats on both power and interference. The source keeps the totals and the
tolerances, and chooses.

SwitchOn  goes down one path, to the node whose sector was chosen.
Enlist    goes from there to the neighbours in the sector that may still be outside the tree.
Branch    answers both, and brings each node's knowledge of that branch up to date.
Trim      goes, at the end, into the branches that hold a node which is not a destination.

Why it is right: only one node acts in a round, and the round ends when the source has heard of all
that changed. So no delay can reorder anything, and the tree is that of the central algorithm.

Without switched sectors there is no interference to weigh. Only the power term of C(T) is left,
and growing by the least added power is BIP.
"""

from collections.abc import Container, Iterable
from typing import ClassVar, NamedTuple, Self

from nodes.antenna.cover import Cover, Lobe
from nodes.antenna.radio import Neighbour
from nodes.messages import Message
from nodes.notes import Round
from nodes.profile import Tolerances
from nodes.protocols.bip import BIP
from nodes.tree_agent import serves


class Option(NamedTuple):
    """A sector of a tree node that is still off. Of equally costly ones, the least is chosen."""

    power: float
    interference: float
    node: str
    sector: int


class SwitchOn(Message):
    """This sector, which your branch reported, is the next to join."""

    option: Option


class Enlist(Message):
    """You are in a sector that I have switched on. Be my child, unless you are in the tree."""


class Branch(Message):
    """The sectors that my branch could offer, and its size. With no nodes, it refuses `Enlist`."""

    options: tuple[Option, ...] = ()
    nodes: int = 0
    destinations: int = 0


class Trim(Message):
    """Switch off the sectors that lead to no destination; leave the tree if you lead to none."""


class Trimmed(Message):
    """My branch is trimmed."""


class FixedCover(Cover, frozen=True):
    """Switched sectors, which keep their range however few children are left in them."""

    def keeping(self, ids: Container[str]) -> Self:
        kept = [(lobe.beam, tuple(n for n in lobe.members if n.id in ids)) for lobe in self.lobes]
        return type(self)(self.radio, tuple(Lobe(beam, nodes) for beam, nodes in kept if nodes))


def undominated(options: Iterable[Option]) -> tuple[Option, ...]:
    """The options that could win for some totals: each is quieter than all cheaper ones."""
    front: list[Option] = []
    for option in sorted(options):
        if not front or option.interference < front[-1].interference:
            front.append(option)
    return tuple(front)


class MSTB(BIP):
    """One sector a round, which gives exactly the tree of Algorithm 3.

    Attributes:
        answer: The kind of `Branch` that `_branch` makes.
    """

    objective: ClassVar[str] = "interference"
    answer: ClassVar[type[Branch]] = Branch

    def setup(self) -> None:
        super().setup()
        self._off = [
            Option(direction.beam.power, direction.interference, self.id, sector)
            for sector, direction in enumerate(self.profile.directions)
        ]
        self._on: dict[int, Lobe] = {}
        self._branches: dict[str, Branch] = {}

    async def build(self) -> None:
        if not self.profile.directions:
            await super().build()
        elif self.is_source:
            assert self.profile.tolerances, "the source of a switched network is given them"
            self.spawn(self._refuse_to_enlist())
            await self._enter()
            await self._choose_sectors(self.profile.tolerances)
            await self._trim(Trim())
        else:
            _, parent = await self.receive(Enlist)
            self.parent = parent
            self._taken[parent] = None
            self.spawn(self._refuse_to_enlist())
            await self._enter()
            self.tell_parent(self._branch())

    async def _enter(self) -> None:
        """What a node does between joining the tree and offering its sectors: here, nothing."""

    async def _choose_sectors(self, tolerances: Tolerances) -> None:
        """At the source: run rounds until every destination is in, or no sector is left."""
        tree, power, interference = self._branch(), 0.0, 0.0
        while tree.options and tree.destinations < len(self.profile.destinations):
            cost, option = min(
                (tolerances.cost(power + o.power, interference + o.interference), o)
                for o in tree.options
            )
            power, interference = power + option.power, interference + option.interference
            self.publish(Round("construction", cost))
            tree = await self._switch_on(SwitchOn(option))

    @serves(SwitchOn)
    async def _switch_on(self, request: SwitchOn) -> Branch:
        option = request.option
        if option.node == self.id:
            self._off.remove(option)
            await self._enlist(option.sector)
        else:
            toward = [id for id, branch in self._branches.items() if option in branch.options]
            self._branches |= await self.ask(toward, request, self.answer)
        return self._branch()

    def _outsiders(self, sector: int) -> dict[str, Neighbour]:
        """The neighbours in the sector that are not known to be in the tree."""
        beam = self.profile.directions[sector].beam
        return {
            node.id: node
            for node in self.neighbours
            if node.id not in self._taken and beam.covers(node.distance, node.bearing)
        }

    async def _enlist(self, sector: int) -> None:
        """Take in whoever is new in the sector. It uses up a beam only if somebody is."""
        beam, covered = self.profile.directions[sector].beam, self._outsiders(sector)
        if not covered:
            return
        self.send(covered, Enlist())
        answers = await self.collect(self.answer, covered)
        self._taken |= dict.fromkeys(answers)
        if joined := [id for id in covered if id in answers and answers[id].nodes]:
            self._branches |= {id: answers[id] for id in joined}
            self._on[sector] = Lobe(beam, tuple(covered[id] for id in joined))
            self.cover = FixedCover(self.radio, tuple(self._on[j] for j in sorted(self._on)))
            if len(self._on) == self.radio.beams:
                self._off.clear()

    async def _refuse_to_enlist(self) -> None:
        while True:
            _, sender = await self.receive(Enlist)
            self._taken[sender] = None
            self.send(sender, self.answer())

    def _branch(self) -> Branch:
        below = [option for branch in self._branches.values() for option in branch.options]
        return Branch(undominated([*self._off, *below]), *self._size())

    def _size(self) -> tuple[int, int]:
        """The nodes and the destinations of this node's branch."""
        below = self._branches.values()
        nodes = 1 + sum(branch.nodes for branch in below)
        return nodes, self.is_destination + sum(branch.destinations for branch in below)

    @serves(Trim)
    async def _trim(self, trim: Trim) -> Trimmed:
        branches = self._branches.items()
        await self.ask([id for id, b in branches if b.nodes > b.destinations], trim, Trimmed)
        self.cover = self.cover.keeping({id for id, b in branches if b.destinations})
        if not (self.children or self.is_destination):
            self.parent = None
        return Trimmed()
