"""`beamcast replay`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from emulator.cli.flags import Json
from emulator.cli.output import show_result
from emulator.cli.watch import Ascii, Hold, Speed


def replay(
    trace: Annotated[Path, Argument(metavar="TRACE", help="What `run --trace` wrote.")],
    *,
    speed: Speed = None,
    hold: Hold = True,
    ascii: Ascii = False,
    as_json: Json = False,
) -> None:
    """Watch a recorded run in the monitor.

    When the output is piped, it prints the run's event log.

    beamcast replay run.jsonl --speed 4
    """
    from emulator.views.monitor import Viewing, replay

    show_result(replay(trace, Viewing(speed, hold, ascii), quiet=as_json), as_json)
