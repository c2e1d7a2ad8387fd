"""An output at every node: the run is over when all have one, or else when nothing moves."""

import msgspec

from emulator.network.task import Task
from emulator.result import Breach, Ending
from emulator.scenario.model import Scenario
from nodes.notes import Decided, Note


class OutputsTask(Task):
    """A node that has yet to boot, or is frozen, is waited for. One that has crashed is not.

    Attributes:
        revision: The first time that a node changed an output that was final.
    """

    name = "outputs"

    def __init__(self, scenario: Scenario, until_quiet: bool) -> None:
        super().__init__(scenario)
        self._until_quiet = until_quiet
        self._outputs: dict[str, Decided] = {}
        self._awaited = set(scenario.by_id)
        self.revision: Breach | None = None

    def noted(self, time: float, node: str, note: Note) -> None:
        if type(note) is not Decided:
            return
        if not (self._until_quiet or self.revision) and self._outputs.get(node, note) != note:
            old, new = (msgspec.json.encode(n.output).decode() for n in (self._outputs[node], note))
            self.revision = Breach(time, f"{node!r} decided {old}, and then {new}")
        self._outputs[node] = note
        self._awaited.discard(node)
        self._end_if_decided()

    def node_changed(self, node: str) -> None:
        if node in self.stage.journal.down:
            self._outputs.pop(node, None)
            self._awaited.discard(node)
            self._end_if_decided()
        elif node not in self._outputs:
            self._awaited.add(node)

    def source_lost(self) -> None:
        """It is a node like any other."""

    def fell_silent(self) -> Ending:
        return "finished" if self._all_decided() else "deadlock"

    def _all_decided(self) -> bool:
        return bool(self._outputs) and not self._awaited

    def _end_if_decided(self) -> None:
        if not self._until_quiet and self._all_decided():
            self.stage.end("finished")
