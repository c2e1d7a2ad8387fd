"""When is the run over? A task watches the nodes' notes, and says. Each kind has a file."""

from typing import Protocol

from emulator.network.batteries import Batteries
from emulator.network.clock import Clock
from emulator.network.events import Crashed, Emptied
from emulator.network.journal import Journal
from emulator.network.medium import Medium
from emulator.network.orders import Order
from emulator.result import Ending, RunKind
from emulator.scenario.model import Scenario
from nodes.notes import Note


class Stage(Protocol):
    """What a task can see and do.

    Attributes:
        clock: For the task's own events. During one, the journal is up to date on any transport.
    """

    clock: Clock
    journal: Journal
    medium: Medium

    def command(self, order: Order) -> None: ...

    def has_sleepers(self) -> bool:
        """Whether an agent is waiting for an asyncio timer."""

    def halt(self, event: Crashed | Emptied) -> None:
        """Take a node down, if it is up."""

    def end(self, ending: Ending, at_once: bool = False) -> None: ...


class Task:
    """The base of all kinds. A transport calls the hooks in order of time.

    Attributes:
        name: Of the kind of run. Results and traces carry it, and the views go by it.
        batteries: Those that the medium charges.
        may_idle: Whether a silent network is no deadlock.
    """

    name: RunKind = "tree"
    may_idle = False

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.batteries = Batteries()

    def begin(self, stage: Stage) -> None:
        self.stage = stage

    def noted(self, time: float, node: str, note: Note) -> None:
        """A node has published a note. The journal may not have it yet."""

    def node_changed(self, node: str) -> None:
        """A node has just booted, crashed, frozen or resumed."""

    def source_lost(self) -> None:
        """The source has crashed for good."""
        self.stage.end("source-crashed")

    def fell_silent(self) -> Ending:
        """How the run ends if nothing is left to happen."""
        journal, channel = self.stage.journal, self.stage.medium.channel
        for id in journal.delivered & journal.links.keys():
            own = journal.links[id]
            inside = channel.served(id, own.beams, self.stage.clock.now)
            if set(own.children) - inside - journal.delivered - journal.down:
                return "missed-beam"
        return "deadlock"

    def conclude(self, time: float) -> None:
        """The run is over."""
