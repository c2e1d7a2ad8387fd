"""The flags of `run` that say how to watch it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from emulator.result import RunResult


@dataclass(frozen=True)
class WatchFlags:
    def follow(self, start: Callable[..., "RunResult"], as_json: bool) -> "RunResult":
        """Call `start`, which takes `listeners` and `progress`, and show what happens."""
        from emulator.views.convergence import convergence

        with convergence() as progress:
            return start(progress=progress)
