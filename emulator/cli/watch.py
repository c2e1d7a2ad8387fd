"""The flags that say how to watch a run."""

import sys
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Annotated, ClassVar

from typer import Option

from emulator.cli.output import show_notes

if TYPE_CHECKING:
    from emulator.result import RunResult

MOST_WATCHED = 20_000

Speed = Annotated[
    float | None, Option(metavar="X", help="Of the monitor: 1 is easy to follow, 8 is brisk.")
]
Hold = Annotated[bool, Option(help="Keep the monitor open at the end, until q.")]
Ascii = Annotated[bool, Option("--ascii", help="Draw the monitor without Unicode.")]


@dataclass(frozen=True)
class WatchFlags:
    heading: ClassVar[str] = "The live monitor"

    watch: Annotated[bool, Option(help="In a terminal, show the monitor.")] = True
    speed: Speed = None
    hold: Hold = False
    ascii: Ascii = False

    def follow(self, start: "partial[RunResult]", as_json: bool) -> "RunResult":
        """Call `start`, which is `run` with its arguments, and show what happens."""
        from emulator.network.simulation import Simulated
        from emulator.views.playback.options import Viewing
        from emulator.views.reports.progress import convergence, emulation

        viewing = Viewing(self.speed, self.hold, self.ascii)
        if self.watch and not as_json and sys.stdout.isatty():
            if len(start.args[0].nodes) <= MOST_WATCHED:
                from emulator.views.monitor import watch_run

                return watch_run(start, viewing)
            show_notes([f"The monitor is left out, as it is for more than {MOST_WATCHED:,} nodes."])
        with convergence() as progress:
            transport = start.keywords.get("transport") or Simulated(emulation)
            return start(progress=progress, transport=transport)
