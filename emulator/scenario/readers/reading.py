"""One reading of a file: what the user has said about it, and what is said back."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from emulator.errors import InputError, unknown
from emulator.scenario.readers.wording import counted, listed, quoted

_APPLIES_TO = {
    "columns": "tables",
    "at": "files that hold motion",
    "encoding": "text files",
    "part": "files with several sheets, arrays, lists or configs",
    "coordinates": "positions given as x and y, outside format 1",
}


@dataclass
class Reading:
    """The options are those of `load`.

    Attributes:
        name: The file's name in lower case, which settles what the content leaves open.
        notes: What was skipped, converted or inferred so far.
        heeded: The options that a reader has acted on. Any other that was given is a mistake.
    """

    name: str = ""
    columns: str | None = None
    at: float | None = None
    encoding: str | None = None
    part: str | None = None
    coordinates: str | None = None
    leave_out: Collection[str] = ()
    notes: list[str] = field(default_factory=list)
    heeded: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        if self.at is not None and not 0 <= self.at < math.inf:
            raise InputError(f"--at is {self.at:g}, but must be 0 or more seconds")

    def choose(self, noun: str, names: Sequence[str], likely: Sequence[str]) -> str:
        """The part to read: the one that the user names, or else the only `likely` one."""
        if self.part is not None and "part" not in self.heeded:
            if self.part not in names:
                raise InputError(f"--part: {unknown(noun, self.part, names)}")
            self.heeded.add("part")
            chosen = self.part
        elif len(likely) > 1:
            raise InputError(
                f"{listed(likely)} could each be the {noun} of nodes; choose one with --part"
            )
        elif not likely and len(names) != 1:
            raise InputError(f"no {noun} holds positions" + f" ({listed(names)})" * bool(names))
        else:
            chosen = (likely or names)[0]
        if others := [name for name in names if name != chosen]:
            self.notes.append(
                f"Read the {noun} {quoted(chosen)}, and ignored {counted(len(others), 'other')}:"
                f" {listed(others)} (see --part)."
            )
        return chosen

    def check_leave_out(self, ids: Collection[str]) -> None:
        """Note the nodes that the user leaves out, which must be among `ids`."""
        for id in self.leave_out:
            if id not in ids:
                raise InputError(f"--leave-out: {unknown('node', id, ids)}")
        if self.leave_out:
            self.notes.append(f"Left out, as asked: {listed(self.leave_out)}.")

    def refuse_unheeded(self, kind: str) -> None:
        for option, scope in _APPLIES_TO.items():
            if getattr(self, option) is not None and option not in self.heeded:
                raise InputError(f"--{option} applies to {scope}, and not to this {kind}")
