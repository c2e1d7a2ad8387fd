"""The `beamcast` command: flags in, a library call, a view out.

Command modules import the library inside their functions, so that `--help` loads none of it.
"""

import io
import sys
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
from emulator.errors import InputError, ProtocolError
from emulator.version import VERSION

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

app.command()(run.run)
app.command()(solve.solve)
app.command()(compare.compare)
app.command()(check.check)
app.command()(study.study)
app.command()(reproduce.reproduce)
app.command()(generate.generate)
app.command()(convert.convert)
app.command()(replay.replay)
app.command()(plot.plot)
app.command()(deployment.broker)
app.command()(deployment.medium)
app.command()(deployment.node)
app.command()(deployment.monitor)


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
