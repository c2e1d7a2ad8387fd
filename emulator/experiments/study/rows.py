"""Row format 1: a run that a study asks for, and what came of it."""

from typing import Any, Literal, Self

from msgspec import Struct

from emulator.experiments.study.origin import Origin, this_origin
from emulator.experiments.study.setting import FIELDS, Setting
from emulator.experiments.study.sources import Source
from emulator.experiments.study.spec import FORMAT, Scalar
from emulator.oracle.objectives import OBJECTIVES
from emulator.version import VERSION

Status = Literal["ok", "unreached", "invalid", "unfinished", "time-limit", "timeout", "failed"]

STATUSES: dict[Status, str] = {
    "ok": "gave a valid tree that reaches every destination, or valid outputs",
    "unreached": "missed a destination",
    "invalid": "broke an invariant, or gave a tree that the verifier refused",
    "unfinished": "ended in a deadlock or at the event budget",
    "time-limit": "reached the time limit before the search was complete",
    "timeout": "timed out",
    "failed": "failed",
}

ACCIDENTS: tuple[Status, ...] = ("time-limit", "timeout", "failed")
"""What may depend on the machine, and so is worth another try."""


class Contestant(Struct, frozen=True, kw_only=True):
    """A protocol or a central algorithm, with its options.

    Attributes:
        digest: Of the code, for a protocol that is not beamcast's own.
    """

    kind: Literal["protocol", "algorithm"]
    name: str
    objective: str
    options: tuple[tuple[str, Scalar], ...] = ()
    digest: str = ""

    @property
    def keeps_delay(self) -> bool:
        """Whether it can be given a delay bound."""
        if self.kind == "protocol":
            return False
        return "max_delay" in OBJECTIVES[self.objective].algorithm(self.name).options


class Trial(Struct, frozen=True, kw_only=True):
    """All that decides the outcome of a run. Equal trials are the same run, in any study."""

    contestant: Contestant
    setting: Setting
    seed: int
    oracle: bool = False
    time_limit: float | None = None

    def columns(self) -> dict[str, Any]:
        """The trial as the flat record that tables select from and the CSV begins with."""
        who = self.contestant
        return {
            "contestant": who.name,
            "kind": who.kind,
            "objective": who.objective,
            "options": " ".join(f"{name}={value}" for name, value in who.options),
            **{OPTION + name: value for name, value in who.options},
            **self.setting.columns(),
            "seed": self.seed,
        }


CONTESTANT = ("contestant", "kind", "objective", "options")
COLUMNS = (*CONTESTANT, *FIELDS, "seed")
"""Those that every trial has."""
OPTION = "options."
"""Begins the name of an option's own column, and of its axis in a grid."""


class Order(Struct, frozen=True):
    """What a worker is sent."""

    trial: Trial
    source: Source | None


class Row(Struct, frozen=True, kw_only=True):
    """The outcome of a trial.

    Attributes:
        code: A digest of beamcast's own code, which tells apart builds of one version.
        detail: Why the status is not "ok".
        values: The measures. One that is unbounded or does not apply is absent.
        leaks: What the agents used besides their ports, or why that is not known, in words.
        seconds: Wall-clock time, without that of drawing the network. The only field that differs
            between equal runs.
    """

    format: int = FORMAT
    version: str = VERSION
    code: str = ""
    trial: Trial
    status: Status
    detail: str = ""
    values: dict[str, int | float] = {}
    leaks: list[str] = []
    seconds: float = 0.0

    @classmethod
    def of(cls, trial: Trial, status: Status, detail: str, **fields: Any) -> Self:
        """A row made by this code."""
        return cls(code=this_origin().code, trial=trial, status=status, detail=detail, **fields)

    @property
    def origin(self) -> Origin:
        return Origin(self.version, self.code)
