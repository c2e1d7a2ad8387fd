"""One tree: the run is over when the source says so."""

from emulator.network.task import Task
from nodes.notes import Finished, Note


class TreeTask(Task):
    def noted(self, time: float, node: str, note: Note) -> None:
        if type(note) is Finished:
            self.stage.end("finished")
