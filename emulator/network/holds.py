"""An order of arrivals, written down as the frames that it holds back.

Every other frame takes the shortest delay, and arrives in the order of sending. A frame is named
by its place on its link and not by a time, so an order keeps its sense when a hold or a node is
taken out of it.
"""

from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path

import msgspec
from msgspec import Struct, field

from emulator.errors import InputError
from emulator.network.interleaving import INSTANT, Interleaved, Name, Turn
from emulator.network.job import Job
from emulator.network.journal import Journal
from emulator.result import json_text

FORMAT = 1


class Hold(Struct, frozen=True, forbid_unknown_fields=True):
    """The `nth` frame of this type on this link takes `delay` seconds. See also `TIMER`.

    Attributes:
        passed: In the instant of its arrival, how often it lets a younger frame or the timers go
            first.
    """

    sender: str = field(name="from")
    receiver: str = field(name="to")
    type: str
    nth: int
    delay: float
    passed: int = 0

    @property
    def name(self) -> Name:
        return Name(self.sender, self.receiver, self.type, self.nth)

    def __str__(self) -> str:
        if self.sender == self.receiver:
            return f"a timer of {self.sender} that is tied with another"
        return f"{self.type} from {self.sender} to {self.receiver}"


Order = tuple[Hold, ...]


class _File(Struct, forbid_unknown_fields=True):
    format: int
    holds: Order


def recorded(transport: Interleaved) -> Order:
    """The order of its latest run. `Replayed` repeats that run exactly."""
    return tuple(Hold(*a.name, a.delay, a.passed) for a in transport.held if a.name)


class Replayed(Interleaved):
    """A transport that follows an order, as far as the frames' windows allow."""

    def __init__(self, order: Iterable[Hold]) -> None:
        super().__init__(self._first_that_is_free)
        self._holds: dict[Name | None, Hold] = {hold.name: hold for hold in order}

    def carry_out(self, job: Job, journal: Journal) -> list[str]:
        notes = super().carry_out(job, journal)
        if unused := self._holds.keys() - {turn.name for turn in self.held}:
            notes.append(
                f"{len(unused)} of the order's {len(self._holds)} holds had no effect. It was"
                " recorded with another protocol, scenario or seed."
            )
        return notes

    def _first_that_is_free(self, waiting: Sequence[Turn], may_wait: bool) -> int:
        for index, turn in enumerate(waiting):
            hold = self._holds.get(turn.name)
            if hold is None or turn.delay > hold.delay + INSTANT:
                return index
            if turn.delay >= hold.delay - INSTANT and turn.passed >= hold.passed:
                return index
        return len(waiting) if may_wait else 0


def order_json(order: Order) -> str:
    return json_text(_File(FORMAT, order))


def load_order(path: str | PathLike[str]) -> Order:
    """Read what `check` saved."""
    try:
        file = msgspec.json.decode(Path(path).read_bytes(), type=_File)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (msgspec.DecodeError, RecursionError) as error:
        raise InputError(f"{path}: not an order that `check` saved: {error}") from None
    if file.format != FORMAT:
        raise InputError(
            f"{path}: the order has format {file.format}, but this version reads {FORMAT}"
        )
    return file.holds
