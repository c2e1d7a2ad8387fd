"""The flags that say how to watch a run."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from typer import Option

if TYPE_CHECKING:
    from emulator.result import RunResult

Speed = Annotated[
    float | None, Option(metavar="X", help="Of the monitor: 1 is easy to follow, 8 is brisk.")
]
Hold = Annotated[bool, Option(help="Keep the monitor open at the end, until q.")]
Ascii = Annotated[bool, Option("--ascii", help="Draw the monitor without Unicode.")]


@dataclass(frozen=True)
class WatchFlags:
    watch: Annotated[bool, Option(help="In a terminal, show the monitor.")] = True
    speed: Speed = None
    hold: Hold = False
    ascii: Ascii = False

    def follow(self, start: Callable[..., "RunResult"], as_json: bool) -> "RunResult":
        """Call `start`, which takes `listeners` and `progress`, and show what happens."""
        from emulator.views.convergence import convergence
        from emulator.views.viewing import Viewing

        viewing = Viewing(self.speed, self.hold, self.ascii)
        if self.watch and not as_json and sys.stdout.isatty():
            from emulator.views.monitor import watch_run

            return watch_run(start, viewing)
        with convergence() as progress:
            return start(progress=progress)
