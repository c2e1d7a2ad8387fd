"""The flags of `run` that choose the transport."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from emulator.experiments.run import Transport


@dataclass(frozen=True)
class TransportFlags:
    def choose(self) -> "Transport | None":
        """None for the virtual clock in this process."""
        return None
