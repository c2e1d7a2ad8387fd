"""The `beamcast` command: flags in, a library call, a view out.

Command modules import the library inside their functions, so that `--help` loads none of it.
"""

import io
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from emulator.cli import (
    check,
    compare,
    convert,
    deployment,
    generate,
    plot,
    replay,
    reproduce,
    run,
    solve,
    study,
)
from emulator.cli.help import Command, Commands
from emulator.errors import InputError, ProtocolError
from emulator.version import VERSION

app = typer.Typer(
    cls=Commands,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

_COMMANDS: dict[str, list[Callable[..., None]]] = {
    "One network": [run.run, solve.solve, compare.compare],
    "Many networks": [check.check, study.study, reproduce.reproduce],
    "Files and pictures": [generate.generate, convert.convert, replay.replay, plot.plot],
    "The parts of an MQTT deployment": [
        deployment.broker,
        deployment.medium,
        deployment.node,
        deployment.monitor,
    ],
}
for heading, commands in _COMMANDS.items():
    for command in commands:
        app.command(cls=Command, rich_help_panel=heading)(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"beamcast {VERSION}")
        raise typer.Exit


@app.callback()
def _beamcast(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Emulate distributed multicast protocols on directional antennas, and judge their trees.

    `beamcast COMMAND --help` gives a command's examples and flags. To begin:

    \b
    beamcast generate --nodes 20 -o net.json
    beamcast run net.json

    Exit status: 0, done. 1, a destination was missed or a check failed. 2, bad input.
    """


def main(arguments: list[str] | None = None) -> None:
    """Run the command. Always ends in `SystemExit`."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="beamcast")
    except (InputError, ProtocolError) as error:
        from emulator.views.text import printable

        lines = str(error).split("\n")
        print("Error:", "\n".join(map(printable, lines)), file=sys.stderr)
        sys.exit(2)
