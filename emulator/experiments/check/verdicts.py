"""What each kind of run has to get right, and under which schedules it is tried."""

from collections.abc import Iterator
from typing import Literal

from msgspec.structs import replace

from emulator.errors import listed
from emulator.experiments.check.accountant import Accountant
from emulator.experiments.kinds import KINDS, Kind
from emulator.experiments.kinds.outputs import OutputsRun
from emulator.experiments.kinds.stream import StreamRun
from emulator.experiments.kinds.tree import TreeRun
from emulator.network.journal import Listener
from emulator.result import RunResult
from emulator.scenario.faults import Faults
from emulator.scenario.model import Scenario
from nodes.agent import Agent
from nodes.peer import FAULTS, Peer
from nodes.tree_agent import TreeAgent

Property = Literal[
    "no exceptions",
    "termination",
    "validity",
    "reach",
    "accounting",
    "locality",
    "determinism",
    "coverage",
    "quality",
]
Complaint = tuple[Property, str]


class Examiner:
    """Judges one run.

    Attributes:
        properties: Those that a pass speaks for.
        endings: Those that are no fault of the protocol.
        goal: What a deadlock comes before.
        max_events: For `run`.
        listeners: To be given the run's events.
    """

    properties: tuple[Property, ...] = ("termination", "validity")
    endings: tuple[str, ...] = ("finished",)
    goal = "the source finished"
    max_events: int | None = None

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.listeners: list[Listener] = []

    def complaints(self, result: RunResult) -> Iterator[Complaint]:
        """The gravest first."""
        yield from self._causes_of_ending(result)
        if result.ending == "event-budget":
            yield (
                "termination",
                f"still sending after {result.messages.transmissions:,} transmissions",
            )
        elif result.ending not in self.endings:
            waiting = [note for note in result.notes if note.startswith(("Waiting", "No node"))]
            deadlock = f"deadlock: the network fell idle before {self.goal}"
            yield "termination", "\n".join([deadlock, *waiting])
        for violation in result.violations:
            yield "validity", violation

    def _causes_of_ending(self, result: RunResult) -> Iterator[Complaint]:
        """What went wrong before a bad ending says more than the ending."""
        if result.ending == "missed-beam":
            outside = (violation for violation in result.violations if "outside" in violation)
            yield "validity", next(outside, "a child is outside every beam of its parent")
        elif result.ending not in self.endings:
            breached = tuple(name for name, breach in result.invariants.items() if breach)
            yield from (("validity", v) for v in result.violations if v.startswith(breached))


class OutputsExaminer(Examiner):
    goal = "every node had decided"


class TreeExaminer(Examiner):
    endings: tuple[str, ...] = ("finished", "source-crashed")

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        if self._must_reach_all():
            self.properties = (*self.properties, "reach")

    def complaints(self, result: RunResult) -> Iterator[Complaint]:
        yield from super().complaints(result)
        if result.ending == "finished" and self._must_reach_all():
            for id, reason in result.reasons.items():
                if reason in ("stranded", "cut-off"):
                    yield (
                        "reach",
                        f"{id!r} is in range and no frame was lost, yet it was not reached",
                    )

    def _must_reach_all(self) -> bool:
        """Narrow beams can strand a node through no fault of the protocol. A full circle cannot.

        Imperfect time is no excuse, if every node is up while the source still tries.
        """
        faults, world = self.scenario.faults, self.scenario.world
        last_up = max([faults.stagger, *(freeze.resume for freeze in faults.freezes)])
        return (
            all(node.radio.is_omnidirectional for node in self.scenario.nodes)
            and replace(faults, stagger=0, drift=0, freezes=()).delays_only
            and last_up <= (world.keep_trying or 0) / 2
            and not (world.mobility or world.is_physical)
        )


class StreamExaminer(TreeExaminer):
    """A stream never falls idle, so a later construction that hangs shows only by its absence."""

    properties = (*TreeExaminer.properties, "accounting")
    endings = (*TreeExaminer.endings, "drained", "endless")
    max_events = 2_000_000

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._accountant = Accountant(scenario)
        self.listeners = [self._accountant]

    def complaints(self, result: RunResult) -> Iterator[Complaint]:
        yield from super().complaints(result)
        stream, world = result.stream, self.scenario.world
        assert stream
        if objection := self._accountant.objection(stream):
            yield "accounting", objection
        faults = self.scenario.faults
        calm = faults == Faults(jitter=faults.jitter) and not (world.mobility or world.is_physical)
        if stream.deaths or not calm:
            return
        for time, missed, loose in self._accountant.trees:
            when = f"the tree that stood at {time:.6f} s"
            for id in sorted(loose - missed):
                yield "validity", f"the source claims to reach {id!r}, but {when} does not"
            if (lost := sorted(missed - set(result.unreached))) and self._must_reach_all():
                yield (
                    "reach",
                    f"{when} misses {listed([repr(id) for id in lost])}, unlike the first",
                )
        if world.rebuild_every and stream.started and stream.trees < 2:
            allowed = world.rebuild_every + 4 * stream.started
            if stream.lived > allowed + 0.1:
                yield (
                    "termination",
                    f"the first tree took {stream.started:.3g} s, but a second never stood; the"
                    " usual cause is state that `setup` does not reset",
                )


_EXAMINERS: dict[type[Kind], type[Examiner]] = {
    TreeRun: TreeExaminer,
    StreamRun: StreamExaminer,
    OutputsRun: OutputsExaminer,
}


def examiner_for(scenario: Scenario, agent: type[Agent]) -> Examiner:
    return _EXAMINERS[next(kind for kind in KINDS if kind.fits(scenario, agent))](scenario)


def copes_with(agent: type[Agent]) -> set[str | None]:
    """The `needs` of the schedules that the protocol is expected to pass."""
    if issubclass(agent, Peer):
        return {None, *agent.tolerates}
    return {None, *FAULTS, *(["stream"] if issubclass(agent, TreeAgent) else [])}
