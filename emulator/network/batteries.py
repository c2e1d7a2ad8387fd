"""What is left in each battery, and when does it run out?

A stream is a rate. Between two events every battery falls in a straight line, so the next death
can be worked out, and the work follows the number of events and not the size of the batteries.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

from emulator.result import Books
from emulator.scenario.model import Scenario

LATEST_FRAME = 1e13
"""After so many seconds, a float can no longer tell the moments of two frames apart."""


class Batteries:
    """Batteries that never run down, as the papers have them while a tree is built."""

    def pay(self, id: str, energy: float, time: float) -> bool:
        """Charge a node for a frame that it sends. False if it cannot afford the frame."""
        return True

    def owe(self, id: str, energy: float, time: float) -> None:
        """Charge a node for a frame that it has heard."""


@dataclass(slots=True)
class Account:
    """One battery's books, as they stood at the time `since`.

    Attributes:
        drain: The power that the stream takes from it since then.
        owed: For frames heard. It is booked when the account is next settled, so that the sums do
            not depend on how a transport orders a node's receptions among its transmissions.
    """

    capacity: float
    data: float = 0.0
    control: float = 0.0
    owed: float = 0.0
    drain: float = 0.0
    since: float = 0.0
    runs_out: float = math.inf
    is_empty: bool = False

    def left(self, time: float) -> float:
        spent = self.data + self.control + self.drain * (time - self.since)
        return 0.0 if self.is_empty else max(0.0, self.capacity - spent)

    def settle(self, time: float, drain: float) -> None:
        """Book all that was spent up to `time`, and go on at a new `drain`."""
        before = self.left(self.since)
        self.is_empty |= time >= self.runs_out
        self.data += (
            before if time >= self.runs_out else min(self.drain * (time - self.since), before)
        )
        self.since = time
        self.control += min(self.owed, left := self.left(time))
        self.is_empty |= self.owed >= left
        self.owed, self.drain = 0.0, 0.0 if self.is_empty else drain
        self.runs_out = time + self.left(time) / self.drain if self.drain else math.inf

    def books(self) -> Books:
        return Books(self.data, self.control, self.left(self.since))


class DrainingBatteries(Batteries):
    """Batteries that pay for the stream and, unless that is free, for control frames.

    Args:
        charged: Is told the time of each charge, and should have the account settled soon.

    Attributes:
        unsettled: The nodes that were charged since their accounts were last settled.
        outlast_the_clock: Whether a node has tried to send after `LATEST_FRAME`.
    """

    def __init__(self, scenario: Scenario, charged: Callable[[float], None]) -> None:
        self.accounts = {node.id: Account(node.energy) for node in scenario.nodes}
        self.unsettled: set[str] = set()
        self.outlast_the_clock = False
        self._charged, self._free = charged, scenario.world.free_control

    def pay(self, id: str, energy: float, time: float) -> bool:
        if time > LATEST_FRAME:
            self.outlast_the_clock = True
            self._note(id, time)
            return False
        if self._free:
            return True
        account = self.accounts[id]
        left = account.left(time)
        account.control += min(energy, left)
        if energy > left:  # The frame breaks off, and takes the rest with it.
            account.runs_out = min(account.runs_out, time)
        self._note(id, time)
        return energy <= left

    def owe(self, id: str, energy: float, time: float) -> None:
        if not self._free:
            self.accounts[id].owed += energy
            self._note(id, time)

    def _note(self, id: str, time: float) -> None:
        self.unsettled.add(id)
        self._charged(time)
